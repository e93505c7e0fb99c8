//! Reading a table's values, which may have a decimal comma and units of their own.

use std::collections::BTreeMap;

use crate::curve::raw::checked_value;
use crate::curve::unit::Unit;
use crate::input::{Error, Result, number, row};

/// Prefixes that stand without a known unit, each with its power of a thousand. The words are Grafana's.
const PREFIXES: [(&str, i32); 8] =
    [("Mil", 2), ("Bil", 3), ("Tri", 4), ("k", 1), ("K", 1), ("M", 2), ("G", 3), ("T", 4)];
/// With this many numbers such as 1.234 beside some such as 950, and none such as 1.23, the mark groups thousands.
const MIN_GROUPED_NUMBERS: usize = 10;

/// The decimal mark of a table of traffic, and a note if the numbers leave room for the other.
///
/// `is_whole` says that the values are single bits or bytes, which have no fractions to speak of.
pub(super) fn decimal_mark<'a>(
    cells: impl Iterator<Item = &'a str> + Clone,
    separator: u8,
    is_whole: bool,
) -> Result<(char, Option<String>)> {
    let numbers = cells.clone().map(|cell| number::split_unit(cell).0);
    if let Some(mark) = number::proven_mark(numbers.clone()) {
        return Ok((mark, None));
    }
    // Any number with a mark is now one such as 1.234.
    let Some(example) = cells.clone().find(|cell| cell.contains(['.', ','])) else { return Ok(('.', None)) };
    let (written, other) = if example.contains(',') { (',', '.') } else { ('.', ',') };
    if !number::split_unit(example).1.is_empty() || (written, separator) == ('.', b',') {
        return Ok((written, None));
    }

    let marked = numbers.clone().filter(|digits| digits.contains(written)).count();
    let has_plain = numbers.into_iter().any(|digits| digits.parse::<u32>().is_ok_and(|number| number > 0));
    let mark = match (written, separator) {
        _ if is_whole || (has_plain && marked >= MIN_GROUPED_NUMBERS) => other,
        ('.', _) | (',', b';') => written,
        (_, b',') => other,
        _ => {
            let error = Error::new(format!("the comma in `{example}` could mark decimals or thousands"));
            return Err(error.fix("save the numbers with a decimal point, and with no mark between thousands"));
        }
    };
    let reading = number::parse(example, mark).unwrap_or_default();
    Ok((mark, Some(format!("Numbers such as `{example}` are read as {reading}."))))
}

/// Reads the cells of one series.
pub(super) struct ValueReader<'a> {
    decimal_mark: char,
    /// The series' unit: that of its heading, or else that of its first cell with one.
    pub unit: Option<Unit>,
    /// Whether the heading gives the unit, so that a cell need not.
    has_headed_unit: bool,
    /// The first unit of a cell that is none of traffic, without its prefix.
    other_unit: Option<&'a str>,
    /// The unit that each text after a number has been found to be.
    known: BTreeMap<&'a str, Option<Unit>>,
}

impl<'a> ValueReader<'a> {
    pub fn new(headed_unit: Option<Unit>, mut cells: impl Iterator<Item = &'a str>, decimal_mark: char) -> Self {
        let in_cells = cells.find_map(unit_of_cell);
        let unit = match (headed_unit, in_cells) {
            (Some(headed), Some(in_cells)) if headed.measure != in_cells.measure => Some(in_cells),
            _ => headed_unit.or(in_cells),
        };
        Self { decimal_mark, unit, has_headed_unit: unit == headed_unit, other_unit: None, known: BTreeMap::new() }
    }

    /// A cell's value in the series' unit, or `None` if it has none.
    pub fn read(&mut self, cell: &'a str) -> Result<Option<f64>> {
        if is_unknown(cell) {
            return Ok(None);
        }
        let (digits, suffix) = number::split_unit(cell);
        let number = checked_value(number::parse(digits, self.decimal_mark), cell)?;
        let Some(factor) = self.factor(suffix).or((number == 0.0).then_some(0.0)) else {
            let error = Error::new(format!("`{cell}` is not in a unit like that of the other rows"));
            return Err(error.fix("use one unit, and check that the file is not cut off"));
        };
        checked_value(Some(number * factor), cell).map(Some)
    }

    /// How many of the series' unit a number with this suffix counts.
    fn factor(&mut self, suffix: &'a str) -> Option<f64> {
        let traffic_unit = self.unit.filter(|unit| unit.is_traffic());
        if let Some(own) =
            self.known.entry(suffix).or_insert_with(|| Unit::parse(suffix)).filter(|own| own.is_traffic())
        {
            return traffic_unit.filter(|unit| unit.measure == own.measure).map(|unit| own.factor / unit.factor);
        }
        let (factor, rest) = split_prefix(suffix);
        let fits = match traffic_unit {
            Some(_) => rest.is_empty() && self.has_headed_unit,
            None => rest.is_empty() || *self.other_unit.get_or_insert(rest) == rest,
        };
        fits.then_some(factor)
    }
}

/// Whether a cell says that its value is not known.
pub(super) fn is_unknown(cell: &str) -> bool {
    row::is_missing(cell) || ["-nan", "NA", "U", "No data"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// The unit that a cell has after its number.
pub(super) fn unit_of_cell(cell: &str) -> Option<Unit> {
    let (digits, suffix) = number::split_unit(cell);
    if digits.is_empty() || suffix.is_empty() {
        return None;
    }
    Unit::parse(suffix).or_else(|| Unit::parse(split_prefix(suffix).1).filter(|unit| !unit.is_traffic()))
}

/// The factor of a suffix's prefix, and the rest of it: 1,000 and `req/s` for `K req/s`.
fn split_prefix(suffix: &str) -> (f64, &str) {
    for (prefix, power) in PREFIXES {
        if let Some(rest) = suffix.strip_prefix(prefix) {
            return match rest.strip_prefix('i') {
                Some(rest) => (1024_f64.powi(power), rest.trim_start()),
                None => (1000_f64.powi(power), rest.trim_start()),
            };
        }
    }
    (1.0, suffix)
}
