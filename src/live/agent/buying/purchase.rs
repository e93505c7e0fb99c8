//! A lease that the agent has bought, with its own counts and its seller's.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::padding::PullClaims;
use super::service::ServiceRecord;
use crate::live::agent::routing::{BURST_SECONDS, Outages, Volume};
use crate::live::api::{Lease, Lot};
use crate::units::{Rate, Span};

/// All that is saved of a purchase but its lot. It is part of the state file's format.
#[derive(Clone, Deserialize, Serialize)]
pub(in crate::live::agent) struct PurchaseRecord {
    pub lease: Lease,
    /// The clients that the router had sent to it by the last save.
    pub sent: Volume,
    /// What its logs say that redirected clients were given, or did not get through no fault of the seller's.
    pub(super) logged: Volume,
    /// The redirected clients that its logs say got an error or nothing.
    #[serde(default)]
    pub(super) failed: u64,
    /// When it was signed. A lot may start before that, and no earlier outage is the lease's.
    pub signed_ms: u64,
    /// The most that clients were sent for while their counts were lost, which `sent` lacks.
    pub(super) uncounted_bytes: u64,
    #[serde(default, skip_serializing_if = "ServiceRecord::is_new")]
    pub(super) service: ServiceRecord,
    #[serde(default, skip_serializing_if = "PullClaims::is_new")]
    pub(super) pull_claims: PullClaims,
    /// The downtime that the exchange has been told of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) reported_down_ms: Option<u64>,
    /// The paths that its seller could not load.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(super) unloaded: BTreeSet<String>,
}

impl PurchaseRecord {
    /// Allows for all that a router may have sent to the lease in a period whose counts were lost.
    pub fn allow_for_lost_counts(&mut self, unsaved_ms: &Range<u64>) {
        let lease = &self.lease;
        let from_ms = unsaved_ms.start.max(lease.terms.start_ms);
        let to_ms = unsaved_ms.end.min(lease.end_ms);
        let Some(lost_ms) = to_ms.checked_sub(from_ms) else { return };
        let burst_ms = (BURST_SECONDS * 1e3) as u64;
        self.uncounted_bytes = self.uncounted_bytes.saturating_add(self.rate().bytes_in(Span(lost_ms + burst_ms)));
    }

    pub(super) fn rate(&self) -> Rate {
        Rate(self.lease.terms.block_bps).times(self.lease.blocks)
    }

    /// For how long it has been down, as the buyer's own probes found it, or as its failures come to.
    pub(super) fn downtime_ms(&self, outages: &Outages, through_ms: u64) -> u64 {
        let lease = &self.lease;
        let period_ms = lease.terms.start_ms.max(self.signed_ms)..through_ms.min(lease.end_ms);
        outages.lease_downtime_ms(&lease.parts, period_ms) + self.service.lost_ms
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
        let record = PurchaseRecord {
            lease,
            sent: Volume::default(),
            logged: Volume::default(),
            failed: 0,
            signed_ms,
            uncounted_bytes: 0,
            service: ServiceRecord::default(),
            pull_claims: PullClaims::default(),
            reported_down_ms: None,
            unloaded: BTreeSet::new(),
        };
        Self { record, lot }
    }
}
