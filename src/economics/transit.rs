//! Transit that is billed by the 95th percentile, and what more traffic would add to such a bill.

use std::ops::Range;

use crate::units::{Span, Time};

/// A bill's samples are the mean rates of periods this long, or of ticks where those are longer.
const SAMPLE: Span = Span::MINUTE.times(5);
/// Of this many samples, the highest one is free.
pub(crate) const SAMPLES_FOR_ONE_FREE: usize = 20;
const BYTES_PER_SECOND_IN_MBPS: f64 = 125_000.0;

/// A site's contract for transit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TransitContract {
    pub cost_per_mbps_month: f64,
    /// The bytes per second that are paid for in any case.
    pub commit: f64,
}

impl TransitContract {
    /// The bytes per second that are paid for, where the 95th percentile is `percentile`.
    pub fn billed(self, percentile: f64) -> f64 {
        percentile.max(self.commit)
    }

    /// Dollars for a `share` of a month.
    pub fn bill(self, percentile: f64, share: f64) -> f64 {
        self.billed(percentile) / BYTES_PER_SECOND_IN_MBPS * self.cost_per_mbps_month * share
    }
}

/// The bytes that a site has sent in each sample. Samples count from time zero.
#[derive(Clone, Debug)]
pub(crate) struct EgressSamples {
    pub length: Span,
    bytes: Vec<f64>,
}

impl EgressSamples {
    pub fn new(tick: Span) -> Self {
        Self { length: SAMPLE.max(tick), bytes: Vec::new() }
    }

    /// Adds bytes that were sent evenly over a period.
    pub fn add(&mut self, (from, to): (Time, Time), bytes: f64) {
        let indices = (from.0 / self.length.0) as usize..to.0.div_ceil(self.length.0) as usize;
        self.bytes.resize(self.bytes.len().max(indices.end), 0.0);
        for index in indices {
            let start = self.start_of(index);
            let overlap = Span::overlap((from, to), (start, start + self.length));
            self.bytes[index] += bytes * overlap.0 as f64 / (to - from).0 as f64;
        }
    }

    pub fn start_of(&self, index: usize) -> Time {
        Time::START + self.length.times(index as u64)
    }

    /// The samples that begin in a period.
    pub fn beginning_in(&self, (from, to): (Time, Time)) -> Range<usize> {
        from.0.div_ceil(self.length.0) as usize..to.0.div_ceil(self.length.0) as usize
    }

    /// A sample's mean bytes per second, where nothing is known of the time from `end` on.
    pub fn rate(&self, index: usize, end: Time) -> f64 {
        let known = self.length.min(end - self.start_of(index));
        self.bytes.get(index).map_or(0.0, |bytes| bytes / known.seconds())
    }
}

/// The samples at the top of a month: the free ones, and then the one that is billed.
#[derive(Clone, Debug)]
pub(crate) struct TopSamples(Vec<f64>);

impl TopSamples {
    pub fn of(mut samples: Vec<f64>) -> Self {
        let free = samples.len() / SAMPLES_FOR_ONE_FREE;
        if samples.is_empty() {
            return Self(vec![0.0]);
        }
        samples.select_nth_unstable_by(free, |one, other| other.total_cmp(one));
        samples.truncate(free + 1);
        samples.sort_by(|one, other| other.total_cmp(one));
        Self(samples)
    }

    pub fn free(&self) -> usize {
        self.0.len() - 1
    }

    pub fn percentile(&self) -> f64 {
        self.0[self.free()]
    }

    /// The percentile once `count` samples rise to `level`, and `taken` others rise above them all.
    ///
    /// Each sample that rises past the billed one pushes a free one down into its place.
    pub fn percentile_with(&self, level: f64, count: usize, taken: usize) -> f64 {
        let billed = self.free().saturating_sub(taken);
        let pushed_down = billed.checked_sub(count).map_or(f64::INFINITY, |rank| self.0[rank]);
        level.min(pushed_down).max(self.0[billed])
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::units::seed;

    #[test]
    fn the_shortcut_gives_the_percentile_of_the_month_with_the_traffic() {
        let mut random = seed::stream(1, &["transit"]);
        for _ in 0..200 {
            let mut month: Vec<f64> =
                (0..random.random_range(40..200)).map(|_| random.random_range(1.0..9.0)).collect();
            let count = random.random_range(0..12);
            let level = random.random_range(5.0..12.0);
            month[..count].fill(0.0);
            let top = TopSamples::of(month.clone());

            month[..count].fill(level);
            month.sort_by(|one, other| other.total_cmp(one));
            assert_eq!(top.percentile_with(level, count, 0), month[month.len() / 20]);
        }
    }

    #[test]
    fn a_tick_is_divided_between_the_samples_that_it_touches() {
        let mut samples = EgressSamples::new(Span::MINUTE.times(2));
        samples.add((Time(240_000), Time(360_000)), 600.0);
        assert_eq!([0, 1].map(|index| samples.rate(index, Time(360_000))), [1.0, 5.0]);
    }
}
