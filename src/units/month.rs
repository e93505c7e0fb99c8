//! Calendar months in UTC, which bills are made out for.

use chrono::{DateTime, Datelike, Months, NaiveTime};

/// The part of one calendar month that some period has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MonthPart {
    pub start_unix_ms: i64,
    pub end_unix_ms: i64,
    /// Its share of the whole month, and so of a monthly price.
    pub share: f64,
}

impl MonthPart {
    /// The month that a moment is in, cut to the period from `start_unix_ms` to `end_unix_ms`.
    pub fn around(unix_ms: i64, (start_unix_ms, end_unix_ms): (i64, i64)) -> Self {
        let (first, next) = month_around(unix_ms).unwrap_or((start_unix_ms, end_unix_ms));
        let (start_unix_ms, end_unix_ms) = (first.max(start_unix_ms), next.min(end_unix_ms));
        let share = end_unix_ms.saturating_sub(start_unix_ms).max(0) as f64 / next.abs_diff(first).max(1) as f64;
        Self { start_unix_ms, end_unix_ms, share }
    }

    /// The months that a period touches, in order.
    pub fn all_in(period: (i64, i64)) -> impl Iterator<Item = Self> {
        let part_from = move |unix_ms: i64| (unix_ms < period.1).then(|| Self::around(unix_ms, period));
        std::iter::successors(part_from(period.0), move |part| part_from(part.end_unix_ms))
    }
}

/// The start of a moment's month, and that of the next.
fn month_around(unix_ms: i64) -> Option<(i64, i64)> {
    let first = DateTime::from_timestamp_millis(unix_ms)?.date_naive().with_day(1)?.and_time(NaiveTime::MIN).and_utc();
    Some((first.timestamp_millis(), first.checked_add_months(Months::new(1))?.timestamp_millis()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_of_a_month_has_its_share_of_that_months_days() {
        // `date -u -d 2028-01-31 +%s`, and 32 days later: 2028 is a leap year.
        let start = 1_832_889_600_000;
        let shares: Vec<_> = MonthPart::all_in((start, start + 32 * 86_400_000)).map(|part| part.share).collect();
        assert_eq!(shares, [1.0 / 31.0, 1.0, 2.0 / 31.0]);
    }
}
