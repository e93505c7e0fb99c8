//! Dates for W3C logs whose rows have only a time of day.

use chrono::{DateTime, NaiveDate, Timelike};

use crate::input::dates;

/// The date of the last `#Date:` directive, moved on at each midnight.
#[derive(Clone)]
pub(super) struct RollingDate {
    date: NaiveDate,
    /// The hour of the latest row.
    hour: u32,
    has_passed_midnight: bool,
}

impl RollingDate {
    pub fn from_directive(text: &str) -> Option<Self> {
        let time = DateTime::from_timestamp_millis(dates::parse(text, None).ok()?)?;
        Some(Self { date: time.date_naive(), hour: time.hour(), has_passed_midnight: false })
    }

    /// The date of the next row, which has this time of day.
    pub fn date_at(&mut self, time: &str) -> Option<NaiveDate> {
        let (hour, _) = time.split_once(':')?;
        let hour = hour.parse().ok().filter(|hour| *hour < 24)?;

        // Lines are a little out of order around midnight too.
        if self.has_passed_midnight && self.hour == 0 && hour == 23 {
            return self.date.pred_opt();
        }
        if hour + 1 < self.hour {
            self.date = self.date.succ_opt()?;
            self.has_passed_midnight = true;
        }
        self.hour = hour;
        Some(self.date)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_without_a_date_run_on_past_midnight() {
        let mut rolling = RollingDate::from_directive("30-Jun-1998 22:00:00").unwrap();
        for (time, date) in [
            ("23:59:58", "1998-06-30"),
            ("00:00:01", "1998-07-01"),
            ("23:59:59", "1998-06-30"),
            ("00:00:02", "1998-07-01"),
        ] {
            assert_eq!(rolling.date_at(time).unwrap().to_string(), date, "{time}");
        }
    }
}
