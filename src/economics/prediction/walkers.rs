//! The corrected binomial predictor: each recent request walks a few binomial steps from its id.
//!
//! An object's share is the mixture of where they all end. With a step of S, a walker ends the heads of 2S coin tosses,
//! less S, away. S is 0 where demand stays put, and then the forecast is the recent past.

use super::binomial::binomial_mass;
use super::history::{History, ObjectCounts};
use crate::units::{ObjectId, Time};

/// Walkers are followed this many standard deviations out.
const REACH_DEVIATIONS: f64 = 4.0;
/// With a deviation of 128 ids, which bounds the work for each object.
const MAX_STEP: u64 = 1 << 15;
/// The fit doubles the step until this many in a row have predicted no better.
const MAX_FAILED_DOUBLINGS: u32 = 3;

/// Shares of all requests by object, in order of id.
struct Distribution(Vec<(ObjectId, f64)>);

impl Distribution {
    fn of(history: &History, share: impl Fn(&ObjectCounts) -> f64) -> Self {
        let mut shares: Vec<_> = history.objects.iter().map(|counts| (counts.object, share(counts))).collect();
        shares.retain(|(_, share)| *share > 0.0);
        shares.sort_unstable_by_key(|(object, _)| *object);
        Self(shares)
    }

    /// The share that ends at an id, when each request walks by `chances`.
    fn walked_to(&self, id: i64, chances: &[f64]) -> f64 {
        let reach = chances.len() as i64 - 1;
        let first = self.0.partition_point(|(start, _)| i64::from(*start) < id - reach);
        let in_reach = self.0[first..].iter().take_while(|(start, _)| i64::from(*start) <= id + reach);
        in_reach.map(|(start, share)| share * chances[id.abs_diff(i64::from(*start)) as usize]).sum()
    }

    /// Σ over all ids of this distribution after a walk, times another.
    fn overlap(&self, step: u64, other: &Self) -> f64 {
        let chances = chances(step);
        other.0.iter().map(|(object, share)| share * self.walked_to(i64::from(*object), &chances)).sum()
    }
}

/// The chance that a walker ends 0, 1, 2, … ids to one side.
fn chances(step: u64) -> Vec<f64> {
    let step = step as f64;
    let reach = (REACH_DEVIATIONS * (step / 2.0).sqrt()).ceil().min(step) as u32;
    (0..=reach).map(|distance| binomial_mass(distance.into(), step)).collect()
}

/// Where the recent requests for a lot's objects are expected to have walked by the middle of its period.
pub(super) struct Walkers {
    starts: Distribution,
    chances: Vec<f64>,
}

impl Walkers {
    /// `share` gives the part of all requests that starts at an object.
    pub fn new(history: &History, period: (Time, Time), share: impl Fn(&ObjectCounts) -> f64) -> Self {
        // The step was fitted over half the history, and a walk's variance grows with its time.
        let half_history = history.tick.seconds() * history.requests.len() as f64 / 2.0;
        let ahead = half_history + (period.0 - history.as_of).seconds() + (period.1 - period.0).seconds() / 2.0;
        let step = *history.memo.fitted_step.get_or_init(|| fit_step(history)) as f64 * ahead / half_history;
        Self { starts: Distribution::of(history, share), chances: chances((step.round() as u64).min(MAX_STEP)) }
    }

    /// The share of the coming requests that goes to the id at a `distance` from an object.
    pub fn share(&self, object: ObjectId, distance: i64) -> f64 {
        self.starts.walked_to(i64::from(object) + distance, &self.chances)
    }
}

/// The step by which the older half of the history predicts the newer half with the least squared error.
pub(super) fn fit_step(history: &History) -> u64 {
    let earlier_total: f64 = history.requests[..history.requests.len() / 2].iter().sum();
    let later_total = history.total_requests() - earlier_total;
    let earlier = Distribution::of(history, |counts| counts.earlier_requests / earlier_total.max(1.0));
    let later = Distribution::of(history, |counts| (counts.requests - counts.earlier_requests) / later_total.max(1.0));
    // The error less a constant. Two walks of one step are one walk of twice that, which gives the forecast's square.
    let error = |step: u64| earlier.overlap(2 * step, &earlier) - 2.0 * earlier.overlap(step, &later);

    let mut best = (error(0), 0);
    let mut failed = 0;
    let mut step = 1;
    while step <= MAX_STEP && failed < MAX_FAILED_DOUBLINGS {
        let step_error = error(step);
        if step_error < best.0 {
            best = (step_error, step);
            failed = 0;
        } else {
            failed += 1;
        }
        step *= 2;
    }
    best.1
}
