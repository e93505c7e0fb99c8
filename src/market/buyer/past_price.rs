//! What a buyer remembers of a price, even through a restart.

use serde::{Deserialize, Serialize};

use crate::market::lease::Lease;
use crate::traffic::Flow;
use crate::units::Time;

/// What was paid for one signed lease. It is part of the format of an agent's state file.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct PastPrice {
    pub(super) at: Time,
    pub(super) flow: Flow,
    pub(super) is_pushed: bool,
    pub(super) hit_ratio: f64,
    /// Dollars per byte of capacity.
    pub(super) price: f64,
    pub(super) is_contested: bool,
}

impl PastPrice {
    /// Older purchases than these have no weight, whatever λ is.
    pub const MAX_KEPT: usize = 200;

    pub fn of(now: Time, lease: &Lease, is_contested: bool) -> Self {
        Self {
            at: now,
            flow: lease.lot.flow.clone(),
            is_pushed: lease.lot.content.is_pushed(),
            hit_ratio: lease.lot.content.hit_ratio(),
            price: lease.payment.dollars() / (lease.lot.block_bytes() * f64::from(lease.blocks)),
            is_contested,
        }
    }
}
