//! Finding which columns of a table have the time and the count.

use std::ops::Range;

use crate::input::dates::{self, DateFault};
use crate::input::{number, row, sheet};

const TIME_HEADINGS: &str = "time timestamp period timebucket datetime date minute hour day start starttime";
const COUNT_HEADINGS: &str = "count requests rate rps hits load value bytes gbps mbps";
/// The lines searched for several series of counts. A series that is empty for longer than this is not noticed.
const MAX_SEARCHED_LINES: usize = 2_000;
/// A smaller number could be a time too, but needs a heading to say so.
const MIN_UNIX_TIME: f64 = 1e8;
/// The date for times that have none. Any day would do.
pub(super) const DEFAULT_DATE: &str = "1970-01-01";

/// The indices of a table's time and count.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub time: usize,
    pub count: usize,
}

impl Columns {
    /// Finds the columns by their headings, or as the only two that are filled in a row.
    pub fn by_headings(headings: &[String], cells: &[String]) -> Option<Self> {
        let filled: Vec<_> = (0..cells.len()).filter(|&column| !cells[column].is_empty()).collect();
        match (row::column(headings, TIME_HEADINGS), row::column(headings, COUNT_HEADINGS), &filled[..]) {
            (Some(time), Some(count), _) => Some(Self { time, count }),
            (Some(time), None, &[first, second]) => {
                let count = if time == first { second } else { first };
                let is_row_index = count < time && headings[count].is_empty();
                (!is_row_index).then_some(Self { time, count })
            }
            (None, Some(count), &[first, second]) => {
                Some(Self { time: if count == first { second } else { first }, count })
            }
            (None, None, &[time, count]) => Some(Self { time, count }),
            _ => None,
        }
    }

    /// Finds the columns among several, by what a row's cells hold.
    pub fn by_contents(headings: &[String], cells: &[String]) -> Option<Self> {
        let headed_count = row::column(headings, COUNT_HEADINGS);
        let time =
            row::column(headings, TIME_HEADINGS).or_else(|| only_column(headings, cells, headed_count, is_date))?;
        let count = headed_count
            .or_else(|| only_column(headings, cells, Some(time), is_count))
            .or_else(|| only_column(headings, cells, Some(time), row::is_missing))?;
        Some(Self { time, count })
    }

    /// Whether a row has a time and a count in these columns.
    pub fn has_data(self, headings: &[String], cells: &[String]) -> bool {
        let time = self.time_text(headings, cells);
        let has_time = dates::parse(&time, None) != Err(DateFault::Unreadable) || time_of_day(&time).is_some();
        // Right under its header, a row may be a gap.
        let is_headed = row::column(headings, TIME_HEADINGS) == Some(self.time) && headings.len() > self.count;
        let has_count =
            cells.get(self.count).is_some_and(|cell| is_count(cell) || (is_headed && row::is_missing(cell)));
        has_time && has_count
    }

    /// A row's time, put together from the columns of its date, hour and minute if it has those.
    pub fn time_text(self, headings: &[String], cells: &[String]) -> String {
        let is_time_headed = |names| row::column(headings, names) == Some(self.time);
        let other_cell = |names| {
            let column = row::column(headings, names).filter(|&column| column != self.time)?;
            cells.get(column).map(String::as_str)
        };
        let time = cells.get(self.time).map_or("", String::as_str);

        if let Some(hour) = other_cell("hour")
            && is_time_headed("date")
            && !time.contains(':')
        {
            let minute = other_cell("minute").unwrap_or_default();
            return if hour.contains(':') { format!("{time} {hour}") } else { format!("{time} {hour}:{minute:0>2}") };
        }
        let date = other_cell("date day").unwrap_or_default();
        if time.len() <= 2 && !date.is_empty() && is_time_headed("hour") {
            return format!("{date} {time}:00");
        }
        dates::joined(date, time).into_owned()
    }
}

/// The one column, other than `except`, whose cell `fits`. A data frame's index has no heading, and never fits.
fn only_column(headings: &[String], cells: &[String], except: Option<usize>, fits: fn(&str) -> bool) -> Option<usize> {
    let columns = 0..headings.len().min(cells.len());
    let mut found =
        columns.filter(|&column| Some(column) != except && !headings[column].is_empty() && fits(&cells[column]));
    let first = found.next()?;
    if found.next().is_some() { None } else { Some(first) }
}

/// For a file with several series of counts and no heading to choose by: its first row, and the series' headings.
pub(super) fn ambiguous_counts(text: &str) -> Option<(Range<usize>, Vec<String>)> {
    let lines: Vec<_> = filled_lines(text).take(MAX_SEARCHED_LINES).collect();
    for separator in row::SEPARATORS {
        let rows: Vec<_> = lines.iter().map(|line| row::cells(&text[line.clone()], separator)).collect();
        let Some((first_row, time)) = first_dates(&rows) else { continue };
        let Some(headings) = rows[..first_row].last() else { continue };
        if row::column(headings, COUNT_HEADINGS).is_some() {
            continue;
        }
        let series = count_series(headings, &rows[first_row..], time);
        if series.len() > 1 {
            return Some((lines[first_row].clone(), series));
        }
    }
    None
}

/// The row and the column where dates begin. That takes two rows running, since a title may have a date too.
fn first_dates(rows: &[Vec<String>]) -> Option<(usize, usize)> {
    for (index, [row, next_row]) in rows.array_windows().enumerate() {
        if let Some(column) = row.iter().zip(next_row).position(|(cell, below)| is_date(cell) && is_date(below)) {
            return Some((index, column));
        }
    }
    None
}

/// The headings of the columns that have counts, and are no part of the time.
fn count_series(headings: &[String], rows: &[Vec<String>], time: usize) -> Vec<String> {
    let mut series = Vec::new();
    for (column, heading) in headings.iter().enumerate() {
        let is_time = column == time || row::column(std::slice::from_ref(heading), TIME_HEADINGS).is_some();
        let mut cells = rows.iter().filter_map(|cells| cells.get(column));
        if !is_time && !heading.is_empty() && cells.any(|cell| is_count(cell)) {
            series.push(heading.clone());
        }
    }
    series
}

/// Where each line that is not blank is in the text.
pub(super) fn filled_lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    sheet::lines(text, 0).filter(|line| !row::is_blank(&text[line.clone()]))
}

/// Reads a time without a date, such as `08:00`, as milliseconds into the day.
pub(super) fn time_of_day(text: &str) -> Option<i64> {
    if !text.contains(':') {
        return None;
    }
    dates::parse(&format!("{DEFAULT_DATE} {text}"), None).ok()
}

fn is_date(cell: &str) -> bool {
    dates::parse(cell, None) != Err(DateFault::Unreadable)
        && number::small(cell).is_none_or(|number| number >= MIN_UNIX_TIME)
}

fn is_count(cell: &str) -> bool {
    let (digits, _) = number::split_unit(cell);
    ['.', ','].into_iter().any(|decimal_mark| number::parse(digits, decimal_mark).is_some())
}
