//! What a buyer has left to spend. The buyer keeps one to plan by, and the clearing house one to enforce.

use std::collections::BTreeMap;

use super::lease::{Lease, Stage};
use crate::units::{LeaseId, Money};

/// A limit on one buyer's spending, less what its leases have cost or may yet cost.
pub(super) struct Budget {
    left: Money,
    /// What each lease has cost, or while it runs the most that it can.
    charged: BTreeMap<LeaseId, Money>,
}

impl Budget {
    pub fn new(limit: Money) -> Self {
        Self { left: limit, charged: BTreeMap::new() }
    }

    pub fn left(&self) -> Money {
        self.left
    }

    /// Charges for a lease as it now stands, in place of any earlier charge for it.
    pub fn charge(&mut self, lease: &Lease) {
        // A break fee is a share of the payment that goes back, so it adds nothing to the most.
        let cost = match lease.stage {
            Stage::Ended { buyer_paid, .. } => buyer_paid,
            _ => lease.payment + lease.lot.max_fees(lease.blocks),
        };
        let earlier_cost = self.charged.insert(lease.id, cost).unwrap_or_default();
        self.left = self.left + earlier_cost - cost;
    }
}
