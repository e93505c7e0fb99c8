//! What the lines above a table's header say of it. Cacti writes a dozen.

use crate::curve::unit::{Unit, split_brackets};
use crate::input::row;

/// The first cells of the lines that give the unit.
const UNIT_KEYS: [&str; 3] = ["verticallabel", "unit", "units"];

/// The facts of a preamble.
#[derive(Default)]
pub(super) struct Preamble {
    /// The unit of all columns that name none.
    pub unit: Option<Unit>,
    /// How many rows the table should have.
    pub rows: Option<usize>,
}

impl Preamble {
    pub fn read(text: &str, separator: u8) -> Self {
        let mut preamble = Self::default();
        let mut title_unit = None;
        for line in text.lines() {
            let cells = row::cells(line.trim_start_matches('#'), separator);
            let (key, value) = match &cells[..] {
                [key, value, ..] if !value.is_empty() => (key.as_str(), value.as_str()),
                _ => cells[0].split_once([':', '=']).unwrap_or(("", &cells[0])),
            };
            match row::plain(key).as_str() {
                key if UNIT_KEYS.contains(&key) => preamble.unit = Unit::in_heading(value).or(Unit::parse(value)),
                "totalrows" => preamble.rows = value.trim().parse().ok(),
                _ => title_unit = title_unit.or(unit_in_title(value)),
            }
        }
        preamble.unit = preamble.unit.or(title_unit);
        preamble
    }
}

/// The unit of `Traffic (Gbps)` or `Traffic in Gbps`. Elsewhere in a title it may be a port's speed, and `GB` a country.
fn unit_in_title(title: &str) -> Option<Unit> {
    let (_, text) = split_brackets(title).or_else(|| title.rsplit_once(" in "))?;
    Unit::parse(text).filter(|unit| unit.is_traffic() && text != "GB")
}
