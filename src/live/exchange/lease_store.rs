//! Reading what the database holds of a lease: its state, its permits, and what its logs claim.

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::error::{Failure, Result};
use super::store::Store;
use crate::live::api::{Lease, Permit};
use crate::live::epoch::unix_ms_now;
use crate::market::Meter;
use crate::units::{AuctionId, Bytes, LeaseId, Rate, Span};

/// A working agent sends its last log within two ticks of the end, and a working buyer judges it at once.
pub(super) const OVERDUE_AFTER_TICKS: u64 = 10;

/// The time before which an open lease must have ended to be overdue, and so to wait for the operator.
pub(super) fn overdue_before_ms(tick: Span) -> u64 {
    unix_ms_now().saturating_sub(tick.times(OVERDUE_AFTER_TICKS).0)
}

/// The latest version of a lease, whoever its parties are.
pub(super) fn find(store: &Store, id: LeaseId) -> Result<Option<Lease>> {
    store.json("SELECT json FROM lease_states WHERE lease = ?", [id])
}

/// The sites that a seller was invited to bid with.
pub(super) fn permits(store: &Store, auction: AuctionId, seller: &str) -> Result<Vec<Permit>> {
    let query = "SELECT permits FROM invitations WHERE auction = ? AND seller = ?";
    Ok(store.json(query, params![auction, seller])?.unwrap_or_default())
}

/// How far a buyer has got with a lease's logs.
pub(super) struct VerdictProgress {
    /// How many logs have a verdict.
    pub judged_logs: u32,
    /// How many logs were accepted, and so are paid for.
    pub paid_logs: u32,
    /// Whether the rest is disputed.
    pub is_disputed: bool,
}

impl VerdictProgress {
    pub fn read(store: &Store, id: LeaseId) -> Result<Self> {
        let query = "SELECT verdicts, paid_logs, dispute IS NOT NULL FROM lease_states WHERE lease = ?";
        let (judged_logs, paid_logs, is_disputed) =
            store.row(query, [id])?.ok_or_else(|| Failure::not_found("lease"))?;
        Ok(Self { judged_logs, paid_logs, is_disputed })
    }
}

/// The running totals of what a lease's logs claim, up to one of them. They are stored as JSON beside that log.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct LogTotals {
    pub logs: u32,
    pub requests: u64,
    pub bytes: u64,
    pub served_ms: u64,
    pub down_ms: u64,
    /// Whether no log follows.
    pub last: bool,
}

impl LogTotals {
    /// The totals up to log `number`, or the latest before it.
    pub fn through(store: &Store, lease: LeaseId, number: u32) -> Result<Self> {
        let query = "SELECT totals FROM logs WHERE lease = ? AND number <= ? ORDER BY number DESC LIMIT 1";
        Ok(store.json(query, [lease, number])?.unwrap_or_default())
    }

    pub fn latest(store: &Store, lease: LeaseId) -> Result<Self> {
        Self::through(store, lease, u32::MAX)
    }

    /// The bytes claimed, up to as many as the lease has capacity for.
    pub fn payable_bytes(self, lease: &Lease) -> Bytes {
        let term = Span(lease.terms.end_ms - lease.terms.start_ms);
        let capacity = Rate(lease.terms.block_bps).times(lease.blocks).bytes_in(term);
        Bytes(self.bytes.min(capacity))
    }

    /// The part of a lease's term that no log covers.
    pub fn unlogged(self, lease: &Lease) -> Span {
        Span(lease.end_ms.saturating_sub(lease.terms.start_ms).saturating_sub(self.served_ms + self.down_ms))
    }

    /// What these totals claim beyond earlier ones.
    pub fn meter_since(self, earlier: Self, lease: &Lease) -> Meter {
        Meter {
            lease: lease.id,
            delivered: Bytes(self.payable_bytes(lease).0 - earlier.payable_bytes(lease).0),
            served: Span(self.served_ms - earlier.served_ms),
            failed: Span(self.down_ms - earlier.down_ms),
        }
    }
}
