//! What is usual for a load over a longer time than a trend sees: its level, and how much it jumps about.

use crate::economics::normal::MAX_DEVIATIONS;
use crate::terms::PublicTerms;

/// A sample's weight falls to 1/e in this many steps.
const MEMORY_STEPS: f64 = 60.0;
/// A rise of less than this share of the load is never unusual.
const MIN_UNUSUAL_SHARE: f64 = 0.1;
/// A level that has been unusual for this many steps is the new usual.
const STEPS_TO_SETTLE: f64 = 30.0;
/// So many samples are taken as they come, before any can be told to be out of line.
const FIRST_SAMPLES: f64 = 4.0;
/// A jolt counts as no more than three times the jitter, or than this share of the load if that is more.
const MIN_JOLT_LIMIT: f64 = 0.05;

fn ticks_per_step(terms: &PublicTerms) -> f64 {
    terms.step().seconds() / terms.tick.seconds()
}

/// The weights of a running mean, which are equal at first and later forget.
#[derive(Clone, Copy)]
struct Weights {
    samples: f64,
    max_samples: f64,
}

impl Weights {
    fn new(terms: &PublicTerms) -> Self {
        Self { samples: 0.0, max_samples: MEMORY_STEPS * ticks_per_step(terms) }
    }

    /// The weight of one more sample.
    fn add(&mut self) -> f64 {
        self.samples = (self.samples + 1.0).min(self.max_samples);
        self.samples.recip()
    }
}

/// The mean and the deviation of a series, with its crowds left out.
#[derive(Clone, Copy)]
pub(crate) struct UsualLevel {
    pub mean: f64,
    variance: f64,
    /// How far above the mean a value must be to be unusual.
    margin: f64,
    weights: Weights,
    unusual_ticks: f64,
    ticks_to_settle: f64,
}

impl UsualLevel {
    pub fn new(terms: &PublicTerms) -> Self {
        Self {
            mean: 0.0,
            variance: 0.0,
            margin: f64::INFINITY,
            weights: Weights::new(terms),
            unusual_ticks: 0.0,
            ticks_to_settle: STEPS_TO_SETTLE * ticks_per_step(terms),
        }
    }

    pub fn deviation(&self) -> f64 {
        self.variance.sqrt()
    }

    pub fn is_unusual(&self, value: f64) -> bool {
        value > self.mean + self.margin
    }

    /// Takes in one tick's value. `load` is what a change in it is large or small against.
    pub fn observe(&mut self, value: f64, load: f64) {
        if self.is_unusual(value) {
            self.unusual_ticks += 1.0;
            if self.unusual_ticks < self.ticks_to_settle {
                return;
            }
            self.mean = value;
        }
        self.unusual_ticks = 0.0;

        let weight = self.weights.add();
        let distance = (value - self.mean).abs().min(self.margin);
        self.mean += weight * (value - self.mean);
        self.variance = (1.0 - weight) * (self.variance + weight * distance.powi(2));
        self.margin = (MAX_DEVIATIONS * self.deviation()).max(MIN_UNUSUAL_SHARE * load);
    }
}

/// How far a tick's load lies from the line through the two before, as a share of it.
///
/// A trend has too few samples to show this well, and a few calm ticks would leave a noisy load uncovered.
pub(crate) struct Jitter {
    mean_square: f64,
    weights: Weights,
}

impl Jitter {
    pub fn new(terms: &PublicTerms) -> Self {
        Self { mean_square: 0.0, weights: Weights::new(terms) }
    }

    /// A standard deviation.
    pub fn share(&self) -> f64 {
        self.mean_square.sqrt()
    }

    /// Takes in the latest of the `loads`, which are given oldest first.
    pub fn observe(&mut self, loads: &[f64]) {
        let Some(&[first, second, third]) = loads.last_chunk() else { return };
        let level = (first + second + third) / 3.0;
        if level <= 0.0 {
            return;
        }
        // Half of the second difference is about the error of a forecast, for noise with a memory or without.
        let jolt = (third - 2.0 * second + first).abs() / 2.0 / level;
        let is_new = self.weights.samples < FIRST_SAMPLES;
        let limit = if is_new { f64::INFINITY } else { (MAX_DEVIATIONS * self.share()).max(MIN_JOLT_LIMIT) };
        self.mean_square += self.weights.add() * (jolt.min(limit).powi(2) - self.mean_square);
    }
}
