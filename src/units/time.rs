//! Moments in a run, and lengths of time.

use std::fmt;
use std::ops::{Add, Sub};

use super::quantity::{Dimension, quantity};

/// A moment, in milliseconds since the run began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(pub u64);

/// A length of time in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span(pub u64);

const SPANS: Dimension = Dimension {
    description: "a length of time",
    example: "15m",
    units: &[("d", 86_400_000), ("h", 3_600_000), ("m", 60_000), ("min", 60_000), ("s", 1_000), ("ms", 1)],
    max: "3660d",
};

quantity!(Span, SPANS);
quantity!(Time, SPANS);

impl Span {
    pub const ZERO: Self = Self(0);
    pub const SECOND: Self = Self(1_000);
    pub const MINUTE: Self = Self(60_000);
    pub const HOUR: Self = Self(3_600_000);
    pub const DAY: Self = Self(86_400_000);
    /// The longest span that a scenario may give.
    pub const MAX: Self = Self::DAY.times(3660);

    pub fn seconds(self) -> f64 {
        self.0 as f64 / 1e3
    }

    pub fn hours(self) -> f64 {
        self.0 as f64 / 3.6e6
    }

    /// The length in the 730-hour months that storage is priced in.
    pub fn months(self) -> f64 {
        self.hours() / 730.0
    }

    pub const fn times(self, count: u64) -> Self {
        Self(self.0.saturating_mul(count))
    }

    /// How long two half-open periods overlap.
    pub fn overlap((from, to): (Time, Time), (other_from, other_to): (Time, Time)) -> Self {
        to.min(other_to) - from.max(other_from)
    }
}

impl Time {
    pub const START: Self = Self(0);
    pub const NEVER: Self = Self(u64::MAX);
}

impl Add<Span> for Time {
    type Output = Self;
    fn add(self, span: Span) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

impl Sub<Span> for Time {
    type Output = Self;
    fn sub(self, span: Span) -> Self {
        Self(self.0.saturating_sub(span.0))
    }
}

/// Zero when `earlier` is in fact later.
impl Sub for Time {
    type Output = Span;
    fn sub(self, earlier: Self) -> Span {
        Span(self.0.saturating_sub(earlier.0))
    }
}

impl Add for Span {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

/// Milliseconds since 1970 as `2026-06-30T16:00:00Z`.
pub(crate) fn timestamp(unix_ms: i64) -> String {
    let time = chrono::DateTime::from_timestamp_millis(unix_ms).unwrap_or_default();
    time.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true)
}

/// The two largest units, such as `1h30m`.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 < 1_000 {
            return write!(f, "{}ms", self.0);
        }

        let seconds = self.0 / 1_000;
        let parts =
            [(seconds / 86_400, "d"), (seconds / 3_600 % 24, "h"), (seconds / 60 % 60, "m"), (seconds % 60, "s")];
        for (count, unit) in parts.into_iter().skip_while(|(count, _)| *count == 0).take(2) {
            if count > 0 {
                write!(f, "{count}{unit}")?;
            }
        }
        Ok(())
    }
}

/// Hours, minutes and seconds into the run.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.0 / 1_000;
        write!(f, "{}:{:02}:{:02}", seconds / 3_600, seconds / 60 % 60, seconds % 60)
    }
}
