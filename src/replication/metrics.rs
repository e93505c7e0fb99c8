//! Distance as a weighted mean of normalised metrics, each averaged over time.

use std::collections::VecDeque;

use crate::units::keywords;

keywords! {
    /// The first three are of a link, and the rest of the cache at its far end.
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
    pub fn normalise(self, value: f64) -> f64 {
        if self.best == self.worst { 0.0 } else { ((value - self.best) / (self.worst - self.best)).clamp(0.0, 1.0) }
    }
}

/// From pairs of a weight and a normalised value. Some weight must be above zero.
pub(crate) fn distance(terms: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, weights) =
        terms.fold((0.0, 0.0), |(sum, weights), (weight, value)| (sum + weight * value, weights + weight));
    sum / weights
}

/// Both means of one quantity that is sampled at even steps.
#[derive(Clone, Debug)]
pub(crate) struct Average {
    length: usize,
    window: VecDeque<f32>,
    sum: f64,
    into_period: usize,
    last_period: Option<f64>,
}

impl Average {
    /// The window and the period have `length` samples.
    pub fn new(length: usize) -> Self {
        Self { length, window: VecDeque::new(), sum: 0.0, into_period: 0, last_period: None }
    }

    pub fn add(&mut self, sample: f32) {
        if self.window.len() == self.length {
            self.sum -= self.window.pop_front().map_or(0.0, f64::from);
        }
        self.window.push_back(sample);
        self.sum += f64::from(sample);
        self.into_period = (self.into_period + 1) % self.length;
        if self.into_period == 0 {
            self.last_period = Some(self.mean(Aggregation::Sliding));
        }
    }

    /// Until a period is over, both kinds give the mean so far.
    pub fn mean(&self, aggregation: Aggregation) -> f64 {
        let periodic = self.last_period.filter(|_| aggregation == Aggregation::Periodic);
        periodic.unwrap_or(self.sum / self.window.len().max(1) as f64)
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
        let (latency, bandwidth) = (Range { best: 0.0, worst: 200.0 }, Range { best: 100.0, worst: 0.0 });
        let with = |scale: f64| {
            distance([(scale, latency.normalise(50.0)), (3.0 * scale, bandwidth.normalise(25.0))].into_iter())
        };
        assert_eq!([with(1.0), with(8.0)], [(0.25 + 3.0 * 0.75) / 4.0; 2]);
        assert_eq!([latency.normalise(900.0), bandwidth.normalise(900.0)], [1.0, 0.0]);
    }
}
