//! A damped linear trend, which starts afresh after a jump.

use crate::terms::{HISTORY_STEPS, STEP};
use crate::units::Span;

/// Each step counts this much of the one after it.
const DISCOUNT: f64 = 0.6;
/// Each step ahead keeps this much of the slope, so a trend adds at most four steps' worth.
const DAMPING: f64 = 0.8;
/// Even a load that has been smooth may move by this share.
const MIN_SPREAD: f64 = 0.02;
/// A jump is a change of this share of the load, and of this multiple of the median change.
const MIN_JUMP_SHARE: f64 = 0.2;
const MIN_JUMP_MULTIPLE: f64 = 5.0;
/// The latest rise is part of a slope if the one before went this share as far.
const SLOPE_SHARE: f64 = 0.25;
/// Just after a jump up, the load may move again by this share of it.
const SPREAD_AFTER_JUMP: f64 = 0.25;

/// The level and slope of a series at its last sample.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trend {
    level: f64,
    /// For each step.
    slope: f64,
    ticks_per_step: f64,
    /// The standard deviation to expect of the next few samples.
    pub spread: f64,
}

impl Trend {
    /// `samples` has one for each `tick`, oldest first.
    pub fn fit(samples: &[f64], tick: Span) -> Self {
        let Some(jump) = last_jump(samples) else { return Self::least_squares(samples, tick) };
        let trend = Self::least_squares(&samples[jump..], tick);
        let samples_since = (samples.len() - jump) as f64;
        let doubt = SPREAD_AFTER_JUMP * (samples[jump] - samples[jump - 1]).max(0.0) / samples_since.powi(2);
        Self { spread: trend.spread.hypot(doubt), ..trend }
    }

    /// Discounted least squares. A short series has short steps, so that it is not carried far beyond its own length.
    fn least_squares(samples: &[f64], tick: Span) -> Self {
        let ticks_per_step =
            (samples.len() as f64 / HISTORY_STEPS as f64).min(STEP.seconds() / tick.seconds()).max(1.0);
        let discount = DISCOUNT.powf(ticks_per_step.recip());
        let ages = || std::iter::successors(Some((0.0, 1.0)), |(x, weight)| Some((x - 1.0, weight * discount)));
        let points = || samples.iter().rev().zip(ages()).map(|(y, (x, weight))| (x / ticks_per_step, *y, weight));
        let total: f64 = points().map(|(_, _, weight)| weight).sum();
        if total == 0.0 {
            return Self { level: 0.0, slope: 0.0, ticks_per_step, spread: 0.0 };
        }
        let mean =
            |term: &dyn Fn(f64, f64) -> f64| points().map(|(x, y, weight)| weight * term(x, y)).sum::<f64>() / total;
        let mean_x = mean(&|x, _| x);
        let mean_y = mean(&|_, y| y);
        let variance_x = mean(&|x, _| (x - mean_x).powi(2));
        let slope = if variance_x > 0.0 { mean(&|x, y| (x - mean_x) * (y - mean_y)) / variance_x } else { 0.0 };
        let residual = mean(&|x, y| (y - mean_y - slope * (x - mean_x)).powi(2));
        // A slope counts by the share of the variance that it explains, so that noise is not taken for a trend.
        let explained = slope * slope * variance_x;
        let slope = if explained > 0.0 { slope * explained / (explained + residual) } else { 0.0 };
        let level = mean_y - slope * mean_x;
        // Fitting a line to about four steps uses up half of their freedom.
        let spread = (2.0 * residual + slope * slope + (MIN_SPREAD * level).powi(2)).sqrt();
        Self { level, slope, ticks_per_step, spread }
    }

    pub fn at(&self, ticks_ahead: f64) -> f64 {
        let steps = ticks_ahead / self.ticks_per_step;
        (self.level + self.slope * DAMPING * (1.0 - DAMPING.powf(steps)) / (1.0 - DAMPING)).max(0.0)
    }

    /// Where the load gets to if its slope holds.
    pub fn undamped(&self, ticks_ahead: f64) -> f64 {
        self.level + self.slope * ticks_ahead / self.ticks_per_step
    }

    /// The most that the trend reaches, near or far.
    pub fn highest(&self) -> f64 {
        self.at(0.0).max(self.at(f64::INFINITY))
    }
}

/// The index of the first sample after the last jump. A line through a jump would overshoot it for many ticks.
fn last_jump(samples: &[f64]) -> Option<usize> {
    let change = |index: usize| samples[index] - samples[index - 1];
    let is_large = |index: &usize| change(*index).abs() > MIN_JUMP_SHARE * samples[*index].max(samples[index - 1]);
    let index = (1..samples.len()).rev().find(is_large)?;

    let follows_slope = index > 1 && change(index) > 0.0 && change(index - 1) / change(index) > SLOPE_SHARE;
    let is_latest = index == samples.len() - 1;
    let mut changes: Vec<_> = (1..samples.len()).map(|index| change(index).abs()).collect();
    let middle = changes.len() / 2;
    let median = *changes.select_nth_unstable_by(middle, f64::total_cmp).1;
    let stands_out = change(index).abs() > MIN_JUMP_MULTIPLE * median;
    (stands_out && !(is_latest && follows_slope)).then_some(index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_is_not_taken_for_a_slope() {
        let jumped = Trend::fit(&[100.0, 101.0, 99.0, 100.0, 101.0, 300.0, 300.0, 300.0], STEP);
        assert!((jumped.highest() - 300.0).abs() < 1e-6, "{jumped:?}");
    }

    #[test]
    fn a_slope_goes_as_far_at_any_tick() {
        // It rises by 10 in each step to 1,000, and damping adds four steps' worth.
        for ticks_per_step in [1_u32, 3, 6] {
            let ticks = 8 * ticks_per_step;
            let load = |ticks_ago: u32| 1_000.0 - 10.0 * f64::from(ticks_ago) / f64::from(ticks_per_step);
            let samples: Vec<_> = (0..ticks).rev().map(load).collect();
            let trend = Trend::fit(&samples, Span(STEP.0 / u64::from(ticks_per_step)));
            assert!((trend.highest() - 1_040.0).abs() < 1e-6, "{trend:?}");
        }
    }
}
