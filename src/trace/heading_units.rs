//! The units that headings give, as in `timestamp (ms)` and `size [kB]`.

use std::collections::BTreeMap;

use super::fields::Field;
use super::report::Reason;
use super::values::parse_size;
use crate::input::number;
use crate::units::Bytes;

/// What one of a file's numbers stands for, where its heading says.
#[derive(Clone, Copy, Default)]
pub(super) struct HeadingUnits {
    ms_in_time: Option<f64>,
    bytes_in_size: Option<f64>,
}

impl HeadingUnits {
    pub fn of(headings: &BTreeMap<Field, String>) -> Self {
        let unit = |field| last_word(headings.get(&field)?);
        let ms_in_time = unit(Field::Time).and_then(|unit| match unit.to_lowercase().as_str() {
            "ms" | "millis" | "milliseconds" => Some(1.0),
            "us" | "µs" | "micros" | "microseconds" => Some(1e-3),
            "ns" | "nanos" | "nanoseconds" => Some(1e-6),
            _ => None,
        });
        let size_unit = unit(Field::Bytes).and_then(|unit| format!("1{unit}").parse::<Bytes>().ok());
        Self { ms_in_time, bytes_in_size: size_unit.filter(|unit| unit.0 > 1).map(|unit| unit.0 as f64) }
    }

    /// Milliseconds since 1970, if the time is a number whose unit is known.
    #[inline]
    pub fn time(self, text: &str) -> Option<i64> {
        Some((self.ms_in_time? * text.parse::<f64>().ok().filter(|time| time.is_finite())?) as i64)
    }

    /// As [`parse_size`], in the heading's unit.
    #[inline]
    pub fn size(self, text: &str) -> Result<Option<u64>, Reason> {
        let Some(unit) = self.bytes_in_size else { return parse_size(text) };
        match number::parse(text, '.') {
            Some(size) => parse_size(&format!("{:.0}", size * unit)),
            // A comma could mark decimals or thousands.
            None => parse_size(text).ok().filter(Option::is_none).ok_or(Reason::Size),
        }
    }
}

/// The last of several words in a heading, which may be its unit.
fn last_word(heading: &str) -> Option<&str> {
    Some(heading.trim_end_matches([')', ']']).rsplit_once(['(', '[', '_', ' '])?.1)
}
