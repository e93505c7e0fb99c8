//! Measured round trips from CSV: a row for each pair, or a matrix.

use std::collections::{BTreeMap, BTreeSet};

use super::delays::Delays;
use crate::input::sheet::{Row, Sheet};
use crate::input::{Error, Result, number, row};
use crate::units::Name;
use crate::units::format::{count, plural, some_of};

const FROM_HEADINGS: &str = "from source src origin client fromsite sourcecity a";
const TO_HEADINGS: &str = "to destination dst dest target server tosite destinationcity b";
const DELAY_HEADINGS: &str =
    "rttms rtt roundtripms roundtrip latencyms latency delayms delay pingms ping medianms median avgms avg ms";
const MAX_PAIRS: usize = 200_000;
const MAX_DELAY_MS: f64 = 60_000.0;
const FORMAT_ADVICE: &str =
    "give rows of `from,to,rtt_ms`, or a matrix with names along the top and down the side. Name sites or regions";

/// Reads a table of round trips, and says in `notes` what it held. `region_of` knows the names of sites and regions.
///
/// Measurements of one pair, in either direction, are averaged.
pub(crate) fn parse(
    file: &str,
    text: &str,
    region_of: impl Fn(&str) -> Option<Name>,
    notes: &mut Vec<String>,
) -> Result<Delays> {
    let Some(sheet) = Sheet::find(file, text, |cells| header_score(cells, &region_of)) else {
        return Err(Error::new("this table of round trips has no header with known names").at(file).fix(FORMAT_ADVICE));
    };
    let rows = sheet.rows().collect::<Result<Vec<_>>>()?;
    let layout = Layout::of(&sheet.header.cells);
    let mark = number::proven_mark(rows.iter().flat_map(|row| &row.cells).map(|cell| number::split_unit(cell).0));

    let mut totals = Totals::default();
    for row in &rows {
        for measurement in layout.measurements(&sheet.header, row) {
            let Some((from, to)) = measurement.ends else {
                let fault = format!("`{}` lacks one of its two ends", measurement.delay);
                return Err(sheet.refuse(row, fault, FORMAT_ADVICE));
            };
            let Some(delay_ms) = parse_milliseconds(measurement.delay, mark) else {
                let fault = format!("`{}` is not a round trip", measurement.delay);
                return Err(sheet.refuse(row, fault, "use milliseconds from 0 to 60000, or leave the cell empty"));
            };
            totals.add(from, to, delay_ms, &region_of);
        }
        if totals.by_pair.len() > MAX_PAIRS {
            let fault = format!("this table is over the limit of {} pairs", count(MAX_PAIRS as u64));
            return Err(sheet.refuse(row, fault, "keep the pairs that matter"));
        }
    }

    if totals.by_pair.is_empty() {
        let mut fault = "no round trip in this table is between two known places".to_owned();
        if !totals.unknown_names.is_empty() {
            fault += &format!(". These are unknown: {}", some_of(&totals.unknown_names));
        }
        return Err(sheet.refuse(&sheet.header, fault, FORMAT_ADVICE));
    }
    notes.push(format!("{file} gives the round trips of {} of regions.", plural(totals.by_pair.len(), "pair")));
    if !totals.unknown_names.is_empty() {
        notes.push(format!("Left out of it, as no site or region has the name: {}.", some_of(&totals.unknown_names)));
    }
    Ok(totals.into_means())
}

/// How well a line would serve as the header. Zero means not at all.
fn header_score(cells: &[String], region_of: impl Fn(&str) -> Option<Name>) -> usize {
    match Layout::of(cells) {
        Layout::Pairs { .. } => 2,
        Layout::Matrix => {
            // A matrix's header has only names. A row under it has one, and numbers.
            let has_name = cells.iter().skip(1).any(|cell| region_of(cell).is_some());
            let has_number = cells.iter().skip(1).any(|cell| number::small(cell).is_some());
            usize::from(has_name && !has_number)
        }
    }
}

/// How a table arranges its measurements.
enum Layout {
    /// One in each row, in the columns of these indices.
    Pairs { from: usize, to: usize, delay: usize },
    /// One in each cell, with names along the top and down the side.
    Matrix,
}

/// One round trip as the table spells it.
struct Measurement<'a> {
    /// The names of the two ends, unless one is missing.
    ends: Option<(&'a str, &'a str)>,
    delay: &'a str,
}

