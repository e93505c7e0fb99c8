//! Finding the time and the count in each row of a curve, however they are spelt.

use crate::input::dates::{self, DateFault};
use crate::input::{number, row, sheet};

/// A title and a header may stand above the data.
const MAX_LEADING_LINES: usize = 20;
/// A series that is empty for longer than this is not noticed.
const LINES_FOR_RIVALS: usize = 2_000;
const TIME_HEADINGS: &str = "time timestamp period timebucket datetime date minute hour day start starttime";
const COUNT_HEADINGS: &str = "count requests rate rps hits load value bytes gbps mbps";
/// Headings under which a small number counts steps, with their seconds.
const COUNTED: [(&str, f64); 3] = [("minute minutes min", 60.0), ("hour hours", 3_600.0), ("day days", 86_400.0)];
/// Powers of a thousand. The words are Grafana's.
const PREFIXES: [(i32, &str); 8] =
    [(2, "Mil"), (3, "Bil"), (4, "Tri"), (1, "k"), (1, "K"), (2, "M"), (3, "G"), (4, "T")];
/// Any day will do for times that have none.
const SOME_DAY: &str = "1970-01-01";

pub(super) struct Row {
    /// Where the line is in the file.
    pub span: std::ops::Range<usize>,
    pub time: String,
    pub count: String,
}

/// The factor of a count's unit, and the rest of it: 1,000,000 and `b/s` for `9 Mb/s`.
pub(super) fn unit(count: &str) -> (f64, &str) {
    let unit = number::split_unit(count).1;
    let power = |(power, prefix)| Some((power, unit.strip_prefix(prefix)?));
    let Some((power, rest)) = PREFIXES.into_iter().find_map(power) else { return (1.0, unit) };
    let (base, rest): (f64, _) = rest.strip_prefix('i').map_or((1e3, rest), |rest| (1024.0, rest));
    (base.powi(power), rest.trim_start())
}

