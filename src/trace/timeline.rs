//! A log's load over time, in bounded memory.

use std::collections::BTreeMap;

use super::Entry;
use crate::units::Span;

/// The finest of these that the log fits in is kept.
const GRAINS: [Span; 4] = [Span::SECOND, Span::MINUTE, Span::HOUR, Span::DAY];
const MAX_GRAINS: usize = 300_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Load {
    pub requests: f64,
    pub bytes: f64,
}

impl std::ops::AddAssign for Load {
    fn add_assign(&mut self, other: Self) {
        (self.requests, self.bytes) = (self.requests + other.requests, self.bytes + other.bytes);
    }
}

#[derive(Default)]
pub(crate) struct Timeline {
    /// An index into [`GRAINS`].
    coarseness: usize,
    /// By the time that each grain starts. A grain without requests has no entry.
    loads: BTreeMap<i64, Load>,
}

fn floor(unix_ms: i64, step: Span) -> i64 {
    unix_ms - unix_ms % step.0 as i64
}

impl Timeline {
    /// The round lengths that steps and ticks are chosen from.
    pub fn round_steps() -> impl DoubleEndedIterator<Item = Span> + Clone {
        let seconds = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1_800, 3_600, 21_600, 86_400];
        seconds.into_iter().map(|seconds| Span::SECOND.times(seconds))
    }

    pub fn grain(&self) -> Span {
        GRAINS[self.coarseness]
    }

    pub(super) fn add(&mut self, entries: &[Entry]) {
        for alike in entries.chunk_by(|one, other| one.unix_ms / 1_000 == other.unix_ms / 1_000) {
            let load = Load { requests: alike.len() as f64, bytes: alike.iter().map(|entry| entry.bytes as f64).sum() };
            *self.loads.entry(floor(alike[0].unix_ms, self.grain())).or_default() += load;
        }
        while self.loads.len() > MAX_GRAINS && self.coarseness + 1 < GRAINS.len() {
            self.coarseness += 1;
            for (time, load) in std::mem::take(&mut self.loads) {
                *self.loads.entry(floor(time, self.grain())).or_default() += load;
            }
        }
    }

    /// The start and load of each step that has requests. Steps count from the log's first grain.
    pub fn steps(&self, step: Span) -> Vec<(i64, Load)> {
        let (start, mut steps) = (self.loads.keys().next().copied().unwrap_or(0), Vec::<(i64, Load)>::new());
        for (time, load) in &self.loads {
            let time = start + floor(time - start, step);
            match steps.last_mut() {
                Some((last, sum)) if *last == time => *sum += *load,
                _ => steps.push((time, *load)),
            }
        }
        steps
    }

    /// The time that the log covers, without its long gaps: those over ten minutes and a hundred usual ones.
    pub fn busy_span(&self) -> Span {
        let times: Vec<_> = self.loads.keys().collect();
        let mut gaps: Vec<_> = times.array_windows().map(|[one, next]| next.abs_diff(**one)).collect();
        gaps.sort_unstable();
        let longest = gaps.get(gaps.len() / 2).map_or(0, |usual| 100 * usual).max(Span::MINUTE.times(10).0);
        Span(gaps.iter().filter(|gap| **gap <= longest).sum()) + self.grain()
    }
}
