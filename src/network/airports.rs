//! Cities by their airports' codes, which is how networks name their sites.
//!
//! A line of `airports.tsv` has a city, and its codes and other names, among them those of AWS regions. A city that is not built in also has its country
//! and coordinates.

use super::place::Place;

/// A city with an airport.
pub(super) struct AirportCity {
    pub name: &'static str,
    /// `None` for a built-in city.
    pub place: Option<Place>,
}

/// Finds a city by the slug of its name or of one of its codes.
pub(super) fn find(slug: &str) -> Option<AirportCity> {
    include_str!("airports.tsv").lines().find_map(|line| {
        let cells: Vec<_> = line.split('\t').collect();
        let mut names = cells[1].split(' ').chain([cells[0]]);
        if !names.any(|name| name.eq_ignore_ascii_case(slug)) {
            return None;
        }
        let place = match cells[2..] {
            [country, latitude, longitude] => Some(Place {
                country: country.into(),
                latitude: latitude.parse().ok()?,
                longitude: longitude.parse().ok()?,
            }),
            _ => None,
        };
        Some(AirportCity { name: cells[0], place })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Country, built_in_places};

    #[test]
    fn every_code_leads_to_its_own_city_and_every_city_has_one_place() {
        let built_in = built_in_places();
        for line in include_str!("airports.tsv").lines() {
            let cells: Vec<_> = line.split('\t').collect();
            for code in cells[1].split(' ') {
                let city = find(code).unwrap();
                assert_eq!(city.name, cells[0]);
                assert_ne!(city.place.is_some(), built_in.contains_key(city.name), "{line}");
                assert!(city.place.is_none_or(|place| Country::named(&place.country).is_some()), "{line}");
            }
        }
    }
}