/// The time and count cells of each row, from the first line that has both.
pub(super) fn rows(text: &str) -> Option<Vec<Row>> {
    let spanned = sheet::lines(text, 0).map(|span| (span.clone(), &text[span]));
    let lines: Vec<_> = spanned.filter(|(_, line)| !row::is_blank(line)).collect();
    let first_by = |find: FindColumns| {
        (0..lines.len().min(MAX_LEADING_LINES)).find_map(|index| {
            row::SEPARATORS.into_iter().find_map(|separator| {
                let cells = |index: usize| row::cells(lines[index].1, separator);
                let (headings, cells) = (index.checked_sub(1).map(cells).unwrap_or_default(), cells(index));
                Some((index, separator, find(&headings, &cells).filter(|found| is_data_in(&headings, &cells, *found))?))
            })
        })
    };
    let (first, separator, (time, count)) = first_by(plain_columns).or_else(|| first_by(only_possible_columns))?;
    // A row of data that is itself at fault must be reported, and never passed over as a title.
    let is_data = |line: &str| {
        row::cells(line, separator).get(time).is_some_and(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
    };
    let first = first - lines[..first].iter().rev().take_while(|(_, line)| is_data(line)).count();
    let width = lines[..=first].iter().map(|(_, line)| row::cells(line, separator).len()).max().unwrap_or(0);
    let headings = first.checked_sub(1).map(|header| row::cells(lines[header].1, separator)).unwrap_or_default();
    let row = |(span, line): &(std::ops::Range<usize>, &str)| {
        let cells = row::cells(line, separator);
        let cell = |index: usize| cells.get(index).cloned().unwrap_or_default();
        let has_stray_cells = cells.iter().skip(width).any(|cell| !cell.is_empty());
        Row {
            span: span.clone(),
            time: moment(&headings, &cells, time),
            count: if has_stray_cells { cells[count.min(width)..].join(", ") } else { cell(count) },
        }
    };
    let mut rows: Vec<_> = lines[first..].iter().map(row).collect();
    let is_heading = |names| row::column(&headings, names) == Some(time);
    spell_out(&mut rows, COUNTED.iter().find(|(names, _)| is_heading(names)).map(|(_, seconds)| *seconds));
    let is_cut_off = |row: &Row| row::cells(&text[row.span.clone()], separator).len() <= count;
    rows.retain(|row| !row::is_missing(&row.count) || is_cut_off(row));
    Some(rows)
}

/// Rewrites the times that only the whole column can explain: `20260609`, `08:00`, and hour `8`.
fn spell_out(rows: &mut [Row], step_seconds: Option<f64>) {
    let padded = |row: &Row| format!("{:0<14}", row.time);
    let is_compact = |row: &Row| matches!(row.time.len(), 8 | 10 | 12) && dates::compact(&padded(row)).is_some();
    let steps = |row: &Row| number::small(&row.time).filter(|steps| *steps < 1e6);
    if rows.iter().all(is_compact) {
        rows.iter_mut().for_each(|row| row.time = padded(row));
    } else if let Some(seconds) = step_seconds.filter(|_| rows.iter().all(|row| steps(row).is_some())) {
        rows.iter_mut().for_each(|row| row.time = (steps(row).unwrap_or(0.0) * seconds).to_string());
    } else if rows.iter().all(|row| time_of_day(&row.time).is_some()) {
        // Past midnight the day would be a guess, so such a row stays unreadable.
        let rising =
            1 + rows.windows(2).take_while(|pair| time_of_day(&pair[0].time) <= time_of_day(&pair[1].time)).count();
        rows.iter_mut().take(rising).for_each(|row| row.time = format!("{SOME_DAY} {}", row.time));
    }
}

fn time_of_day(text: &str) -> Option<i64> {
    dates::parse(&format!("{SOME_DAY} {text}"), None).ok().filter(|_| text.contains(':'))
}

/// A row's time, from the columns of its date, hour and minute if it has those.
fn moment(headings: &[String], cells: &[String], time: usize) -> String {
    let other =
        |names| row::column(headings, names).filter(|column| *column != time).and_then(|column| cells.get(column));
    let own = cells.get(time).map_or("", String::as_str);
    let date = other("date day").map_or("", String::as_str);
    match other("hour").filter(|_| row::column(headings, "date") == Some(time) && !own.contains(':')) {
        Some(hour) if hour.contains(':') => format!("{own} {hour}"),
        Some(hour) => format!("{own} {hour}:{:0>2}", other("minute").map_or("", String::as_str)),
        None if own.len() <= 2 && !date.is_empty() && row::column(headings, "hour") == Some(time) => {
            format!("{date} {own}:00")
        }
        None => dates::joined(date, own).into_owned(),
    }
}

/// The first row of a file that has several series and no heading to choose by, and the names of those series.
pub(super) fn rival_series(text: &str) -> Option<(std::ops::Range<usize>, Vec<String>)> {
    let lines = sheet::lines(text, 0).filter(|span| !row::is_blank(&text[span.clone()]));
    let lines = Vec::from_iter(lines.take(LINES_FOR_RIVALS));
    row::SEPARATORS.into_iter().find_map(|separator| {
        let rows = Vec::from_iter(lines.iter().map(|span| row::cells(&text[span.clone()], separator)));
        // Two rows running, since a title may have a date too.
        let time_in =
            |[one, next]: &[Vec<String>; 2]| one.iter().zip(next).position(|(one, next)| is_date(one) && is_date(next));
        let (first, time) = rows.array_windows().enumerate().find_map(|(index, pair)| Some((index, time_in(pair)?)))?;
        let headings =
            rows.get(first.checked_sub(1)?).filter(|headings| row::column(headings, COUNT_HEADINGS).is_none())?;
        let is_series = |(index, heading): &(usize, &String)| {
            let is_other = *index == time
                || heading.is_empty()
                || row::column(&headings[*index..=*index], TIME_HEADINGS).is_some();
            !is_other && rows[first..].iter().any(|cells| cells.get(*index).is_some_and(|cell| is_count(cell)))
        };
        let series = Vec::from_iter(headings.iter().enumerate().filter(is_series).map(|(_, heading)| heading.clone()));
        (series.len() > 1).then(|| (lines[first].clone(), series))
    })
}

/// A small number could be a time too, but needs a heading to say so.
fn is_date(cell: &str) -> bool {
    dates::parse(cell, None) != Err(DateFault::Unreadable) && number::small(cell).is_none_or(|number| number >= 1e8)
}

fn is_count(cell: &str) -> bool {
    ['.', ','].iter().any(|mark| number::parse(number::split_unit(cell).0, *mark).is_some())
}

/// Finds the time and count columns from the headings and a row's cells.
type FindColumns = fn(&[String], &[String]) -> Option<(usize, usize)>;

/// By heading, or as the only two filled.
fn plain_columns(headings: &[String], cells: &[String]) -> Option<(usize, usize)> {
    let filled: Vec<_> = (0..cells.len()).filter(|index| !cells[*index].is_empty()).collect();
    match (row::column(headings, TIME_HEADINGS), row::column(headings, COUNT_HEADINGS), &filled[..]) {
        (Some(time), Some(count), _) => Some((time, count)),
        (Some(time), None, &[one, other]) => {
            let is_index = |count: &usize| *count < time && headings[*count].is_empty();
            Some(if time == one { other } else { one }).filter(|count| !is_index(count)).map(|count| (time, count))
        }
        (None, Some(count), &[one, other]) => Some((if count == one { other } else { one }, count)),
        (None, None, &[time, count]) => Some((time, count)),
        _ => None,
    }
}

/// Among more, by what the cells hold. A data frame's index has no heading, and is neither.
fn only_possible_columns(headings: &[String], cells: &[String]) -> Option<(usize, usize)> {
    let only = |other: Option<usize>, fits: fn(&str) -> bool| {
        let headed = headings.iter().zip(cells).enumerate().filter(|(_, (heading, _))| !heading.is_empty());
        let mut found = headed.filter(|(index, (_, cell))| Some(*index) != other && fits(cell)).map(|(index, _)| index);
        found.next().filter(|_| found.next().is_none())
    };
    let count = row::column(headings, COUNT_HEADINGS);
    let time = row::column(headings, TIME_HEADINGS).or_else(|| only(count, is_date))?;
    Some((time, count.or_else(|| only(Some(time), is_count)).or_else(|| only(Some(time), row::is_missing))?))
}

fn is_data_in(headings: &[String], cells: &[String], (time, count): (usize, usize)) -> bool {
    let moment = moment(headings, cells, time);
    let has_time = dates::parse(&moment, None) != Err(DateFault::Unreadable) || time_of_day(&moment).is_some();
    // Right under its header, a row may be a gap.
    let is_headed = row::column(headings, TIME_HEADINGS) == Some(time) && headings.len() > count;
    has_time && cells.get(count).is_some_and(|cell| is_count(cell) || (is_headed && row::is_missing(cell)))
}
