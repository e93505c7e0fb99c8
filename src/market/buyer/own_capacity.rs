//! What a buyer's own servers can deliver on time: their egress, or less where their storage is the limit.

use crate::market::edge::FlowReport;
use crate::units::{Span, Time};

/// Past this share of the traffic, late misses mean that storage is the limit, and not a cold tail.
const STORAGE_BOUND_SHARE: f64 = 0.2;

/// What own servers delivered on time when storage last held them back.
#[derive(Clone, Copy)]
struct StorageLimit {
    bytes: u64,
    seen_at: Time,
    /// Until when it is believed. Leases hide the limit, so they would not be renewed if it were forgotten at once.
    until: Time,
}

/// In bytes for each tick.
#[derive(Default)]
pub(super) struct OwnCapacity {
    egress: u64,
    storage_limit: Option<StorageLimit>,
    as_of: Time,
}

impl OwnCapacity {
    /// A limit that is seen twice within `memory` is believed for that long. Once may be only a cold cache.
    pub fn observe(&mut self, now: Time, report: &FlowReport, memory: Span) {
        self.egress = report.own_capacity_bytes;
        self.as_of = now;

        let served = report.own_bytes + report.origin_bytes;
        // A pull-through lease takes any request before own servers do, so what it delivers they might have too.
        let pulled = &report.pull_through;
        let could_have_served = served + pulled.delivered_bytes - pulled.late_bytes;
        let own_late_misses = report.late_for_misses_bytes - pulled.late_bytes;
        if own_late_misses as f64 > STORAGE_BOUND_SHARE * (could_have_served + report.late_bytes) as f64 {
            let has_recurred = self.storage_limit.is_some_and(|limit| now <= limit.seen_at + memory);
            let until = if has_recurred { now + memory } else { now };
            self.storage_limit = Some(StorageLimit { bytes: could_have_served, seen_at: now, until });
        } else if let Some(limit) = &mut self.storage_limit {
            limit.bytes = limit.bytes.max(could_have_served);
        }
    }

    pub fn bytes(&self) -> u64 {
        let limit = self.storage_limit.filter(|limit| self.as_of <= limit.until);
        limit.map_or(self.egress, |limit| limit.bytes.min(self.egress))
    }
}
