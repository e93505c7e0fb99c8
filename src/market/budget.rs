//! What a buyer has left to spend. The buyer keeps one to plan by, and the clearing house one to enforce.

use std::collections::BTreeMap;

use super::lot::{Lease, Stage};
use crate::units::{LeaseId, Money};

pub(super) struct Budget {
    left: Money,
    /// What each lease has cost, or while it runs the most that it can.
    charged: BTreeMap<LeaseId, Money>,
}

impl Budget {
    pub fn new(dollars: f64) -> Self {
        Self { left: Money::from_dollars(dollars), charged: BTreeMap::new() }
    }

    pub fn left(&self) -> Money {
        self.left
    }

    pub fn charge(&mut self, lease: &Lease) {
        // A break fee is a share of the payment that goes back, so it adds nothing to the most.
        let cost = match lease.stage {
            Stage::Ended { buyer_paid, .. } => buyer_paid,
            _ => lease.payment + lease.lot.most_fees(lease.blocks),
        };
        self.left = self.left + self.charged.insert(lease.id, cost).unwrap_or_default() - cost;
    }
}
