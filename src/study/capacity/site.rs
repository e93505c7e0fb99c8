//! What one site costs at any capacity, where overflow takes the rest of its load.

use super::prices::Prices;
use crate::curve::{Sample, p95};
use crate::units::{GB, MonthPart, Span};

const BYTES_PER_SECOND_IN_GBPS: f64 = 125e6;

/// A site's load over some period. Loads and capacities are bytes per second.
pub(super) struct SiteLoad {
    /// Each month's share and 95th percentile.
    months: Vec<(f64, f64)>,
    /// From the highest load.
    levels: Vec<Level>,
    /// The period, as a multiple of the time that has samples. The rest is costed as if it were like them.
    stretch: f64,
}

/// One sample, with the totals of it and all the higher ones.
#[derive(Clone, Copy)]
struct Level {
    load: f64,
    seconds: f64,
    bytes: f64,
}

/// What a site costs over its period, in dollars.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub capacity: f64,
    pub transit: f64,
    pub delivery: f64,
    pub overflow: f64,
}

impl Cost {
    pub fn total(self) -> f64 {
        self.capacity + self.transit + self.delivery + self.overflow
    }
}

impl SiteLoad {
    /// The samples that begin in a period. They are in order of time.
    pub fn new(samples: &[Sample], period_unix_ms: (i64, i64)) -> Self {
        let between = |from: i64, to: i64| {
            let index = |unix_ms: i64| samples.partition_point(|sample| sample.start_unix_ms < unix_ms);
            &samples[index(from)..index(to)]
        };
        let known = between(period_unix_ms.0, period_unix_ms.1);
        let month = |part: MonthPart| {
            let own = between(part.start_unix_ms, part.end_unix_ms);
            (part.share, p95(if own.is_empty() { known } else { own }))
        };

        let mut highest_first = known.to_vec();
        highest_first.sort_by(|one, other| other.load.total_cmp(&one.load));
        let mut level = Level { load: 0.0, seconds: 0.0, bytes: 0.0 };
        let mut levels = Vec::with_capacity(highest_first.len());
        for sample in highest_first {
            level.load = sample.load;
            level.seconds += sample.length().seconds();
            level.bytes += sample.load * sample.length().seconds();
            levels.push(level);
        }
        let seconds = Span(period_unix_ms.1.abs_diff(period_unix_ms.0)).seconds();
        let stretch = levels.last().map_or(1.0, |all| (seconds / all.seconds).max(1.0));
        Self { months: MonthPart::all_in(period_unix_ms).map(month).collect(), levels, stretch }
    }

    pub fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    /// The share of the period that has no samples.
    pub fn unknown_share(&self) -> f64 {
        1.0 - 1.0 / self.stretch
    }

    pub fn peak(&self) -> f64 {
        self.levels.first().map_or(0.0, |level| level.load)
    }

    pub fn bytes(&self) -> f64 {
        self.bytes_above(0.0)
    }

    /// The totals of the samples that are over a capacity.
    fn above(&self, capacity: f64) -> Option<Level> {
        self.levels[..self.levels.partition_point(|level| level.load > capacity)].last().copied()
    }

    pub fn bytes_above(&self, capacity: f64) -> f64 {
        self.above(capacity).map_or(0.0, |level| (level.bytes - capacity * level.seconds).max(0.0))
    }

    /// With those of the time that has no samples.
    pub fn costed_bytes_above(&self, capacity: f64) -> f64 {
        self.bytes_above(capacity) * self.stretch
    }

    pub fn cost(&self, capacity: f64, prices: &Prices) -> Cost {
        let months: f64 = self.months.iter().map(|(share, _)| share).sum();
        let transit = |&(share, percentile): &(f64, f64)| prices.transit().bill(percentile.min(capacity), share);
        let overflow_bytes = self.costed_bytes_above(capacity);
        Cost {
            capacity: capacity / BYTES_PER_SECOND_IN_GBPS * prices.capacity_per_gbps_month * months,
            transit: self.months.iter().map(transit).sum(),
            delivery: (self.costed_bytes_above(0.0) - overflow_bytes) / GB * prices.cost_per_gb,
            overflow: overflow_bytes / GB * prices.overflow_per_gb,
        }
    }

    /// The capacity that costs least. The cost is linear between loads, so it is one of those, or nothing.
    ///
    /// Transit stops rising at each month's percentile, so there may be several dips, and every load is tried.
    pub fn best_capacity(&self, prices: &Prices) -> f64 {
        let candidates = self.levels.iter().map(|level| level.load).chain([0.0]);
        let costed = candidates.map(|capacity| (capacity, self.cost(capacity, prices).total()));
        costed.min_by(|(_, one), (_, other)| one.total_cmp(other)).map_or(0.0, |(capacity, _)| capacity)
    }
}
