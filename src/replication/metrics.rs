//! Distance as a weighted mean of normalised metrics, each averaged over time.

use std::collections::VecDeque;

use crate::units::keywords;

keywords! {
    /// What distance may be measured by. The first three describe a link, and the rest the cache at its far end.
    Metric {
        Latency = "latency",
        AvailableBandwidth = "available_bandwidth",
        IdealBandwidth = "ideal_bandwidth",
        SystemLoad = "system_load",
        SystemCapacity = "system_capacity",
        DiskLoad = "disk_load",
        DiskCapacity = "disk_capacity",
        HostAvailability = "host_availability",
    }
}

keywords! {
    /// How a metric is averaged over time.
    Aggregation {
        /// The mean over a window that ends now.
        Sliding = "sliding",
        /// The mean of the last whole period.
        Periodic = "periodic",
    }
}

/// The values of a metric that count as 0 and as 1. Either may be the higher.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    pub best: f64,
    pub worst: f64,
}

impl Range {
    /// Maps a value to the scale from 0 at `best` to 1 at `worst`.
    pub fn normalise(self, value: f64) -> f64 {
        if self.best == self.worst { 0.0 } else { ((value - self.best) / (self.worst - self.best)).clamp(0.0, 1.0) }
    }
}

/// The weighted mean of pairs of a weight and a normalised value. Some weight must be above zero.
pub(crate) fn distance(terms: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut sum = 0.0;
    let mut total_weight = 0.0;
    for (weight, value) in terms {
        sum += weight * value;
        total_weight += weight;
    }
    sum / total_weight
}

/// The sliding and periodic means of one quantity that is sampled at even steps.
#[derive(Clone, Debug)]
pub(crate) struct Average {
    /// The number of samples in the window, and in a period.
    length: usize,
    window: VecDeque<f32>,
    window_sum: f64,
    samples_into_period: usize,
    last_period_mean: Option<f64>,
}

impl Average {
    /// The window and the period have `length` samples.
    pub fn new(length: usize) -> Self {
        Self { length, window: VecDeque::new(), window_sum: 0.0, samples_into_period: 0, last_period_mean: None }
    }

    pub fn add(&mut self, sample: f32) {
        if self.window.len() == self.length {
            self.window_sum -= self.window.pop_front().map_or(0.0, f64::from);
        }
        self.window.push_back(sample);
        self.window_sum += f64::from(sample);
        self.samples_into_period = (self.samples_into_period + 1) % self.length;
        if self.samples_into_period == 0 {
            self.last_period_mean = Some(self.mean(Aggregation::Sliding));
        }
    }

    /// Until a period is over, both kinds give the mean so far.
    pub fn mean(&self, aggregation: Aggregation) -> f64 {
        match self.last_period_mean {
            Some(mean) if aggregation == Aggregation::Periodic => mean,
            _ => self.window_sum / self.window.len().max(1) as f64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_slides_and_a_period_holds() {
        let mut average = Average::new(2);
        let means = [2.0, 4.0, 8.0, 0.0, 1.0].map(|sample| {
            average.add(sample);
            [Aggregation::Sliding, Aggregation::Periodic].map(|aggregation| average.mean(aggregation))
        });
        assert_eq!(means, [[2.0, 2.0], [3.0, 3.0], [6.0, 3.0], [4.0, 4.0], [0.5, 4.0]]);
    }

    #[test]
    fn weights_are_relative_and_more_bandwidth_is_nearer() {
        let latency = Range { best: 0.0, worst: 200.0 };
        let bandwidth = Range { best: 100.0, worst: 0.0 };
        let distance_with = |scale: f64| {
            distance([(scale, latency.normalise(50.0)), (3.0 * scale, bandwidth.normalise(25.0))].into_iter())
        };
        assert_eq!([distance_with(1.0), distance_with(8.0)], [(0.25 + 3.0 * 0.75) / 4.0; 2]);
        assert_eq!([latency.normalise(900.0), bandwidth.normalise(900.0)], [1.0, 0.0]);
    }
}
