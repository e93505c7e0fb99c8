//! A seller's coefficients over time.

use crate::terms::{PriceChange, Pricing};
use crate::units::{LeaseId, Time};

/// The coefficients in force, and the changes of margin to come.
pub(super) struct PriceSchedule {
    pub current: Pricing,
    changes: Vec<PriceChange>,
    /// The last lease that the seller had when its margin changed.
    repriced_up_to: Option<LeaseId>,
}

impl PriceSchedule {
    pub fn new(current: Pricing, changes: Vec<PriceChange>) -> Self {
        Self { current, changes, repriced_up_to: None }
    }

    /// Takes up the changes that are due.
    pub fn advance(&mut self, now: Time, last_lease: Option<LeaseId>) {
        for change in self.changes.extract_if(.., |change| change.at <= now) {
            self.current.psi = change.psi;
            self.repriced_up_to = last_lease;
        }
    }

    /// Whether the margin has changed since a lease was won.
    pub fn has_changed_since(&self, lease: LeaseId) -> bool {
        self.repriced_up_to.is_some_and(|last| lease <= last)
    }
}
