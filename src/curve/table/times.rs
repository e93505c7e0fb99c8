//! The time of each row of a table.

use chrono::{DateTime, Datelike, Timelike, Weekday};

use super::layout::{DEFAULT_DATE, Layout, is_month, time_of_day};
use super::rows::Row;
use crate::curve::raw::{Point, Source};
use crate::curve::unit::{split_brackets, words};
use crate::input::dates::{self, DateFault, DateOrder};
use crate::input::{Error, Result, number};
use crate::units::Span;
use crate::units::format::one_line;

const TIME_FIX: &str = "write it as in `2026-06-30 14:05:00`, or take out the row";
/// Words of a heading under which a small number counts steps, each with a step's seconds.
const STEP_WORDS: [(&str, f64); 4] =
    [("ms millis milliseconds", 1e-3), ("minute minutes min", 60.0), ("hour hours h", 3_600.0), ("day days", 86_400.0)];
/// A larger number under such a heading is no count of steps.
const MAX_STEPS: f64 = 1e6;
/// A spreadsheet's numbers for the days from 1982 to 2064.
const DAY_NUMBERS: std::ops::Range<f64> = 3e4..6e4;
const HOUR_MS: i64 = Span::HOUR.0 as i64;

/// The milliseconds since 1970 of each row.
pub(super) fn read(
    source: Source<'_>,
    layout: &Layout,
    rows: &[Row<'_>],
    order: Option<DateOrder>,
) -> Result<Vec<i64>> {
    let parts = TimeColumns::of(layout);
    let mut texts: Vec<_> = rows.iter().map(|row| parts.text(row)).collect();
    let is_day_number = |text: &String| number::small(text).is_some_and(|day| DAY_NUMBERS.contains(&day));
    if layout.column("date") == Some(layout.time) && !rows.is_empty() && texts.iter().all(is_day_number) {
        let error = Error::new("these dates are a spreadsheet's day numbers").fix(dates::DAY_NUMBER_FIX);
        return Err(source.locate(rows[0].offset, error));
    }
    normalise(&mut texts, step_seconds(layout));

    let is_ambiguous = |text: &String| dates::parse(text, None) == Err(DateFault::Ambiguous);
    let order = match order {
        None if texts.iter().any(is_ambiguous) => texts.iter().find_map(|text| dates::proven_order(text)),
        given => given,
    };
    let zone = zone(layout);
    let parse = |text: &str| {
        // A time that has a zone of its own, or that is a number, is unreadable with the heading's.
        let in_zone =
            zone.filter(|_| text.contains(':')).and_then(|zone| dates::parse(&format!("{text} {zone}"), order).ok());
        in_zone.map_or_else(|| dates::parse(text, order), Ok).map_err(|fault| match fault {
            DateFault::Ambiguous => dates::ambiguous(text),
            DateFault::Unreadable => Error::new(format!("`{text}` is not a date and time")).fix(TIME_FIX),
        })
    };
    texts.iter().zip(rows).map(|(text, row)| parse(text).map_err(|error| source.locate(row.offset, error))).collect()
}

/// The columns that a time is put together from.
struct TimeColumns {
    time: usize,
    is_date: bool,
    is_hour: bool,
    date: Option<usize>,
    hour: Option<usize>,
    minute: Option<usize>,
}

impl TimeColumns {
    fn of(layout: &Layout) -> Self {
        let other = |names| layout.column(names).filter(|&column| column != layout.time);
        Self {
            time: layout.time,
            is_date: layout.column("date") == Some(layout.time),
            is_hour: layout.column("hour") == Some(layout.time),
            date: other("date day"),
            hour: other("hour"),
            minute: other("minute"),
        }
    }

    fn text(&self, row: &Row<'_>) -> String {
        let cell = |column: Option<usize>| column.map_or("", |column| row.cell(column));
        let (time, date, hour) = (row.cell(self.time), cell(self.date), cell(self.hour));
        if self.is_date && self.hour.is_some() && !time.contains(':') {
            let minute = cell(self.minute);
            return if hour.contains(':') { format!("{time} {hour}") } else { format!("{time} {hour}:{minute:0>2}") };
        }
        if self.is_hour && time.len() <= 2 && !date.is_empty() {
            return format!("{date} {time}:00");
        }
        dates::joined(date, time).into_owned()
    }
}

/// The seconds in one of the time column's numbers, where its heading says.
fn step_seconds(layout: &Layout) -> Option<f64> {
    let word = words(layout.heading(layout.time)).pop()?.to_lowercase();
    STEP_WORDS.iter().find(|(names, _)| names.split(' ').any(|name| name == word)).map(|(_, seconds)| *seconds)
}

/// The zone that the time column's heading or unit names, as in `Time (CEST)`.
fn zone(layout: &Layout) -> Option<&str> {
    let in_heading = split_brackets(layout.heading(layout.time)).map(|(_, inside)| inside);
    let last_word = || Some(layout.heading(layout.time).rsplit_once(' ')?.1);
    let named = in_heading.or(layout.units.get(layout.time).map(String::as_str)).or_else(last_word)?;
    time_of_day(&format!("12:00 {named}")).is_some_and(|noon| noon != 12 * HOUR_MS).then_some(named)
}

/// A note on a zone such as `Europe/Berlin`, whose rules are not known here.
pub(super) fn unknown_zone_note(layout: &Layout) -> Option<String> {
    let (_, zone) = split_brackets(layout.heading(layout.time))?;
    let is_named_zone = zone.split_once('/').is_some_and(|(area, city)| area.len() > 3 && city.len() > 3);
    is_named_zone
        .then(|| format!("Times without an offset are taken as UTC, and not as those of {}.", one_line(zone, 60)))
}

/// Rewrites the times that only the whole column can explain: `2026-06`, `20260609`, `08:00`, and hour `8`.
fn normalise(texts: &mut [String], step_seconds: Option<f64>) {
    let padded = |text: &String| format!("{text:0<14}");
    let is_compact = |text: &String| matches!(text.len(), 8 | 10 | 12) && dates::compact(&padded(text)).is_some();
    let steps = |text: &String| {
        let steps = number::small(text)?;
        (steps < MAX_STEPS || step_seconds < Some(1.0)).then_some(steps)
    };

    if texts.iter().all(|text| is_month(text)) {
        for text in texts {
            text.push_str("-01");
        }
    } else if texts.iter().all(is_compact) {
        for text in texts {
            *text = padded(text);
        }
    } else if let Some(step_seconds) = step_seconds
        && let Some(all_steps) = texts.iter().map(steps).collect::<Option<Vec<_>>>()
    {
        for (text, steps) in texts.iter_mut().zip(all_steps) {
            *text = (steps * step_seconds).to_string();
        }
    } else if let Some(times) = texts.iter().map(|text| time_of_day(text)).collect::<Option<Vec<_>>>() {
        // Past midnight the day would be a guess, so such a row stays unreadable.
        let before_midnight = 1 + times.array_windows().take_while(|[time, next]| time <= next).count();
        for text in texts.iter_mut().take(before_midnight) {
            *text = format!("{DEFAULT_DATE} {text}");
        }
    }
}

/// Where local times without a zone go through an hour twice, moves the later ones on by that hour. Returns whether
/// it did. `points` are in the order of the file.
pub(super) fn undo_clock_changes(points: &mut [Point]) -> bool {
    let is_newest_first = points.first().zip(points.last()).is_some_and(|(first, last)| first.unix_ms > last.unix_ms);
    if is_newest_first {
        points.reverse();
    }
    let written: Vec<_> = points.iter().map(|point| point.unix_ms).collect();
    let mut shift_ms = 0;
    for (point, &[earlier, before, time]) in points.iter_mut().skip(2).zip(written.array_windows()) {
        let step = before - earlier;
        if step > 0 && time == before + step - HOUR_MS && time <= before && could_be_clock_change(time) {
            shift_ms += HOUR_MS;
        }
        point.unix_ms += shift_ms;
    }
    shift_ms > 0
}

/// Clocks go back on the hour, in the night to a Sunday: in autumn, which in the south is in March or April.
fn could_be_clock_change(local_ms: i64) -> bool {
    DateTime::from_timestamp_millis(local_ms).is_some_and(|time| {
        time.weekday() == Weekday::Sun && time.hour() < 4 && matches!(time.month(), 3 | 4 | 10 | 11)
    })
}
