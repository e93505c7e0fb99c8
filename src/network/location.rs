//! The columns of a table that say where something is.

use super::Country;
use crate::input::sheet::{Row, Sheet};
use crate::input::{Result, choices, number, row};

/// What registries and geolocation tables write for a continent, a proxy or an unknown place.
const NO_COUNTRY: [&str; 7] = ["EU", "AP", "A1", "A2", "O1", "XX", "ZZ"];

pub(crate) struct LocationColumns {
    latitude: Option<usize>,
    longitude: Option<usize>,
    country_code: Option<usize>,
    country: Option<usize>,
}

pub(crate) struct Location {
    pub coordinates: Option<(f64, f64)>,
    pub country: Option<&'static Country>,
}

/// `51.5`, `51,5°` or `0.13 W`.
fn degrees(text: &str) -> Option<f64> {
    let (digits, side) = number::split_unit(text);
    let sign = match side.to_ascii_uppercase().as_str() {
        "" | "N" | "E" => 1.0,
        "S" | "W" => -1.0,
        _ => return None,
    };
    Some(sign * number::small(digits.trim_end_matches('°'))?)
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

    pub fn used(&self) -> impl Iterator<Item = usize> + use<> {
        [self.latitude, self.longitude, self.country_code, self.country].into_iter().flatten()
    }

    pub fn count(&self) -> usize {
        self.used().count()
    }

    pub fn read(&self, sheet: &Sheet<'_>, row: &Row) -> Result<Location> {
        let angle = |column, what: &str, most: f64| {
            let Some(text) = row.get(column) else { return Ok(None) };
            let fix = format!("use decimal degrees from -{most} to {most}, and check that the columns are not swapped");
            let angle = degrees(text).filter(|degrees| degrees.abs() <= most);
            angle.map(Some).ok_or_else(|| sheet.refuse(row, format!("`{text}` is not a {what}"), fix))
        };
        let coordinates = match (angle(self.latitude, "latitude", 90.0)?, angle(self.longitude, "longitude", 180.0)?) {
            (Some(_), None) | (None, Some(_)) => {
                return Err(sheet.refuse(
                    row,
                    "this row has one coordinate",
                    "give both `latitude` and `longitude`, or neither",
                ));
            }
            (latitude, longitude) => latitude.zip(longitude),
        };
        let written =
            [self.country_code, self.country].map(|column| row.get(column).filter(|text| !NO_COUNTRY.contains(text)));
        let country = written.iter().flatten().find_map(|text| Country::named(text));
        if let (None, Some(text)) = (country, written.iter().flatten().next()) {
            let nearest =
                Some(choices(text, Country::all().iter().map(Country::name))).filter(|fix| fix.starts_with("did"));
            let fix =
                nearest.unwrap_or_else(|| "use its English name or its code from ISO 3166, such as DE".to_owned());
            return Err(sheet.refuse(row, format!("`{text}` is not a country"), fix));
        }
        Ok(Location { coordinates, country })
    }
}
