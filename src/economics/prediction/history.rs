//! A flow's recent requests, boiled down to what predictors need.

use std::sync::OnceLock;

use super::{Forecaster, Shares};
use crate::economics::similarity;
use crate::units::{ObjectId, Span, Time};

/// The request history that a lot carries.
#[derive(Debug)]
pub(crate) struct History {
    pub as_of: Time,
    pub tick: Span,
    /// Per tick, oldest first.
    pub requests: Vec<f64>,
    pub bytes: Vec<f64>,
    /// The demand events that the requests came in.
    pub events: f64,
    pub catalogue: u32,
    /// Over all requests, with objects ranked by their counts.
    pub mean_log_rank: f64,
    /// Good–Turing: what an object seen in one event only can expect next time, as a share of that event.
    pub one_off_return: f64,
    pub walk_centre: f64,
    pub walk_step: u64,
    /// The lot's own objects.
    pub objects: Vec<Seen>,
    pub memo: Memo,
}

/// What everyone who reads a lot would work out alike, and slowly.
#[derive(Debug, Default)]
pub(crate) struct Memo {
    fitted_exponent: OnceLock<f64>,
    /// The first forecast that holds for any period, for those with the same beliefs.
    pub(super) first_shares: OnceLock<(Forecaster, Shares)>,
}

impl History {
    pub(super) fn fitted_exponent(&self) -> f64 {
        *self.memo.fitted_exponent.get_or_init(|| super::zipf::fit(self.mean_log_rank, self.catalogue))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Seen {
    pub object: ObjectId,
    /// 1 for the most requested. It and `similar_requests` are known only in a history.
    pub rank: u32,
    pub events: u64,
    pub requests: f64,
    pub bytes: f64,
    /// Σ δ over all requests.
    pub similar_requests: f64,
}

/// δ for each distance in ids, out to where it is under 2% or too costly to follow.
pub(super) fn neighbourhood(similar_ids: f64) -> Vec<(i64, f64)> {
    let reach = (4.0 * similar_ids).ceil().min(64.0) as i64;
    (-reach..=reach).map(|distance| (distance, similarity(distance as f64, similar_ids))).collect()
}
