//! The buyer's side of a lease: the capacity that a flow's requests may use in one tick.

use std::ops::Range;
use std::sync::Arc;

use crate::delivery::egress::EgressBudget;
use crate::market::Content;
use crate::traffic::{ObjectSet, Request};
use crate::units::LeaseId;

/// A site that uses this share of its on-time capacity counts as full.
const FULL_SHARE: f64 = 0.95;

/// One site of a lease, as a flow's router sees it for one tick.
#[derive(Clone)]
pub(crate) struct LeasedSite {
    pub egress: EgressBudget,
    pub round_trip_ms: f64,
    /// Dollars per byte.
    pub fee: f64,
    pub(super) on_time_capacity: u64,
    /// When it takes requests, in milliseconds into the tick.
    pub(super) open_ms: Range<u32>,
    pub(super) content: Arc<Content>,
    pub(super) lease: LeaseId,
    /// An index into the lease's parts.
    pub(super) part: usize,
}

impl LeasedSite {
    /// Whether the site holds the request's object, and is open when the request comes.
    #[inline]
    pub fn can_serve(&self, event: &Request) -> bool {
        self.open_ms.contains(&event.offset_ms) && self.content.contains(event.object)
    }

    #[inline]
    pub fn on_time_room(&self) -> u64 {
        self.on_time_capacity.saturating_sub(self.egress.used)
    }

    pub(super) fn is_full(&self) -> bool {
        self.egress.used as f64 >= FULL_SHARE * self.on_time_capacity as f64
    }
}

/// All that one flow has leased for a tick.
#[derive(Clone, Default)]
pub(crate) struct LeasedCapacity {
    pub sites: Vec<LeasedSite>,
    /// The objects that any of the sites holds, so that a request for another need not ask each site.
    pub objects: ObjectSet,
    /// The lease of each site that `objects` was made from.
    indexed_leases: Vec<LeaseId>,
}

impl LeasedCapacity {
    /// Rebuilds `objects`, if the leases differ from those of the last tick.
    pub(super) fn update_objects(&mut self) {
        let leases = self.sites.iter().map(|site| site.lease);
        if leases.clone().eq(self.indexed_leases.iter().copied()) {
            return;
        }
        self.indexed_leases = leases.collect();
        let held = self.sites.iter().flat_map(|site| &site.content.objects);
        self.objects = ObjectSet::of(held.map(|(object, _)| *object));
    }
}