impl Layout {
    fn of(headings: &[String]) -> Self {
        match [FROM_HEADINGS, TO_HEADINGS, DELAY_HEADINGS].map(|names| row::column(headings, names)) {
            [Some(from), Some(to), Some(delay)] => Self::Pairs { from, to, delay },
            _ => Self::Matrix,
        }
    }

    /// The measurements in one row. An empty cell is not one.
    fn measurements<'a>(&self, header: &'a Row, row: &'a Row) -> Vec<Measurement<'a>> {
        let measurement = |from: Option<&'a str>, to: Option<&'a str>, delay_column: usize| {
            Some(Measurement { ends: from.zip(to), delay: row.get(delay_column)? })
        };
        match *self {
            Self::Pairs { from, to, delay } => measurement(row.get(from), row.get(to), delay).into_iter().collect(),
            Self::Matrix => {
                (1..row.cells.len()).filter_map(|column| measurement(row.get(0), header.get(column), column)).collect()
            }
        }
    }
}

/// The measurements read so far.
#[derive(Default)]
struct Totals<'a> {
    /// By pair of regions, the lower name first.
    by_pair: BTreeMap<(Name, Name), Total>,
    unknown_names: BTreeSet<&'a str>,
}

/// The measurements of one pair.
#[derive(Default)]
struct Total {
    sum_ms: f64,
    count: f64,
}

impl<'a> Totals<'a> {
    fn add(&mut self, from: &'a str, to: &'a str, delay_ms: f64, region_of: impl Fn(&str) -> Option<Name>) {
        let from = self.resolve(from, &region_of);
        let to = self.resolve(to, &region_of);
        let Some((from, to)) = from.zip(to) else { return };

        // The zeros down a matrix's diagonal are not measurements.
        if from != to || delay_ms > 0.0 {
            let pair = if from <= to { (from, to) } else { (to, from) };
            let total = self.by_pair.entry(pair).or_default();
            total.sum_ms += delay_ms;
            total.count += 1.0;
        }
    }

    /// The region of a name. An unknown name is recorded.
    fn resolve(&mut self, name: &'a str, region_of: impl Fn(&str) -> Option<Name>) -> Option<Name> {
        let region = region_of(name);
        if region.is_none() {
            self.unknown_names.insert(name);
        }
        region
    }

    fn into_means(self) -> Delays {
        let mut delays = Delays::new();
        for ((from, to), total) in self.by_pair {
            delays.entry(from).or_default().insert(to, total.sum_ms / total.count);
        }
        delays
    }
}

/// Reads a delay with or without a unit. `mark` is the decimal mark, if the table proves it.
fn parse_milliseconds(text: &str, mark: Option<char>) -> Option<f64> {
    let (digits, unit) = number::split_unit(text);
    let ms_per_unit = match unit {
        "" | "ms" => 1.0,
        "s" => 1e3,
        "us" | "µs" => 1e-3,
        _ => return None,
    };
    let number = mark.and_then(|mark| number::parse(digits, mark)).or_else(|| number::small(digits))?;
    let delay_ms = number * ms_per_unit;
    (0.0..=MAX_DELAY_MS).contains(&delay_ms).then_some(delay_ms)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The delays as JSON, and the notes.
    fn read(text: &str) -> (String, Vec<String>) {
        let region_of = |name: &str| ["ams", "lon", "par"].contains(&name).then(|| name.into());
        let mut notes = Vec::new();
        let delays = parse("r.csv", text, region_of, &mut notes).unwrap();
        (serde_json::to_string(&delays).unwrap(), notes)
    }

    #[test]
    fn rows_and_a_matrix_say_the_same() {
        let (from_rows, notes) =
            read("Source,Destination,RTT (ms)\nams,lon,8.250\nlon,ams,9.250\npar,lon,12 ms\nlon,mars,9\n");
        assert_eq!(from_rows, r#"{"ams":{"lon":8.75},"lon":{"par":12.0}}"#);
        assert!(notes[1].contains("mars"));

        let (from_matrix, _) = read(";ams;lon;par\nams;0;8,25;\nlon;9,25;0;12\npar;-;12;0\n");
        assert_eq!(from_matrix, from_rows);
    }
}
