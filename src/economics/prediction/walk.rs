//! A random walk over object ids, with binomial steps in [−S, S].

use std::f64::consts::{LN_2, PI};

use statrs::function::erf::erfc;
use statrs::function::gamma::ln_gamma;

/// From this many coin tosses on, the normal curve is within 0.05% of the binomial near its centre.
const TOSSES_FOR_NORMAL: u64 = 512;
/// Below this many steps, an integral is too coarse a stand-in for the sum.
const MIN_SUMMED: u64 = 16;

/// Straight lines between this many points to a step's deviation are within 0.1% of the highest visits.
const POINTS_PER_DEVIATION: f64 = 16.0;

/// [`visits`] for many offsets. Where steps are long they change slowly, and are read off a table.
pub(super) struct Visits {
    longest_step: u64,
    steps: u64,
    spacing: u64,
    table: Vec<f64>,
}

impl Visits {
    pub fn new(longest_step: u64, steps: u64, farthest: u64, offsets: usize) -> Self {
        let spacing = (((longest_step as f64 / 2.0).sqrt() / POINTS_PER_DEVIATION) as u64).max(1);
        let points = Some(farthest / spacing + 2).filter(|points| *points < offsets as u64).unwrap_or(0);
        let table = (0..points).map(|point| visits((point * spacing) as i64, longest_step, steps)).collect();
        Self { longest_step, steps, spacing, table }
    }

    #[inline]
    pub fn at(&self, offset: i64) -> f64 {
        let position = offset.abs() as f64 / self.spacing as f64;
        let point = position as u32;
        match self.table.get(point as usize..point as usize + 2) {
            Some([before, after]) => before + (after - before) * (position - f64::from(point)),
            _ => visits(offset, self.longest_step, self.steps),
        }
    }
}

/// The expected visits to `offset` in `steps` steps: Σ C(2iS, offset + iS) / 4^(iS) over i = 1…steps.
pub(super) fn visits(offset: i64, longest_step: u64, steps: u64) -> f64 {
    let (distance, s, n) = (offset.unsigned_abs() as f64, longest_step as f64, steps as f64);
    // The squared distance in deviations of the last step, which is the likeliest to get there.
    let z2 = 2.0 * distance * distance / (n * s);
    if distance > n * s || z2 > 1500.0 {
        return 0.0;
    }
    let exact = |i: f64| binomial_mass(distance, i * s);
    let summed = steps.min(MIN_SUMMED.max(TOSSES_FOR_NORMAL / 2 / longest_step));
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
fn binomial_mass(distance: f64, h: f64) -> f64 {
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
    let (mut sum, mut at) = (0.0, last);
    while at > after {
        let is_smooth = half_stride >= 4 && at - after >= 2 * half_stride;
        let (added, taken) = if is_smooth {
            let (top, half) = (at as f64 + 0.5, half_stride as f64);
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
