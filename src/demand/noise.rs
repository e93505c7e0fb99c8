//! The chance wandering of a load about its course.

use rand_distr::{Distribution, StandardNormal};

use crate::units::seed::Stream;
use crate::units::{Span, Time};

/// Noise moves in steps of its own, so that a seed gives the same load at every tick.
const STEP: Span = Span::SECOND.times(10);
/// Load keeps 1/e of a deviation for this long.
const MEMORY: Span = Span::MINUTE.times(5);
/// Noise is cut off at this many standard deviations.
const MAX_DEVIATION: f64 = 3.0;

/// A log-normal factor whose mean is 1, and whose logarithm is an AR(1) process.
pub(super) struct Noise {
    /// The standard deviation of the logarithm.
    size: f64,
    random: Stream,
    /// What one step keeps of a deviation.
    correlation: f64,
    /// In standard deviations, during the step that ends at `step_end`.
    deviation: f64,
    step_end: Time,
}

impl Noise {
    pub fn new(size: f64, start: Time, mut random: Stream) -> Self {
        let deviation = StandardNormal.sample(&mut random);
        let correlation = (-STEP.seconds() / MEMORY.seconds()).exp();
        Self { size, random, correlation, deviation, step_end: start + STEP }
    }

    /// The mean factor in a period, with each piece of it counted by `weight`. Periods must be given in order.
    pub fn mean(&mut self, (from, to): (Time, Time), weight: impl Fn((Time, Time)) -> f64) -> f64 {
        if self.size == 0.0 {
            return 1.0;
        }
        let mut sum = 0.0;
        let mut total_weight = 0.0;
        let mut time = from;
        while time < to {
            let factor = self.factor_at(time);
            let piece_end = self.step_end.min(to);
            let piece_weight = weight((time, piece_end));
            sum += piece_weight * factor;
            total_weight += piece_weight;
            time = piece_end;
        }
        if total_weight > 0.0 { sum / total_weight } else { 1.0 }
    }

    fn factor_at(&mut self, time: Time) -> f64 {
        while self.step_end <= time {
            let shock: f64 = StandardNormal.sample(&mut self.random);
            self.deviation = self.correlation * self.deviation + (1.0 - self.correlation.powi(2)).sqrt() * shock;
            self.step_end = self.step_end + STEP;
        }
        (self.size * self.deviation.clamp(-MAX_DEVIATION, MAX_DEVIATION) - self.size.powi(2) / 2.0).exp()
    }
}
