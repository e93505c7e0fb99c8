//! The recent-history predictor: each object keeps the share of requests that it has had.
//!
//! The other predictors are blended with it.

use super::history::{Beliefs, History, ObjectCounts};
use crate::terms::Rules;

/// The recent past, as a forecast and as one side of a blend.
pub(super) struct Recent {
    total_requests: f64,
    /// ρ, the weight of a model against the past.
    rho: f64,
    one_off_return: f64,
}

impl Recent {
    pub fn new(history: &History, beliefs: &Beliefs) -> Self {
        // A hot set is picked from the same history that rates it, which flatters its one-off objects.
        let one_off_return = if beliefs.rules == Rules::Published { 1.0 } else { history.one_off_return };
        Self { total_requests: history.total_requests(), rho: beliefs.rho, one_off_return }
    }

    pub fn share(&self, object: &ObjectCounts) -> f64 {
        object.requests / self.total_requests
    }

    /// ρ of a model's share, and the rest from `past_requests`.
    pub fn blend(&self, object: &ObjectCounts, model_share: f64, past_requests: f64) -> f64 {
        self.rho * model_share + (1.0 - self.rho) * self.kept(object) * past_requests / self.total_requests
    }

    /// The part of an object's past share that it can expect to keep.
    pub fn kept(&self, object: &ObjectCounts) -> f64 {
        if object.events == 1 { self.one_off_return } else { 1.0 }
    }
}
