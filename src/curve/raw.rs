//! Series as a file has them, before their unit is settled and the time that each value covers is known.

use super::unit::Unit;
use crate::input::Error;
use crate::units::format::count;
use crate::units::keywords;

/// The most series in one file.
pub(super) const MAX_SERIES: usize = 1_000;
const MAX_VALUE: f64 = 1e24;

keywords! {
    /// The layout of a curve's file, which is detected from its content.
    Format {
        Table = "table",
        RrdTool = "rrdtool",
        Mrtg = "mrtg",
        Prometheus = "prometheus",
        CloudWatch = "cloudwatch",
        Fastly = "fastly",
        Zabbix = "zabbix",
    }
}

impl Format {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Table => "a table",
            Self::RrdTool => "an RRDtool export",
            Self::Mrtg => "an MRTG log",
            Self::Prometheus => "an answer of Prometheus",
            Self::CloudWatch => "an answer of CloudWatch",
            Self::Fastly => "Fastly's stats",
            Self::Zabbix => "an answer of Zabbix",
        }
    }
}

/// The text of a curve, and the name that errors call it by.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub file: &'a str,
    pub text: &'a str,
}

impl Source<'_> {
    /// Points an error at the line that begins at `offset`, or else at the file.
    pub fn locate(self, offset: impl Into<Option<usize>>, error: Error) -> Error {
        match offset.into() {
            Some(offset) => error.within(self.file, self.text, offset..self.text.len()),
            None => error.at(self.file),
        }
    }
}

/// What a reader has found in a file.
pub(super) struct RawCurve {
    pub format: Format,
    pub series: Vec<RawSeries>,
    /// What the reader assumed or left out, for the user to see.
    pub notes: Vec<String>,
}

impl RawCurve {
    pub fn new(format: Format, series: Vec<RawSeries>) -> Self {
        Self { format, series, notes: Vec::new() }
    }
}

/// One series of values.
#[derive(Default)]
pub(super) struct RawSeries {
    /// Whose values they are, in a file with a row for each time and site. It may be empty.
    pub label: String,
    /// What they measure: a column's heading without its unit.
    pub heading: String,
    /// The labels that it shares with all the other series.
    pub context: String,
    /// `None` if the file does not say.
    pub unit: Option<Unit>,
    /// In any order.
    pub points: Vec<Point>,
    /// The first value that cannot be read, with its line's offset. It matters only if the series is used.
    pub fault: Option<(usize, Error)>,
}

impl RawSeries {
    pub fn new(heading: &str, unit: Option<Unit>) -> Self {
        Self { heading: heading.to_owned(), unit, ..Self::default() }
    }
}

/// One value, or a row that has none.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub unix_ms: i64,
    pub value: Option<f64>,
    /// Where its line begins, in a format that has lines.
    pub offset: Option<usize>,
}

/// Refuses a number that is no load. `text` is how the file has it.
pub(super) fn checked_value(number: Option<f64>, text: &str) -> Result<f64, Error> {
    match number {
        Some(value) if (0.0..MAX_VALUE).contains(&value) => Ok(value.abs()),
        _ => {
            Err(Error::new(format!("`{text}` is not an amount of traffic or a count")).fix("use a number of 0 or more"))
        }
    }
}

/// Reads a number that a program wrote. `NaN` and the like are unknown.
pub(super) fn machine_value(text: &str) -> Result<Option<f64>, Error> {
    let text = text.trim();
    // RRDtool follows the locale, and may write a decimal comma.
    match text.replace(',', ".").parse::<f64>() {
        Ok(number) if !number.is_finite() => Ok(None),
        number => checked_value(number.ok(), text).map(Some),
    }
}

pub(super) fn too_many_series() -> Error {
    Error::new(format!("this curve is over the limit of {} series", count(MAX_SERIES as u64)))
        .fix("add them up by site or region")
}
