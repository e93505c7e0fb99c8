//! The binomial predictor as published: requests follow one random walk over object ids, with binomial steps in [−S, S].
//!
//! [`super::walkers`] has the corrected one.

use std::f64::consts::{LN_2, PI};

use statrs::function::erf::erfc;
use statrs::function::gamma::ln_gamma;

use super::history::History;
use crate::traffic::Batch;
use crate::units::ObjectId;

/// Each request counts this much of the next one toward the walk's position.
const DISCOUNT: f64 = 0.9;
/// After this many steps, nothing is left of an earlier position.
const MEMORY: usize = 400;
/// From this many coin tosses on, the normal curve is within 0.05% of the binomial near its centre.
const TOSSES_FOR_NORMAL: u64 = 512;
/// Below this many steps, an integral is too coarse a stand-in for the sum.
const MIN_SUMMED: u64 = 16;

/// Straight lines between this many points to a step's deviation are within 0.1% of the highest visits.
const POINTS_PER_DEVIATION: f64 = 16.0;

/// The walk that the coming requests are expected to take.
pub(super) struct Walk {
    centre: f64,
    steps: f64,
    visits: Visits,
}

impl Walk {
    /// The walk over the next `requests`, to be read at the lot's objects and up to `margin` ids beyond them.
    pub fn new(history: &History, requests: f64, margin: u64) -> Self {
        // A walk takes one step per demand event, whatever the event's weight.
        let steps = (requests * history.events / history.total_requests().max(1.0)).round().max(1.0);
        let centre = history.walk_centre;
        let distances = history.objects.iter().map(|counts| offset(counts.object, centre).unsigned_abs());
        let farthest = distances.max().unwrap_or(0) + margin;
        Self { centre, steps, visits: Visits::new(history.walk_step, steps as u64, farthest, history.objects.len()) }
    }

    fn offset_of(&self, object: ObjectId) -> i64 {
        offset(object, self.centre)
    }

    #[inline]
    fn visits_at(&self, offset: i64) -> f64 {
        self.visits.at(offset)
    }

    /// The share of the coming requests that goes to the id at a `distance` from an object.
    #[inline]
    pub fn share(&self, object: ObjectId, distance: i64) -> f64 {
        self.visits_at(self.offset_of(object) + distance) / self.steps
    }
}

fn offset(object: ObjectId, centre: f64) -> i64 {
    (f64::from(object) - centre).round() as i64
}

/// The walk's centre, which is the recency-weighted mean id, and S, from the variance S/2 of a step.
pub(super) fn fit(batches: &[Batch], catalogue: u32) -> (f64, u64) {
    let mut ids = Vec::new();
    for batch in batches {
        ids.extend(batch.events.iter().map(|event| event.object));
    }
    let latest = ids[ids.len().saturating_sub(MEMORY)..].iter().copied().map(f64::from);
    let centre = latest.reduce(|centre, id| DISCOUNT * centre + (1.0 - DISCOUNT) * id).unwrap_or(0.0);

    // Ids wrap around, so a step from one end to the other is a short one.
    let steps = ids.array_windows().map(|[last, id]| id.abs_diff(*last));
    let steps = steps.map(|step| step.min(catalogue.saturating_sub(step)));
    let squares: u128 = steps.map(|step| u128::from(u64::from(step).pow(2))).sum();
    let max_step = (2.0 * squares as f64 / (ids.len().max(2) - 1) as f64).round().max(1.0) as u64;
    (centre, max_step)
}

/// [`visits`] for many offsets. Where steps are long they change slowly, and are read off a table.
pub(super) struct Visits {
    max_step: u64,
    steps: u64,
    spacing: u64,
    table: Vec<f64>,
}

impl Visits {
    pub fn new(max_step: u64, steps: u64, farthest: u64, offsets: usize) -> Self {
        let spacing = (((max_step as f64 / 2.0).sqrt() / POINTS_PER_DEVIATION) as u64).max(1);
        let points_needed = farthest / spacing + 2;
        // A table pays only where it has fewer points than there are offsets to read.
        let points = if points_needed < offsets as u64 { points_needed } else { 0 };
        let table = (0..points).map(|point| visits((point * spacing) as i64, max_step, steps)).collect();
        Self { max_step, steps, spacing, table }
    }

