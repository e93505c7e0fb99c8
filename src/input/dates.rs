//! Dates and times in the formats that logs and spreadsheets use.

use std::borrow::Cow;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};

use super::number;
use crate::units::keywords;

keywords! {
    /// How to read a date such as 03/04/2026.
    DateOrder { DayFirst = "day-first", MonthFirst = "month-first" }
}

/// Why a text gives no moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateFault {
    Unreadable,
    /// Day and month could be either way round.
    Ambiguous,
}

/// The error for a date such as 03/04/2026 that nothing settles.
pub(crate) fn ambiguous(text: &str) -> super::Error {
    super::Error::new(format!("`{text}` could be day first or month first"))
        .fix("say which with `--date-order day-first` or `--date-order month-first`")
        .mended_by("date_order", None)
}
pub(crate) const DAY_NUMBER_FIX: &str = "format the column as date and time, and save the file again";

/// Zone names, with their hours east of UTC. CST and IST each stand for several zones, and are left out.
#[rustfmt::skip]
const ZONES: [(&str, i32); 17] = [
    ("PST", -8), ("PDT", -7), ("MST", -7), ("MDT", -6), ("CDT", -5), ("EST", -5), ("EDT", -4), ("WET", 0), ("WEST", 1),
    ("BST", 1), ("CET", 1), ("CEST", 2), ("EET", 2), ("EEST", 3), ("JST", 9), ("AEST", 10), ("AEDT", 11),
];

/// Reads a moment as milliseconds since 1970. A time without a zone is UTC.
pub(crate) fn parse(text: &str, order: Option<DateOrder>) -> Result<i64, DateFault> {
    let text = text.trim().trim_start_matches('[').trim_end_matches(']');
    let unix_ms = fixed_width(text).or_else(|| compact(text)).or_else(|| unix_time(text)).or_else(|| unambiguous(text));
    if let Some(unix_ms) = unix_ms {
        return Ok(unix_ms);
    }

    let day_first = with_date_formats(text, &["%d/%m/%y", "%d/%m/%Y", "%d-%m-%y", "%d-%m-%Y"]);
    let month_first = with_date_formats(text, &["%m/%d/%y", "%m/%d/%Y", "%m-%d-%y", "%m-%d-%Y"]);
    match order {
        Some(DateOrder::DayFirst) => day_first.ok_or(DateFault::Unreadable),
        Some(DateOrder::MonthFirst) => month_first.ok_or(DateFault::Unreadable),
        None => match (day_first, month_first) {
            (Some(one), Some(other)) if one != other => Err(DateFault::Ambiguous),
            _ => day_first.or(month_first).ok_or(DateFault::Unreadable),
        },
    }
}

/// Whether a text is a moment, in either order of day and month.
pub(crate) fn is_moment(text: &str) -> bool {
    parse(text, None) != Err(DateFault::Unreadable)
}

