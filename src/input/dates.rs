//! Dates and times in the spellings that logs and spreadsheets use.

use std::borrow::Cow;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

use super::number;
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

/// Hours east of UTC. CST and IST each stand for several zones, and are left out.
#[rustfmt::skip]
const ZONES: [(&str, i32); 17] = [
    ("PST", -8), ("PDT", -7), ("MST", -7), ("MDT", -6), ("CDT", -5), ("EST", -5), ("EDT", -4), ("WET", 0), ("WEST", 1),
    ("BST", 1), ("CET", 1), ("CEST", 2), ("EET", 2), ("EEST", 3), ("JST", 9), ("AEST", 10), ("AEDT", 11),
];

/// Milliseconds since 1970. A time without a zone is UTC.
pub(crate) fn parse(text: &str, order: Option<DateOrder>) -> Result<i64, DateFault> {
    let text = text.trim().trim_start_matches('[').trim_end_matches(']');
    if let Some(millis) =
        fixed_width(text).or_else(|| compact(text)).or_else(|| unix_time(text)).or_else(|| unambiguous(text))
    {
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

/// One moment from two fields, of which either may be empty or say it all.
#[inline]
pub(crate) fn joined<'a>(date: &'a str, time: &'a str) -> Cow<'a, str> {
    match time.as_bytes() {
        [] => date.into(),
        [_, b':', ..] | [_, _, b':', ..] if !date.is_empty() => format!("{date} {time}").into(),
        _ if date.is_empty() => time.into(),
        [_, _, _, _, _, _] if date.len() == 8 && date.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{date}{time}").into()
        }
        // Beside a date, a small number is the time that the response took.
        _ if number::small(number::split_unit(time).0).is_some_and(|number| number < 1e8) => date.into(),
        _ => time.into(),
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

pub(crate) const AMBIGUOUS_FIX: &str = "say which with `--date-order day-first` or `--date-order month-first`";
pub(crate) const DAY_NUMBER_FIX: &str = "format the column as date and time, and save the file again";

/// `30/Jun/1998:10:05:00 -0400` and `1998-06-30 14:05:00`, which logs have millions of, without the general search.
fn fixed_width(text: &str) -> Option<i64> {
    const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let bytes = text.as_bytes();
    let digits = |from: usize, count: usize| {
        let add = |sum: u32, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + u32::from(byte - b'0'));
        bytes[from..from + count].iter().try_fold(0, add)
    };
    let ((year, month, day), clock, offset_minutes) = match *bytes {
        [_, _, b'/', _, _, _, b'/', _, _, _, _, b':', .., b' ', sign @ (b'+' | b'-'), _, _, _, _]
            if bytes.len() == 26 =>
        {
            let month = MONTHS.iter().position(|name| name.as_bytes() == &bytes[3..6])? as u32 + 1;
            let offset = i64::from(digits(22, 2).filter(|hours| *hours < 24)? * 60 + digits(24, 2)?);
            ((digits(7, 4)?, month, digits(0, 2)?), 12, if sign == b'-' { -offset } else { offset })
        }
        [_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T', ..] if bytes.len() == 19 => {
            ((digits(0, 4)?, digits(5, 2)?, digits(8, 2)?), 11, 0)
        }
        _ => return None,
    };
    let date = NaiveDate::from_ymd_opt(year as i32, month, day)
        .filter(|_| bytes[clock + 2] == b':' && bytes[clock + 5] == b':')?;
    let time = date.and_hms_opt(digits(clock, 2)?, digits(clock + 3, 2)?, digits(clock + 6, 2)?)?;
    Some(time.and_utc().timestamp_millis() - offset_minutes * 60_000)
}

/// `19980630140500` and `19980630T140500Z`. As milliseconds since 1970, the first would be in the year 2603.
pub(crate) fn compact(text: &str) -> Option<i64> {
    let form = match text.len() {
        14 if text.starts_with("19") || text.starts_with("20") => "%Y%m%d%H%M%S",
        15 | 16 if text.as_bytes()[8] == b'T' => "%Y%m%dT%H%M%S",
        _ => return None,
    };
    Some(NaiveDateTime::parse_from_str(text.trim_end_matches('Z'), form).ok()?.and_utc().timestamp_millis())
}

/// Seconds, or finer units where the number is too large to be seconds.
fn unix_time(text: &str) -> Option<i64> {
    if !text.starts_with(|c: char| c.is_ascii_digit()) || text.contains(':') {
        return None;
    }
    let number = number::parse(text, '.').or_else(|| number::parse(text, ','))?;
    let millis = match number {
        ..1e11 => number * 1e3,
        ..1e14 => number,
        ..1e17 => number / 1e3,
        ..1e20 => number / 1e6,
        _ => return None,
    };
    // Cut off, as a fraction in a written time is, but not for the rounding of a float.
    Some((millis + 1e-3) as i64)
}

fn unambiguous(text: &str) -> Option<i64> {
    if let Ok(time) = DateTime::parse_from_rfc3339(text).or_else(|_| DateTime::parse_from_rfc2822(text)) {
        return Some(time.timestamp_millis());
    }
    // chrono's %Y also takes two digits, which would read 03/04/26 as the year 3.
    if text.bytes().take_while(u8::is_ascii_digit).count() == 4 {
        return with_date_forms(text, &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"]);
    }
    let forms =
        ["%d/%b/%y", "%d/%b/%Y", "%d.%m.%y", "%d.%m.%Y", "%d-%b-%y", "%d-%b-%Y", "%d %B %Y", "%B %d, %Y", "%B %d %Y"];
    // JavaScript, and so many a dashboard, ends with the zone's name in brackets.
    let with_weekday = || with_date_forms(text.split(" (").next()?, &["%A %B %d %Y", "%A, %B %d, %Y", "%A, %d %B %Y"]);
    with_date_forms(text, &forms).or_else(with_weekday)
}

fn with_date_forms(text: &str, forms: &[&str]) -> Option<i64> {
    forms.iter().find_map(|form| {
        let (date, rest) = NaiveDate::parse_and_remainder(text, form).ok()?;
        if !rest.is_empty() && !rest.starts_with([' ', 'T', ':', ',']) {
            return None;
        }
        let (time, offset_seconds) = time_of_day(rest.trim_start_matches([' ', 'T', ':', ',', '@']))?;
        Some(NaiveDateTime::new(date, time).and_utc().timestamp_millis() - offset_seconds * 1_000)
    })
}

fn time_of_day(text: &str) -> Option<(NaiveTime, i64)> {
    if text.is_empty() {
        return Some((NaiveTime::MIN, 0));
    }
    // Some write a comma before the fraction of a second.
    let text = text.replacen(',', ".", 1);
    ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"].iter().find_map(|form| {
        let (time, zone) = NaiveTime::parse_and_remainder(&text, form).ok()?;
        let offset = match zone.trim().trim_start_matches("UTC").trim_start_matches("GMT") {
            "" | "Z" => 0,
            name if name.starts_with(char::is_alphabetic) => ZONES.iter().find(|zone| zone.0 == name)?.1 * 3_600,
            hours if hours.len() == 3 => format!("{hours}00").parse::<chrono::FixedOffset>().ok()?.local_minus_utc(),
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
            "19980630140500",
            "19980630T140500Z",
            "1998-06-30 16:05:00,000+02",
            "30/Jun/1998:17:35:00 +0330",
            "[30/Jun/1998:10:05:00 -0400]",
            "30.06.1998 14:05",
            "30/06/1998 14:05:00",
            "6/30/98 2:05 PM",
            "June 30, 1998 14:05",
            "Jun 30, 1998 @ 14:05:00.000",
            "1998-06-30 16:05:00 CEST",
            "Tue, 30 Jun 1998 14:05:00 GMT",
            "Tue Jun 30 1998 16:05:00 GMT+0200 (Central European Summer Time)",
            "Tuesday, June 30, 1998 2:05 PM",
        ] {
            assert_eq!(parse(text, None), Ok(moment), "{text}");
        }
    }

    #[test]
    fn a_duration_beside_a_date_is_not_the_time() {
        for (date, time) in [
            ("1998-06-30 14:05", "0.125"),
            ("1998-06-30 14:05", "12ms"),
            ("19980630", "140500"),
            ("1998-06-30", "899215500"),
        ] {
            assert_eq!(parse(&joined(date, time), None), Ok(899_215_500_000), "{date} {time}");
        }
    }

    #[test]
    fn an_ambiguous_date_needs_an_order() {
        assert_eq!(parse("03/04/2026", None), Err(DateFault::Ambiguous));
        assert_eq!(parse("03/04/2026", Some(DateOrder::DayFirst)), parse("2026-04-03", None));
        assert_eq!(parse("03/04/26", Some(DateOrder::MonthFirst)), parse("2026-03-04", None));
    }
}
