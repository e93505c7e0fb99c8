//! Reading the times and counts of a curve's rows as numbers.

use std::ops::Range;

use super::columns;
use super::rows::{self, Row};
use crate::input::dates::{self, DateFault, DateOrder};
use crate::input::{Error, Result, number};
use crate::units::format::some_of;

pub(super) const FORMAT_FIX: &str =
    "give rows of a time and a count, such as `1998-06-30 00:01:00,17782`, or head them `time` and `count`";
const MAX_COUNT: f64 = 1e30;
/// Rows that are closer than this on average are probably not timed in seconds.
const MIN_MEAN_GAP_MS: i64 = 100;
/// Prefixes of units, each with its power of a thousand. The words are Grafana's.
const PREFIXES: [(&str, i32); 8] =
    [("Mil", 2), ("Bil", 3), ("Tri", 4), ("k", 1), ("K", 1), ("M", 2), ("G", 3), ("T", 4)];

/// The time and the count of one row.
pub(super) struct Sample {
    pub unix_ms: i64,
    pub count: f64,
    /// An index into the file's rows.
    row: usize,
}

/// A file's samples, in order of time and each at a time of its own.
pub(super) fn read(file: &str, text: &str, order: Option<DateOrder>) -> Result<Vec<Sample>> {
    let locate = |error: Error, line: &Range<usize>| error.within(file, text, line.clone());
    if let Some((line, headings)) = columns::ambiguous_counts(text) {
        let error = Error::new(format!("several columns could be the count: {}", some_of(&headings)));
        return Err(locate(error, &line).fix("head the right one `count`, or add them up under that name"));
    }
    let Some(rows) = rows::read(text) else {
        return Err(Error::new("no row of this file has a time and a count").at(file).fix(FORMAT_FIX));
    };

    let notation = Notation::of(&rows, order);
    let mut samples = Vec::with_capacity(rows.len());
    for (index, row) in rows.iter().enumerate() {
        let unix_ms = notation.time(&row.time).map_err(|error| locate(error, &row.span))?;
        let count = notation.count(&row.count).map_err(|error| locate(error, &row.span))?;
        samples.push(Sample { unix_ms, count, row: index });
    }
    samples.sort_by_key(|sample| sample.unix_ms);

    if let [first, _, .., last] = &samples[..]
        && last.unix_ms - first.unix_ms < MIN_MEAN_GAP_MS * samples.len() as i64
    {
        let error =
            Error::new("these rows are under a tenth of a second apart, as a spreadsheet's day numbers would be");
        return Err(locate(error, &rows[first.row].span).fix(dates::DAY_NUMBER_FIX));
    }
    if let Some([_, repeat]) = samples.array_windows().find(|[sample, next]| sample.unix_ms == next.unix_ms) {
        let row = &rows[repeat.row];
        let error = Error::new(format!("two rows have the time `{}`", row.time));
        return Err(locate(error, &row.span).fix("add their counts into one row, or give times in UTC"));
    }
    Ok(samples)
}

/// How a file writes its times and counts, as all of its rows together show.
struct Notation<'a> {
    date_order: Option<DateOrder>,
    decimal_mark: char,
    /// The first unit that a count has, without its prefix.
    unit: Option<&'a str>,
}

impl<'a> Notation<'a> {
    fn of(rows: &'a [Row], given_order: Option<DateOrder>) -> Self {
        let is_ambiguous = |row: &Row| dates::parse(&row.time, None) == Err(DateFault::Ambiguous);
        let date_order = match given_order {
            None if rows.iter().any(is_ambiguous) => rows.iter().find_map(|row| dates::proven_order(&row.time)),
            given => given,
        };
        Self {
            date_order,
            decimal_mark: number::mark_of_counts(rows.iter().map(|row| number::split_unit(&row.count).0)),
            unit: rows.iter().map(|row| factor_and_unit(&row.count).1).find(|unit| !unit.is_empty()),
        }
    }

    /// Reads a time as milliseconds since 1970.
    fn time(&self, text: &str) -> Result<i64> {
        dates::parse(text, self.date_order).map_err(|fault| match fault {
            DateFault::Ambiguous => {
                Error::new(format!("`{text}` could be day first or month first")).fix(dates::AMBIGUOUS_FIX)
            }
            DateFault::Unreadable => Error::new(format!("`{text}` is not a date and time")).fix(FORMAT_FIX),
        })
    }

    fn count(&self, text: &str) -> Result<f64> {
        let (factor, unit) = factor_and_unit(text);
        if !unit.is_empty() && Some(unit) != self.unit {
            return Err(Error::new(format!("`{text}` is not in the unit of the rows above")).fix("use one unit"));
        }
        let (digits, _) = number::split_unit(text);
        match number::parse(digits, self.decimal_mark).map(|number| number * factor) {
            Some(count) if (0.0..MAX_COUNT).contains(&count) => Ok(count),
            _ => Err(Error::new(format!("`{text}` is not a count")).fix("use a number of 0 or more")),
        }
    }
}

/// The factor of the prefix of a count's unit, and the rest of the unit: 1,000,000 and `b/s` for `9 Mb/s`.
fn factor_and_unit(count: &str) -> (f64, &str) {
    let (_, unit) = number::split_unit(count);
    for (prefix, power) in PREFIXES {
        if let Some(rest) = unit.strip_prefix(prefix) {
            return match rest.strip_prefix('i') {
                Some(rest) => (1024_f64.powi(power), rest.trim_start()),
                None => (1000_f64.powi(power), rest.trim_start()),
            };
        }
    }
    (1.0, unit)
}
