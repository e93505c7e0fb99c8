//! A log's load over time, in bounded memory.

use std::collections::BTreeMap;

use super::Entry;
use crate::units::Span;

/// The lengths of the intervals that load is summed over. The finest that gives at most [`MAX_GRAINS`] is used.
const GRAINS: [Span; 4] = [Span::SECOND, Span::MINUTE, Span::HOUR, Span::DAY];
const MAX_GRAINS: usize = 300_000;
/// A gap is long if it is over this, and over [`LONG_GAP_RATIO`] times the median gap.
const MIN_LONG_GAP: Span = Span::MINUTE.times(10);
const LONG_GAP_RATIO: u64 = 100;

/// Requests and their bytes, in some length of time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Load {
    pub requests: f64,
    pub bytes: f64,
}

impl std::ops::AddAssign for Load {
    fn add_assign(&mut self, other: Self) {
        self.requests += other.requests;
        self.bytes += other.bytes;
    }
}

/// The load in each grain of time. Grains get longer as the log does.
#[derive(Default)]
pub(crate) struct Timeline {
    /// An index into [`GRAINS`].
    grain_index: usize,
    /// By the time that each grain starts. A grain without requests has no entry.
    loads: BTreeMap<i64, Load>,
}

/// Rounds a time down to a multiple of `step`.
fn floor(unix_ms: i64, step: Span) -> i64 {
    unix_ms - unix_ms % step.0 as i64
}

impl Timeline {
    /// The round lengths that steps and ticks are chosen from.
    pub fn round_steps() -> impl DoubleEndedIterator<Item = Span> + Clone {
        let seconds = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1_800, 3_600, 21_600, 86_400];
        seconds.into_iter().map(|seconds| Span::SECOND.times(seconds))
    }

    /// The resolution: the length of time that each load is summed over.
    pub fn grain(&self) -> Span {
        GRAINS[self.grain_index]
    }

    pub(super) fn add(&mut self, entries: &[Entry]) {
        for same_second in entries.chunk_by(|one, other| one.unix_ms / 1_000 == other.unix_ms / 1_000) {
            let bytes = same_second.iter().map(|entry| entry.bytes as f64).sum();
            self.add_load(same_second[0].unix_ms, Load { requests: same_second.len() as f64, bytes });
        }
        while self.loads.len() > MAX_GRAINS && self.grain_index + 1 < GRAINS.len() {
            self.grain_index += 1;
            for (time, load) in std::mem::take(&mut self.loads) {
                self.add_load(time, load);
            }
        }
    }

    #[inline]
    fn add_load(&mut self, unix_ms: i64, load: Load) {
        *self.loads.entry(floor(unix_ms, self.grain())).or_default() += load;
    }

    /// The start and load of each step that has requests. Steps count from the log's first grain.
    pub fn steps(&self, step: Span) -> Vec<(i64, Load)> {
        let start = self.loads.keys().next().copied().unwrap_or(0);
        let mut steps: Vec<(i64, Load)> = Vec::new();
        for (time, load) in &self.loads {
            let time = start + floor(time - start, step);
            match steps.last_mut() {
                Some((last, sum)) if *last == time => *sum += *load,
                _ => steps.push((time, *load)),
            }
        }
        steps
    }

    /// The start and end of the longest time without a request.
    pub fn longest_gap(&self) -> Option<(i64, i64)> {
        let gaps = self.loads.keys().zip(self.loads.keys().skip(1));
        gaps.map(|(before, after)| (before + self.grain().0 as i64, *after)).max_by_key(|(from, to)| to - from)
    }

    /// The time that the log covers, without its long gaps.
    pub fn busy_span(&self) -> Span {
        let times: Vec<_> = self.loads.keys().collect();
        let mut gaps: Vec<_> = times.array_windows().map(|[one, next]| next.abs_diff(**one)).collect();
        gaps.sort_unstable();
        let median_gap = gaps.get(gaps.len() / 2).copied().unwrap_or(0);
        let max_gap = (LONG_GAP_RATIO * median_gap).max(MIN_LONG_GAP.0);
        Span(gaps.iter().filter(|gap| **gap <= max_gap).sum()) + self.grain()
    }
}
