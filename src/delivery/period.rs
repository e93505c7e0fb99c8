//! Intervals of simulated time.

use crate::units::{Span, Time};

/// The time from `start` until just before `end`. It is empty unless `start` is the earlier.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    pub start: Time,
    pub end: Time,
}

impl Period {
    pub fn starting_at(start: Time, length: Span) -> Self {
        Self { start, end: start + length }
    }

    pub fn ending_at(end: Time, length: Span) -> Self {
        Self { start: end - length, end }
    }

    pub fn length(self) -> Span {
        self.end - self.start
    }

    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }
}
