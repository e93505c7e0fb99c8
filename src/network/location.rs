//! The columns of a table that say where something is.

use super::countries::Country;
use super::names::spelling_hint;
use crate::input::sheet::{Row, Sheet};
use crate::input::{Result, number, row};

/// What registries and geolocation tables write for a continent, a proxy or an unknown place.
const NO_COUNTRY: [&str; 7] = ["EU", "AP", "A1", "A2", "O1", "XX", "ZZ"];

/// The indices of a table's columns of coordinates and countries.
pub(crate) struct LocationColumns {
    latitude: Option<usize>,
    longitude: Option<usize>,
    country_code: Option<usize>,
    country: Option<usize>,
}

/// What one row says of where something is.
pub(crate) struct Location {
    /// Latitude and longitude.
    pub coordinates: Option<(f64, f64)>,
    pub country: Option<&'static Country>,
}

impl LocationColumns {
    pub fn find(headings: &[String]) -> Self {
        Self {
            latitude: row::column(headings, "latitude lat latitudedeg"),
            longitude: row::column(headings, "longitude lon lng long longitudedeg"),
            country_code: row::column(headings, "countrycode countryisocode cca2 iso2 iso cc"),
            country: row::column(headings, "country countryname"),
        }
    }

    /// The indices of the columns that the table has.
    pub fn indices(&self) -> impl Iterator<Item = usize> + use<> {
        [self.latitude, self.longitude, self.country_code, self.country].into_iter().flatten()
    }

    pub fn count(&self) -> usize {
        self.indices().count()
    }

    pub fn read(&self, sheet: &Sheet<'_>, row: &Row) -> Result<Location> {
        Ok(Location { coordinates: self.read_coordinates(sheet, row)?, country: self.read_country(sheet, row)? })
    }

    fn read_coordinates(&self, sheet: &Sheet<'_>, row: &Row) -> Result<Option<(f64, f64)>> {
        let read_angle = |column, what: &str, max: f64| {
            let Some(text) = row.get(column) else { return Ok(None) };
            match parse_degrees(text) {
                Some(degrees) if degrees.abs() <= max => Ok(Some(degrees)),
                _ => {
                    let fix =
                        format!("use decimal degrees from -{max} to {max}, and check that the columns are not swapped");
                    Err(sheet.refuse(row, format!("`{text}` is not a {what}"), fix))
                }
            }
        };
        let latitude = read_angle(self.latitude, "latitude", 90.0)?;
        let longitude = read_angle(self.longitude, "longitude", 180.0)?;
        if latitude.is_some() != longitude.is_some() {
            let fix = "give both `latitude` and `longitude`, or neither";
            return Err(sheet.refuse(row, "this row has one coordinate", fix));
        }
        Ok(latitude.zip(longitude))
    }

    /// Reads the country from its code or its name. One of the two is enough.
    fn read_country(&self, sheet: &Sheet<'_>, row: &Row) -> Result<Option<&'static Country>> {
        let cells = [row.get(self.country_code), row.get(self.country)];
        let mut written = cells.into_iter().flatten().filter(|text| !NO_COUNTRY.contains(text));
        if let Some(country) = written.clone().find_map(Country::named) {
            return Ok(Some(country));
        }

        let Some(text) = written.next() else { return Ok(None) };
        let fix = spelling_hint(text, Country::all().iter().map(Country::name))
            .unwrap_or_else(|| "use its English name or its code from ISO 3166, such as DE".to_owned());
        Err(sheet.refuse(row, format!("`{text}` is not a country"), fix))
    }
}

/// Reads `51.5`, `51,5°` or `0.13 W`.
fn parse_degrees(text: &str) -> Option<f64> {
    let (digits, hemisphere) = number::split_unit(text);
    let sign = match hemisphere.to_ascii_uppercase().as_str() {
        "" | "N" | "E" => 1.0,
        "S" | "W" => -1.0,
        _ => return None,
    };
    Some(sign * number::small(digits.trim_end_matches('°'))?)
}
