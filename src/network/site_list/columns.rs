//! The columns that a list of sites may have, and how their cells are read.

use std::str::FromStr;

use crate::input::sheet::{Row, Sheet};
use crate::input::{Error, Result, number, row};
use crate::network::location::{Location, LocationColumns};
use crate::units::{Bytes, Rate, Refusal};

const NAME_HEADINGS: &str = "site sitename code colo pop iata id name node label";
const CITY_HEADINGS: &str = "city metro town location region";
const COST_HEADINGS: [&str; 5] = [
    "costpergb costgb deliverycostpergb pricepergb pricegb",
    "storagecostpergbmonth",
    "copycostpergb",
    "capacitycostpergbpsmonth capacitycost",
    "transitcostpermbpsmonth transitcost",
];
const EGRESS: Quantity = Quantity { headings: "egress capacity bandwidth", units: &["Tbps", "Gbps", "Mbps", "kbps"] };
const COMMIT: Quantity = Quantity { headings: "transitcommit commit", ..EGRESS };
const STORAGE: Quantity =
    Quantity { headings: "storage disk cache", units: &["PB", "TB", "GB", "MB", "TiB", "GiB", "MiB"] };

/// A column of rates or sizes, whose heading may end in a unit.
struct Quantity {
    headings: &'static str,
    units: &'static [&'static str],
}

impl Quantity {
    /// The column's index, and the unit in its heading, which may be empty.
    fn find(&self, headings: &[String]) -> Option<(usize, &'static str)> {
        let headings: Vec<_> = headings.iter().map(|heading| per_second_as_bps(heading)).collect();
        for name in self.headings.split(' ') {
            for &unit in self.units.iter().chain([&""]) {
                if let Some(column) = row::column(&headings, &row::plain(&format!("{name}{unit}"))) {
                    return Some((column, unit));
                }
            }
        }
        None
    }
}

/// `Gbit/s` and `Gb/s` as `Gbps`. `GB/s` is bytes, and stays unknown.
fn per_second_as_bps(text: &str) -> String {
    text.replace("bit/s", "bps").replace("Bit/s", "bps").replace("b/s", "bps").replace("bit", "bps")
}

/// How well a line would serve as the header: the number of its columns that name or locate a site.
pub(super) fn header_score(cells: &[String]) -> usize {
    let labels = [NAME_HEADINGS, CITY_HEADINGS].iter().filter_map(|names| row::column(cells, names));
    labels.count() + LocationColumns::find(cells).count()
}

/// A table of sites.
pub(super) struct SiteSheet<'a> {
    sheet: Sheet<'a>,
    location_columns: LocationColumns,
    /// The decimal mark, if some number in the file proves it.
    mark: Option<char>,
}

impl<'a> SiteSheet<'a> {
    pub fn new(sheet: Sheet<'a>, rows: &[Row]) -> Self {
        let numbers = rows.iter().flat_map(|row| &row.cells).map(|cell| number::split_unit(cell).0);
        Self { mark: number::proven_mark(numbers), location_columns: LocationColumns::find(&sheet.header.cells), sheet }
    }

    pub fn refuse(&self, row: &Row, fault: String, fix: &str) -> Error {
        self.sheet.refuse(row, fault, fix)
    }

