//! What participants are told of the tick that has just ended.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::storage::StorageReport;
use crate::market::content::{Content, PullThrough};
use crate::traffic::{Batch, Ladder, ObjectSet, ObjectSizes};
use crate::units::{Bytes, LeaseId, ObjectId, Span};

/// One flow in one tick: what was asked for, and how it fared.
#[derive(Clone, Debug)]
pub(crate) struct FlowTick {
    pub batch: Batch,
    pub report: FlowReport,
}

/// What a buyer knows of one catalogue's objects. By default it knows of none.
#[derive(Clone, Debug)]
pub(crate) struct KnownObjects {
    /// What each takes in every device's favourite representation.
    pub sizes: ObjectSizes,
    pub ladder: Arc<Ladder>,
    /// The size of an event, where events are a sample of the requests.
    pub sample_bytes: Option<u64>,
    /// Those that may not be leased out.
    pub restricted: Arc<ObjectSet>,
    /// Whether it is told that they are a live stream's. Otherwise it learns what lasts by looking back.
    pub are_live: bool,
}

impl Default for KnownObjects {
    fn default() -> Self {
        Self {
            sizes: ObjectSizes::Logged(Arc::default()),
            ladder: Arc::default(),
            sample_bytes: None,
            restricted: Arc::default(),
            are_live: false,
        }
    }
}

impl KnownObjects {
    /// The content of a pushed lot.
    pub(in crate::market) fn list(&self, objects: impl Iterator<Item = ObjectId>) -> Content {
        let mut content = Content::from(objects.map(|object| (object, self.sizes.of(object))).collect::<Vec<_>>());
        content.ladder = self.ladder.clone();
        content
    }

    /// The smallest cache that can work. In a sample, a crowd's objects may lie in two units of each representation.
    pub(in crate::market) fn least_cache(&self) -> Bytes {
        let units = 2 * self.ladder.favourites().count() as u64;
        Bytes(self.sample_bytes.unwrap_or(0).saturating_mul(units).min(self.sizes.total()).max(1))
    }

    /// A cache of about `bytes`, that is neither too small to work nor larger than the catalogue.
    pub(in crate::market) fn workable_cache(&self, bytes: u64) -> Bytes {
        Bytes(bytes.min(self.sizes.total())).max(self.least_cache())
    }

    /// The content of a pull-through lot for the whole catalogue, which is warmed with `warm_with`.
    pub(in crate::market) fn pull_through(&self, warm_with: Option<&Content>, cache: Bytes, hit_ratio: f64) -> Content {
        let mut content = warm_with.cloned().unwrap_or_else(|| self.list(std::iter::empty()));
        content.pull_through =
            Some(PullThrough { prefixes: Vec::new(), cache, hit_ratio, withheld: self.restricted.clone() });
        content
    }
}

/// How one flow fared, in bytes over the tick. Own, leased and origin bytes were on time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FlowReport {
    pub own_bytes: u64,
    pub leased_bytes: u64,
    pub origin_bytes: u64,
    /// What none of those could serve on time.
    pub late_bytes: u64,
    /// The part of that which went to overflow, and so reached its clients on time after all.
    pub overflow_bytes: u64,
    pub overflow: OverflowTerms,
    pub late_requests: f64,
    /// Late although there was room, because the object had to be fetched.
    pub late_for_misses_bytes: u64,
    /// What own servers could have served on time, after the flows that went before.
    pub own_capacity_bytes: u64,
    /// What they could have served beside that, but for other flows and for what is sold.
    pub taken_capacity_bytes: u64,
    pub leased_capacity_bytes: u64,
    /// What own servers could have served late beyond that.
    pub late_room_bytes: u64,
    /// The mean cost of a byte from own servers.
    pub own_cost: f64,
    pub pull_through: PullReport,
}

/// What a flow could send to overflow in the tick. Without a contract that is nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OverflowTerms {
    pub room_bytes: u64,
    /// Dollars for one more byte.
    pub price: f64,
}

/// How a flow's pull-through leases fared, in bytes over the tick.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PullReport {
    pub capacity_bytes: u64,
    pub delivered_bytes: u64,
    /// What their misses took from the buyer's servers.
    pub fetched_bytes: u64,
    /// What they delivered late, because a fetch takes too long.
    pub late_bytes: u64,
    /// Their room that went unused, because no server of the buyer's could send what was asked for.
    pub unfed_bytes: u64,
    /// The same of the buyer's own servers, whose misses need the same senders.
    pub own_unfed_bytes: u64,
}

/// How one surrogate's own traffic fared. Rates are bytes per second, and costs dollars per byte.
#[derive(Clone, Debug)]
pub(crate) struct SiteReport {
    pub is_down: bool,
    /// What it served on time, what it would have with more room, and its part in what its provider's leases carried.
    pub load: f64,
    /// All that it sent for its own provider, copies too, where that is measured.
    pub sent: Option<f64>,
    /// What it delivered under leases.
    pub sold: f64,
    /// The part of that load that was late for want of room.
    pub turned_away: f64,
    /// The share of its egress within which that traffic is on time.
    pub on_time_share: f64,
    /// What the provider's other servers could take over on time, and at what extra cost.
    pub fallback_room: f64,
    pub fallback_cost: f64,
    /// The margin and penalty lost on traffic that has nowhere to go.
    pub loss: f64,
    pub storage: StorageReport,
}

impl Default for SiteReport {
    fn default() -> Self {
        Self {
            is_down: false,
            load: 0.0,
            sent: None,
            sold: 0.0,
            turned_away: 0.0,
            on_time_share: 1.0,
            fallback_room: 0.0,
            fallback_cost: 0.0,
            loss: 0.0,
            storage: StorageReport::default(),
        }
    }
}

/// One lease's service since its last meter: a tick's, or that of a seller's log.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Meter {
    pub lease: LeaseId,
    pub delivered: Bytes,
    /// The time for which the promised capacity was there.
    pub served: Span,
    /// The time for which it was due, and found missing.
    pub failed: Span,
}

/// What came of a seller's claim to have served a lease, where nobody but its parties can see that.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) enum ClaimOutcome {
    /// The buyer has accepted the seller's log.
    Agreed { meter: Meter, is_last: bool },
    /// The buyer has refused it. The lease stops serving, and its money stays where it is.
    Disputed(LeaseId),
    /// The operator grants this much of all that is still unpaid, and the lease ends.
    Ruled(Meter),
}

impl ClaimOutcome {
    pub fn lease(&self) -> LeaseId {
        match self {
            Self::Agreed { meter, .. } | Self::Ruled(meter) => meter.lease,
            Self::Disputed(lease) => *lease,
        }
    }
}
