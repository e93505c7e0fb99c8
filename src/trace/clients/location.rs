//! The ways in which a client's location is given.

use crate::network::Country;

/// Where a log, a table or a database says that a client is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ClientLocation {
    /// An index into the locator's places.
    Place(usize),
    Coordinates {
        latitude: f64,
        longitude: f64,
    },
    /// A two-letter code.
    Country(&'static str),
}

impl ClientLocation {
    /// Gives `None` for 0, 0 and for numbers out of range, which loggers write for a client that they could not place.
    pub fn coordinates(latitude: f64, longitude: f64) -> Option<Self> {
        let is_in_range = latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
        let is_placeholder = latitude == 0.0 && longitude == 0.0;
        (is_in_range && !is_placeholder).then_some(Self::Coordinates { latitude, longitude })
    }

    /// The country with this name or code.
    pub fn country(text: &str) -> Option<Self> {
        Country::named(text).map(|country| Self::Country(country.code))
    }
}
