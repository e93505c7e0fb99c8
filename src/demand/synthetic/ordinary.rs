//! Fitting a mean, a daily cycle and noise to a log's load outside its crowds.

use std::f64::consts::TAU;

use crate::trace::crowds::LoadSeries;
use crate::units::Span;

/// A shorter log shows too little of a day to tell a cycle from a trend.
const MIN_SPAN_FOR_CYCLE: Span = Span::HOUR.times(20);
/// The floor under the mean load, which other loads are divided by.
const MIN_MEAN: f64 = 1e-9;

/// The load outside crowds.
pub(super) struct OrdinaryLoad {
    /// Bytes per second.
    pub mean: f64,
    /// The amplitude of the daily cycle, as a share of the mean.
    pub daily_swing: f64,
    pub peak_hour_utc: f64,
    /// The standard deviation about that cycle, as a share of the mean.
    pub noise: f64,
}

/// One step of the log that is outside every crowd.
struct Sample {
    /// The middle of the step as an angle, with a day as a full turn.
    angle: f64,
    /// Bytes per second.
    load: f64,
}

impl OrdinaryLoad {
    /// `busy` is how long the log has traffic.
    pub fn fit(series: &LoadSeries, busy: Span) -> Self {
        let samples = samples_outside_crowds(series);
        let mean = mean_of(&samples, |sample| sample.load).max(MIN_MEAN);
        let deviation = |sample: &Sample| sample.load / mean - 1.0;

        // The first term of a Fourier series over the day.
        let cosine = 2.0 * mean_of(&samples, |sample| deviation(sample) * sample.angle.cos());
        let sine = 2.0 * mean_of(&samples, |sample| deviation(sample) * sample.angle.sin());
        let daily_swing = if busy < MIN_SPAN_FOR_CYCLE { 0.0 } else { cosine.hypot(sine).min(1.0) };
        let peak_angle = sine.atan2(cosine);

        let residual = |sample: &Sample| deviation(sample) - daily_swing * (sample.angle - peak_angle).cos();
        let variance = mean_of(&samples, |sample| residual(sample).powi(2));
        Self { mean, daily_swing, peak_hour_utc: peak_angle / TAU * 24.0, noise: variance.sqrt().min(1.0) }
    }
}

fn samples_outside_crowds(series: &LoadSeries) -> Vec<Sample> {
    let mut samples = Vec::new();
    for (unix_ms, load) in &series.steps {
        let is_in_crowd = series.crowds.iter().any(|crowd| (crowd.start_unix_ms..crowd.end_unix_ms).contains(unix_ms));
        if !is_in_crowd {
            let middle_ms = *unix_ms as f64 + series.step.0 as f64 / 2.0;
            samples.push(Sample { angle: middle_ms / Span::DAY.0 as f64 * TAU, load: load.bytes });
        }
    }
    samples
}

fn mean_of(samples: &[Sample], value: impl Fn(&Sample) -> f64) -> f64 {
    samples.iter().map(value).sum::<f64>() / samples.len().max(1) as f64
}
