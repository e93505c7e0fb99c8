//! A lease that the agent has bought, with its own counts and its seller's.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::reconcile::{Discrepancy, LogTotals, Observations};
use crate::live::agent::routing::{BURST_SECONDS, Outages, Volume};
use crate::live::api::{Claim, Lease, Lot};
use crate::units::{Rate, Span};

/// All that is saved of a purchase but its lot. It is part of the state file's format.
#[derive(Clone, Deserialize, Serialize)]
pub(in crate::live::agent) struct PurchaseRecord {
    pub lease: Lease,
    /// The clients that the router had sent to it by the last save.
    pub sent: Volume,
    /// What its logs say was answered well.
    logged: Volume,
    /// The clients that its logs say got an error or nothing.
    #[serde(default)]
    failed: u64,
    /// When it was signed. A lot may start before that, and no earlier outage is the lease's.
    signed_ms: u64,
    /// The most that clients were sent for in the moments before a crash, which `sent` lacks.
    uncounted_bytes: u64,
}

impl PurchaseRecord {
    /// Allows for all that the router may have sent to the lease in a period whose counts were lost.
    pub fn allow_for_lost_counts(&mut self, unsaved_ms: &Range<u64>) {
        let lease = &self.lease;
        let from_ms = unsaved_ms.start.max(lease.terms.start_ms);
        let to_ms = unsaved_ms.end.min(lease.end_ms);
        let Some(lost_ms) = to_ms.checked_sub(from_ms) else { return };
        let burst_ms = (BURST_SECONDS * 1e3) as u64;
        let bytes = Rate(lease.terms.block_bps).times(lease.blocks).bytes_in(Span(lost_ms + burst_ms));
        self.uncounted_bytes = self.uncounted_bytes.saturating_add(bytes);
    }
}

/// A lease that is signed, and not yet settled.
#[derive(Clone)]
pub(in crate::live::agent) struct Purchase {
    pub record: PurchaseRecord,
    pub lot: Arc<Lot>,
}

impl Purchase {
    pub(super) fn new(lease: Lease, lot: Arc<Lot>, signed_ms: u64) -> Self {
        let none = Volume::default();
        let record = PurchaseRecord { lease, sent: none, logged: none, failed: 0, signed_ms, uncounted_bytes: 0 };
        Self { record, lot }
    }

    /// For how long the buyer's own probes found the lease down, up to a time.
    pub(super) fn downtime_ms(&self, outages: &Outages, through_ms: u64) -> u64 {
        let PurchaseRecord { lease, signed_ms, .. } = &self.record;
        outages.lease_downtime_ms(&lease.parts, lease.terms.start_ms.max(*signed_ms)..through_ms.min(lease.end_ms))
    }

    /// Adds one of the seller's logs to those before it, and gives the number of its records.
    pub(super) fn add_log(&mut self, file: &str) -> Result<u64, Discrepancy> {
        let totals = LogTotals::read(file, &self.lot)?;
        self.record.logged = self.record.logged + totals.answered;
        self.record.failed += totals.failed;
        Ok(totals.answered.requests + totals.failed)
    }

    /// Checks the logs so far, and the claim that came with the last, against what the buyer has `sent` and probed.
    pub(super) fn check_logs(
        &self,
        claim: &Claim,
        sent: Volume,
        due_requests: u64,
        downtime_ms: u64,
        tolerance: f64,
    ) -> Result<(), Discrepancy> {
        let record = &self.record;
        let lease = &record.lease;
        let observations = Observations {
            sent: sent + Volume { requests: 0, bytes: record.uncounted_bytes },
            due_requests,
            downtime_ms,
            term_ms: lease.end_ms.saturating_sub(lease.terms.start_ms),
            elapsed_ms: claim.through_ms.min(lease.end_ms).saturating_sub(lease.terms.start_ms),
            tolerance,
        };
        observations.check(LogTotals { answered: record.logged, failed: record.failed }, claim)
    }
}
