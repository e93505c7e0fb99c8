//! Giving each site of a user's file a region: one that is known already, or a new one.

use std::collections::BTreeMap;

use super::countries::Country;
use super::names::{free_name, slug};
use super::place::Place;
use crate::units::Name;

/// Places this near each other are one region, as an airport and its city are.
const SAME_REGION_KM: f64 = 50.0;
/// The states' postal codes, and the one state's name that a country has too.
const US_STATES: &str = "AK AL AR AZ CA CO CT DC DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT NC ND NE NH NJ NM NV \
    NY OH OK OR PA RI SC SD TN TX UT VA VT WA WI WV WY Georgia";

/// The known regions by name. It grows as files bring in new ones.
pub(crate) struct Gazetteer {
    pub places: BTreeMap<Name, Place>,
}

impl Gazetteer {
    /// The region of this name, unless it is in another country.
    pub fn named(&self, label: &str, country: Option<&Country>) -> Option<(&Name, &Place)> {
        let found = self.places.get_key_value(label).or_else(|| self.places.get_key_value(slug(label).as_str()));
        found.filter(|(_, place)| country.is_none_or(|country| country.contains(place)))
    }

    /// Splits a label such as `Lyon, France` or `Denver, CO`.
    ///
    /// CO is Colombia too, so a suffix that may be a US state counts only with a city that is known.
    pub fn city_and_country<'a>(&self, label: &'a str) -> Option<(&'a str, &'static Country)> {
        let (city, _) = label.split_once(',')?;
        let suffix = label.rsplit(',').next()?.trim();
        let country = Country::named(suffix);
        if !US_STATES.split(' ').any(|state| state == suffix) {
            return Some((city, country?));
        }

        let mut candidates = [country, Country::named("US")].into_iter().flatten();
        let country = candidates.find(|country| self.named(city, Some(country)).is_some())?;
        Some((city, country))
    }

    /// The place at some coordinates. Without a country, it takes that of the nearest city.
    pub fn place_at(&self, (latitude, longitude): (f64, f64), country: Option<&Country>) -> Place {
        if let Some(country) = country {
            return Place { country: country.code.into(), latitude, longitude };
        }

        let mut place = Place { country: Name::default(), latitude, longitude };
        let one_city_per_country: Vec<_> = Country::all().iter().map(Country::place).collect();
        let cities = self.places.values().chain(&one_city_per_country);
        if let Some((country, _)) = place.nearest(cities.map(|city| (&city.country, city))) {
            place.country = country.clone();
        }
        place
    }

    /// The nearest region that the place lies in and that `may_share` allows, or else a new one.
    pub fn region_for(&mut self, label: &str, place: Place, may_share: impl Fn(&Name) -> bool) -> Name {
        let candidates = self.places.iter().filter(|(name, other)| other.country == place.country && may_share(name));
        match place.nearest(candidates) {
            Some((name, kilometres)) if kilometres <= SAME_REGION_KM => name.clone(),
            _ => self.add(label, place),
        }
    }

    /// Adds a region, and returns the name that it was given.
    pub fn add(&mut self, label: &str, place: Place) -> Name {
        let name = free_name(label, |name| self.places.contains_key(name));
        self.places.insert(name.clone(), place);
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_airport_joins_its_city_and_a_namesake_does_not() {
        let mut gazetteer = Gazetteer { places: crate::network::built_in_places() };
        let mut region = |label, coordinates, country| {
            let place = gazetteer.place_at(coordinates, Country::named(country));
            gazetteer.region_for(label, place, |_| true).to_string()
        };
        assert_eq!(region("Heathrow", (51.47, -0.45), ""), "london");
        assert_eq!(region("London", (42.98, -81.25), "Canada"), "london-2");
        assert_eq!(region("Chișinău", (47.0, 28.9), "MD"), "chisinau");
    }
}
