//! What participants are told of the tick that has just ended.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::storage::StorageReport;
use crate::traffic::{Batch, ObjectSet, ObjectSizes};
use crate::units::{Bytes, LeaseId, Span};

/// One flow in one tick: what was asked for, and how it fared.
#[derive(Clone, Debug)]
pub(crate) struct FlowTick {
    pub batch: Batch,
    pub report: FlowReport,
}

/// What a buyer knows of one catalogue's objects. By default it knows of none.
#[derive(Clone, Debug)]
pub(crate) struct KnownObjects {
    /// What each takes on a leased surrogate.
    pub sizes: ObjectSizes,
    /// Those that may not be leased out.
    pub restricted: Arc<ObjectSet>,
}

impl Default for KnownObjects {
    fn default() -> Self {
        Self { sizes: ObjectSizes::Logged(Arc::default()), restricted: Arc::default() }
    }
}

/// How one flow fared, in bytes over the tick. Own, leased and origin bytes were on time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FlowReport {
    pub own_bytes: u64,
    pub leased_bytes: u64,
    pub origin_bytes: u64,
    pub late_bytes: u64,
    pub late_requests: u64,
    /// Late although there was room, because the object had to be fetched.
    pub late_for_misses_bytes: u64,
    /// What own servers could have served on time, after the flows that went before.
    pub own_capacity_bytes: u64,
    pub leased_capacity_bytes: u64,
    /// What own servers could have served late beyond that.
    pub late_room_bytes: u64,
    /// The mean cost of a byte from own servers.
    pub own_cost: f64,
}

/// How one surrogate's own traffic fared. Rates are bytes per second, and costs dollars per byte.
#[derive(Clone, Debug)]
pub(crate) struct SiteReport {
    pub is_down: bool,
    /// What it served on time, and what it would have with more room.
    pub load: f64,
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