    pub fn name<'r>(&self, row: &'r Row) -> Option<&'r str> {
        row.get(self.sheet.column(NAME_HEADINGS))
    }

    pub fn city<'r>(&self, row: &'r Row) -> Option<&'r str> {
        row.get(self.sheet.column(CITY_HEADINGS))
    }

    /// Whether the column taken for the city is headed `region`, and so may hold something as wide as "Europe".
    pub fn is_city_a_region(&self) -> bool {
        self.sheet.column(CITY_HEADINGS) == self.sheet.column("region")
    }

    /// The cells under every heading for a city, and then under every heading for a name.
    pub fn labels<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r str> {
        let headings = CITY_HEADINGS.split(' ').chain(NAME_HEADINGS.split(' '));
        headings.filter_map(move |heading| row.get(self.sheet.column(heading)))
    }

    pub fn location(&self, row: &Row) -> Result<Location> {
        self.location_columns.read(&self.sheet, row)
    }

    /// Dollars per GB to deliver, to store for a month, and to bring in; then for a month of a Gbps of capacity, and of a
    /// Mbps of transit.
    pub fn costs(&self, row: &Row) -> Result<[Option<f64>; 5]> {
        let mut costs = [None; 5];
        for (cost, headings) in costs.iter_mut().zip(COST_HEADINGS) {
            let Some(text) = row.get(self.sheet.column(headings)) else { continue };
            *cost = number::small(text.trim_matches(['$', ' '])).filter(|dollars| (0.0..1e3).contains(dollars));
            if cost.is_none() {
                return Err(self.refuse(
                    row,
                    format!("`{text}` is not a cost"),
                    "use dollars from 0 to 999, such as 0.005",
                ));
            }
        }
        Ok(costs)
    }

    pub fn egress(&self, row: &Row) -> Result<Option<Rate>> {
        self.quantity(row, &EGRESS)
    }

    pub fn commit(&self, row: &Row) -> Result<Option<Rate>> {
        self.quantity(row, &COMMIT)
    }

    pub fn storage(&self, row: &Row) -> Result<Option<Bytes>> {
        self.quantity(row, &STORAGE)
    }

    fn quantity<T: FromStr<Err = Refusal>>(&self, row: &Row, quantity: &Quantity) -> Result<Option<T>> {
        let Some((column, heading_unit)) = quantity.find(&self.sheet.header.cells) else { return Ok(None) };
        let Some(text) = row.get(column) else { return Ok(None) };
        let parsed = self.normalise(text, heading_unit).and_then(|text| text.parse());
        parsed.map(Some).map_err(|refusal| self.sheet.locate(row, Error::refused(refusal, "use a smaller one")))
    }

    /// Spells a quantity as a scenario would: with a decimal point, and with its own unit or else its heading's.
    fn normalise(&self, text: &str, heading_unit: &str) -> std::result::Result<String, Refusal> {
        let (digits, unit) = number::split_unit(text);
        let with_point = number::parse(digits, '.');
        let with_comma = number::parse(digits, ',');
        if self.mark.is_none()
            && let Some((one, other)) = with_point.zip(with_comma)
            && one != other
        {
            let fix = "write it without a mark between thousands, or with fewer decimals";
            return Err(Refusal::new(format!("`{text}` could be {one} or {other}"), fix));
        }

        let number = if self.mark == Some(',') { with_comma.or(with_point) } else { with_point.or(with_comma) };
        let unit = per_second_as_bps(if unit.is_empty() { heading_unit } else { unit });
        Ok(number.map_or_else(|| text.to_owned(), |number| format!("{number}{unit}")))
    }

    /// The headings of unknown columns with numbers in them, which were likely meant to count.
    pub fn unread_headings(&self, rows: &[Row]) -> Vec<&str> {
        let headings = &self.sheet.header.cells;
        let named = [NAME_HEADINGS, CITY_HEADINGS].into_iter().chain(COST_HEADINGS);
        let mut known: Vec<_> = named.filter_map(|names| self.sheet.column(names)).collect();
        known.extend(
            [EGRESS, COMMIT, STORAGE].iter().filter_map(|quantity| quantity.find(headings)).map(|(column, _)| column),
        );
        known.extend(self.location_columns.indices());

        let has_numbers = |column: usize| rows.iter().any(|row| row.get(column).is_some_and(looks_like_number));
        let unread = (0..headings.len()).filter(|column| !known.contains(column) && has_numbers(*column));
        unread.map(|column| headings[column].as_str()).collect()
    }
}

fn looks_like_number(cell: &str) -> bool {
    cell.trim_start_matches(['$', ' ']).starts_with(|c: char| c.is_ascii_digit())
}