/// Joins a date field and a time field into one text. Either may be empty, or hold the whole moment.
#[inline]
pub(crate) fn joined<'a>(date: &'a str, time: &'a str) -> Cow<'a, str> {
    match time.as_bytes() {
        [] => date.into(),
        [_, b':', ..] | [_, _, b':', ..] if !date.is_empty() => format!("{date} {time}").into(),
        _ if date.is_empty() => time.into(),
        // `19980630` and `140500`.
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

/// The fast path for `30/Jun/1998:10:05:00 -0400` and `1998-06-30 14:05:00`, which logs have millions of.
fn fixed_width(text: &str) -> Option<i64> {
    const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

    let bytes = text.as_bytes();
    match *bytes {
        [_, _, b'/', _, _, _, b'/', _, _, _, _, b':', .., b' ', sign @ (b'+' | b'-'), _, _, _, _]
            if bytes.len() == 26 =>
        {
            let month = MONTHS.iter().position(|name| name.as_bytes() == &bytes[3..6])? as u32 + 1;
            let date = NaiveDate::from_ymd_opt(digits(&bytes[7..11])? as i32, month, digits(&bytes[0..2])?)?;
            let offset_hours = digits(&bytes[22..24]).filter(|hours| *hours < 24)?;
            let offset_ms = i64::from(offset_hours * 60 + digits(&bytes[24..26])?) * 60_000;
            let local_ms = at_time(date, &bytes[12..20])?;
            Some(if sign == b'-' { local_ms + offset_ms } else { local_ms - offset_ms })
        }
        [_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T', ..] if bytes.len() == 19 => {
            let year = digits(&bytes[0..4])? as i32;
            let date = NaiveDate::from_ymd_opt(year, digits(&bytes[5..7])?, digits(&bytes[8..10])?)?;
            at_time(date, &bytes[11..19])
        }
        _ => None,
    }
}

/// The milliseconds since 1970 of a date at a time written as `14:05:00`.
#[inline]
fn at_time(date: NaiveDate, time: &[u8]) -> Option<i64> {
    let [_, _, b':', _, _, b':', _, _] = time else { return None };
    let moment = date.and_hms_opt(digits(&time[0..2])?, digits(&time[3..5])?, digits(&time[6..8])?)?;
    Some(moment.and_utc().timestamp_millis())
}

/// The value of a few bytes, if they are all decimal digits.
#[inline]
fn digits(bytes: &[u8]) -> Option<u32> {
    let mut value = 0;
    for byte in bytes {
        if !byte.is_ascii_digit() {
            return None;
        }
        value = value * 10 + u32::from(byte - b'0');
    }
    Some(value)
}

/// Reads `19980630140500` and `19980630T140500Z`. As milliseconds since 1970, the first would be in the year 2603.
pub(crate) fn compact(text: &str) -> Option<i64> {
    let format = match text.len() {
        14 if text.starts_with("19") || text.starts_with("20") => "%Y%m%d%H%M%S",
        15 | 16 if text.as_bytes()[8] == b'T' => "%Y%m%dT%H%M%S",
        _ => return None,
    };
    Some(NaiveDateTime::parse_from_str(text.trim_end_matches('Z'), format).ok()?.and_utc().timestamp_millis())
}

/// Reads seconds since 1970, or finer units where the number is too large to be seconds.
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
    // Truncate, as for the fraction of a written time. The small addend keeps float rounding from losing a millisecond.
    Some((millis + 1e-3) as i64)
}

/// Reads the formats that leave no doubt which number is the day and which the month.
fn unambiguous(text: &str) -> Option<i64> {
    if let Ok(time) = DateTime::parse_from_rfc3339(text).or_else(|_| DateTime::parse_from_rfc2822(text)) {
        return Some(time.timestamp_millis());
    }
    // chrono's %Y also takes two digits, which would read 03/04/26 as the year 3.
    if text.bytes().take_while(u8::is_ascii_digit).count() == 4 {
        return with_date_formats(text, &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"]);
    }

    let formats =
        ["%d/%b/%y", "%d/%b/%Y", "%d.%m.%y", "%d.%m.%Y", "%d-%b-%y", "%d-%b-%Y", "%d %B %Y", "%B %d, %Y", "%B %d %Y"];
    if let Some(unix_ms) = with_date_formats(text, &formats) {
        return Some(unix_ms);
    }

    // JavaScript, and so many a dashboard, ends with the zone's name in brackets.
    let without_zone_name = text.split(" (").next()?;
    with_date_formats(without_zone_name, &["%A %B %d %Y", "%A, %B %d, %Y", "%A, %d %B %Y"])
}

/// Reads a date in the first of these chrono formats that fits, and any time of day after it.
fn with_date_formats(text: &str, formats: &[&str]) -> Option<i64> {
    formats.iter().find_map(|format| {
        let (date, rest) = NaiveDate::parse_and_remainder(text, format).ok()?;
        if !rest.is_empty() && !rest.starts_with([' ', 'T', ':', ',']) {
            return None;
        }
        let (time, offset_seconds) = time_of_day(rest.trim_start_matches([' ', 'T', ':', ',', '@']))?;
        Some(NaiveDateTime::new(date, time).and_utc().timestamp_millis() - offset_seconds * 1_000)
    })
}

/// Reads a time of day, and its zone's seconds east of UTC. No text at all is midnight.
fn time_of_day(text: &str) -> Option<(NaiveTime, i64)> {
    if text.is_empty() {
        return Some((NaiveTime::MIN, 0));
    }
    // Some write a comma before the fraction of a second.
    let text = text.replacen(',', ".", 1);
    ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"].iter().find_map(|format| {
        let (time, zone) = NaiveTime::parse_and_remainder(&text, format).ok()?;
        Some((time, i64::from(zone_offset_seconds(zone)?)))
    })
}

/// Reads a zone such as `Z`, `CEST`, `+02` or `GMT+0200` as seconds east of UTC.
fn zone_offset_seconds(zone: &str) -> Option<i32> {
    let seconds = match zone.trim().trim_start_matches("UTC").trim_start_matches("GMT") {
        "" | "Z" => 0,
        name if name.starts_with(char::is_alphabetic) => {
            let (_, hours) = ZONES.iter().find(|(known, _)| *known == name)?;
            hours * 3_600
        }
        hours if hours.len() == 3 => format!("{hours}00").parse::<FixedOffset>().ok()?.local_minus_utc(),
        offset => offset.parse::<FixedOffset>().ok()?.local_minus_utc(),
    };
    Some(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_format_of_one_moment_agrees() {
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
