//! Dates and times in the spellings that logs and spreadsheets use.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

use super::sheet;
use crate::units::keywords;

keywords! {
    /// How to read a date such as 03/04/2026.
    DateOrder { DayFirst = "day-first", MonthFirst = "month-first" }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateFault {
    Unreadable,
    /// Day and month could be either way round.
    Ambiguous,
}

/// Milliseconds since 1970. A time without a zone is UTC.
pub(crate) fn parse(text: &str, order: Option<DateOrder>) -> Result<i64, DateFault> {
    let text = text.trim().trim_start_matches('[').trim_end_matches(']');
    if let Some(millis) = unix_time(text).or_else(|| unambiguous(text)) {
        return Ok(millis);
    }
    let day_first = with_date_forms(text, &["%d/%m/%y", "%d/%m/%Y", "%d-%m-%y", "%d-%m-%Y"]);
    let month_first = with_date_forms(text, &["%m/%d/%y", "%m/%d/%Y", "%m-%d-%y", "%m-%d-%Y"]);
    match (order, day_first, month_first) {
        (Some(DateOrder::DayFirst), read, _) | (Some(DateOrder::MonthFirst), _, read) => {
            read.ok_or(DateFault::Unreadable)
        }
        (None, Some(one), Some(other)) if one != other => Err(DateFault::Ambiguous),
        (None, one, other) => one.or(other).ok_or(DateFault::Unreadable),
    }
}

/// The order that this date proves, as 30/06/1998 does.
pub(crate) fn proven_order(text: &str) -> Option<DateOrder> {
    let reads = |order| parse(text, Some(order)).is_ok();
    match (reads(DateOrder::DayFirst), reads(DateOrder::MonthFirst)) {
        (true, false) => Some(DateOrder::DayFirst),
        (false, true) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

pub(crate) const AMBIGUOUS_FIX: &str =
    "say which with `--set demand.date_order=day-first` or `--set demand.date_order=month-first`";

/// Seconds, or finer units where the number is too large to be seconds.
fn unix_time(text: &str) -> Option<i64> {
    if !text.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let number = sheet::number(text, '.').or_else(|| sheet::number(text, ','))?;
    let millis = match number {
        ..1e11 => number * 1e3,
        ..1e14 => number,
        ..1e17 => number / 1e3,
        ..1e20 => number / 1e6,
        _ => return None,
    };
    Some(millis.round() as i64)
}

fn unambiguous(text: &str) -> Option<i64> {
    if let Ok(time) = DateTime::parse_from_rfc3339(text).or_else(|_| DateTime::parse_from_rfc2822(text)) {
        return Some(time.timestamp_millis());
    }
    // chrono's %Y also takes two digits, which would read 03/04/26 as the year 3.
    if text.bytes().take_while(u8::is_ascii_digit).count() == 4 {
        return with_date_forms(text, &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"]);
    }
    let forms = ["%d/%b/%Y", "%d.%m.%y", "%d.%m.%Y", "%d-%b-%y", "%d-%b-%Y", "%d %B %Y", "%B %d, %Y", "%B %d %Y"];
    with_date_forms(text, &forms)
}

fn with_date_forms(text: &str, forms: &[&str]) -> Option<i64> {
    forms.iter().find_map(|form| {
        let (date, rest) = NaiveDate::parse_and_remainder(text, form).ok()?;
        if !rest.is_empty() && !rest.starts_with([' ', 'T', ':', ',']) {
            return None;
        }
        let (time, offset_seconds) = time_of_day(rest.trim_start_matches([' ', 'T', ':', ',']))?;
        Some(NaiveDateTime::new(date, time).and_utc().timestamp_millis() - offset_seconds * 1_000)
    })
}

fn time_of_day(text: &str) -> Option<(NaiveTime, i64)> {
    if text.is_empty() {
        return Some((NaiveTime::MIN, 0));
    }
    ["%I:%M:%S %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"].iter().find_map(|form| {
        let (time, zone) = NaiveTime::parse_and_remainder(text, form).ok()?;
        let offset = match zone.trim() {
            "" | "Z" | "UTC" | "GMT" => 0,
            zone => zone.parse::<chrono::FixedOffset>().ok()?.local_minus_utc(),
        };
        Some((time, i64::from(offset)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_one_moment_agrees() {
        // `date -u -d '1998-06-30 14:05' +%s`
        let moment = 899_215_500_000;
        for text in [
            "899215500",
            "899215500000",
            "899,215,500",
            "8.992155E+08",
            "1998-06-30 14:05:00",
            "1998-06-30T16:05:00+02:00",
            "1998/06/30 14:05",
            "[30/Jun/1998:10:05:00 -0400]",
            "30.06.1998 14:05",
            "30/06/1998 14:05:00",
            "6/30/98 2:05 PM",
            "June 30, 1998 14:05",
            "Tue, 30 Jun 1998 14:05:00 GMT",
        ] {
            assert_eq!(parse(text, None), Ok(moment), "{text}");
        }
    }

    #[test]
    fn an_ambiguous_date_needs_an_order() {
        assert_eq!(parse("03/04/2026", None), Err(DateFault::Ambiguous));
        assert_eq!(parse("03/04/2026", Some(DateOrder::DayFirst)), parse("2026-04-03", None));
        assert_eq!(parse("03/04/26", Some(DateOrder::MonthFirst)), parse("2026-03-04", None));
    }
}