    #[inline]
    pub fn at(&self, offset: i64) -> f64 {
        let position = offset.abs() as f64 / self.spacing as f64;
        let point = position as u32;
        match self.table.get(point as usize..point as usize + 2) {
            Some([before, after]) => before + (after - before) * (position - f64::from(point)),
            _ => visits(offset, self.max_step, self.steps),
        }
    }
}

/// The expected visits to `offset` in `steps` steps: Σ C(2iS, offset + iS) / 4^(iS) over i = 1…steps.
pub(super) fn visits(offset: i64, max_step: u64, steps: u64) -> f64 {
    let distance = offset.unsigned_abs() as f64;
    let s = max_step as f64;
    let n = steps as f64;
    // The squared distance in deviations of the last step, which is the likeliest to get there.
    let z2 = 2.0 * distance * distance / (n * s);
    if distance > n * s || z2 > 1500.0 {
        return 0.0;
    }
    let exact = |i: f64| binomial_mass(distance, i * s);
    let summed = steps.min(MIN_SUMMED.max(TOSSES_FOR_NORMAL / 2 / max_step));
    let head: f64 = (1..=summed).map(|i| exact(i as f64)).sum();
    // The normal curve is too fat far out, by a factor of about exp(z⁴ / 24nS).
    let tail = if z2 * z2 / (24.0 * n * s) < 2e-4 {
        normal_integral(distance, s, n + 0.5) - normal_integral(distance, s, summed as f64 + 0.5)
    } else {
        sum_far_tail(exact, summed, steps)
    };
    head + tail.max(0.0)
}

/// C(2h, h + distance) / 4^h.
pub(super) fn binomial_mass(distance: f64, h: f64) -> f64 {
    if distance > h {
        return 0.0;
    }
    // Logarithms of factorials lose their low digits as they grow, while this series gains.
    let ratio = distance / h;
    if h > 1e4 && ratio < 0.05 {
        let exponent = -h * ratio.powi(2) * (1.0 + ratio.powi(2) / 6.0 + ratio.powi(4) / 15.0);
        return exponent.exp() / (PI * h * (1.0 - ratio * ratio)).sqrt();
    }
    (ln_gamma(2.0 * h + 1.0) - ln_gamma(h + distance + 1.0) - ln_gamma(h - distance + 1.0) - 2.0 * h * LN_2).exp()
}

/// ∫ exp(−d² / tS) / √(πtS) dt from 0 to `until`.
fn normal_integral(distance: f64, s: f64, until: f64) -> f64 {
    let x = distance / (until * s).sqrt();
    2.0 * (until / (PI * s)).sqrt() * (-x * x).exp() - 2.0 * distance / s * erfc(x)
}

/// Far out, terms grow steeply to the last. Sums back from it, by Simpson's rule where they change slowly.
fn sum_far_tail(term: impl Fn(f64) -> f64, after: u64, last: u64) -> f64 {
    let growth = (term(last as f64) / term(last as f64 - 1.0)).ln();
    // Between neighbouring nodes of the rule a term changes by about a fifth.
    let half_stride = if growth > 0.0 { (0.2 / growth).min(last as f64 / 40.0) as u64 } else { 0 };
    let mut sum = 0.0;
    let mut at = last;
    while at > after {
        let is_smooth = half_stride >= 4 && at - after >= 2 * half_stride;
        let (added, taken) = if is_smooth {
            let top = at as f64 + 0.5;
            let half = half_stride as f64;
            ((term(top) + 4.0 * term(top - half) + term(top - 2.0 * half)) * half / 3.0, 2 * half_stride)
        } else {
            (term(at as f64), 1)
        };
        sum += added;
        at -= taken;
        if added <= sum * 1e-7 {
            break;
        }
    }
    sum
}
