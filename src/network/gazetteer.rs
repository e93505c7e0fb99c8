//! Giving each site of a user's file a region: one that is known already, or a new one.

use std::collections::BTreeMap;

use super::{Country, Place};
use crate::units::Name;

/// An airport and its city are one region.
const SAME_REGION_KM: f64 = 50.0;
/// Leaves room for a number within the limit on names.
const LONGEST_SLUG: usize = 80;
/// Their postal codes, and the one name that a country has too.
const US_STATES: &str = "AK AL AR AZ CA CO CT DC DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT NC ND NE NH NJ NM NV \
    NY OH OK OR PA RI SC SD TN TX UT VA VT WA WI WV WY Georgia";

/// `São Paulo` as `sao-paulo`.
pub(crate) fn slug(text: &str) -> String {
    let plain = deunicode::deunicode(&text.chars().take(LONGEST_SLUG).collect::<String>()).to_ascii_lowercase();
    let words: Vec<_> = plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").chars().take(LONGEST_SLUG).collect()
}

/// The slug of a label, with a number if that is taken.
pub(crate) fn free_name(label: &str, is_taken: impl Fn(&str) -> bool) -> Name {
    let stem = Some(slug(label)).filter(|stem| !stem.is_empty()).unwrap_or_else(|| "site".to_owned());
    let numbered = (2_u32..).map(|number| format!("{stem}-{number}"));
    std::iter::once(stem.clone()).chain(numbered).find(|name| !is_taken(name)).unwrap_or(stem).into()
}

pub(crate) struct Gazetteer {
    pub places: BTreeMap<Name, Place>,
}

impl Gazetteer {
    /// The region of this name, unless it is in another country.
    pub fn named(&self, label: &str, country: Option<&Country>) -> Option<(&Name, &Place)> {
        let found = self.places.get_key_value(label).or_else(|| self.places.get_key_value(slug(label).as_str()));
        found.filter(|(_, place)| country.is_none_or(|country| *place.country == *country.code))
    }

    /// `Lyon, France` or `Denver, CO`. CO is Colombia too, so a state's name counts only with a city that is known.
    pub fn city_and_country<'a>(&self, label: &'a str) -> Option<(&'a str, &'static Country)> {
        let (city, last) = (label.split_once(',')?.0, label.rsplit(',').next()?.trim());
        let (named, is_state) = (Country::named(last), US_STATES.split(' ').any(|state| state == last));
        let mut candidates = named.into_iter().chain(Country::named("US").filter(|_| is_state));
        let known = candidates.find(|country| self.named(city, Some(country)).is_some());
        Some((city, known.or(named.filter(|_| !is_state))?))
    }

    /// Without a country, a place takes that of the nearest city.
    pub fn place_at(&self, (latitude, longitude): (f64, f64), country: Option<&Country>) -> Place {
        let here = Place { country: country.map_or("", |country| country.code).into(), latitude, longitude };
        if country.is_some() {
            return here;
        }
        let cities: Vec<_> = Country::all().iter().map(Country::place).collect();
        let nearest = here.nearest(self.places.values().chain(&cities).map(|place| (&place.country, place)));
        Place { country: nearest.map(|(country, _)| country.clone()).unwrap_or_default(), ..here }
    }

    /// The nearest region that the place lies in and that `may_share` allows, or else a new one.
    pub fn region_for(&mut self, label: &str, place: Place, may_share: impl Fn(&Name) -> bool) -> Name {
        let candidates = self.places.iter().filter(|(name, other)| other.country == place.country && may_share(name));
        match place.nearest(candidates) {
            Some((name, kilometres)) if kilometres <= SAME_REGION_KM => name.clone(),
            _ => self.add(label, place),
        }
    }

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
