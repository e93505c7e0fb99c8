//! The place that a free name stands for: a city, an airport's code, a country or a continent.

use super::airports;
use super::continents::Continent;
use super::countries::Country;
use super::gazetteer::Gazetteer;
use super::names::slug;
use super::place::Place;
use crate::units::Name;

/// The most words in the name of a place, as in `Ho Chi Minh City`.
const MAX_WORDS: usize = 4;
/// Airports' codes that are everyday words too. They count only as a whole name, or in capitals.
const EVERYDAY_WORDS: [&str; 9] = ["can", "for", "led", "man", "per", "del", "los", "las", "sha"];

/// A city, or a larger area with the region that stands for it.
pub(crate) struct Area {
    pub hub: Name,
    /// Lists of country codes. It is empty for a city.
    countries: Vec<&'static str>,
}

impl Area {
    pub fn contains(&self, place: &Place) -> bool {
        self.countries.iter().flat_map(|list| list.split(' ')).any(|code| *code == *place.country)
    }

    fn city(hub: Name) -> Self {
        Self { hub, countries: Vec::new() }
    }

    /// The area of a whole name. A region that is new is added to the gazetteer.
    ///
    /// `NA` is North America and Namibia, and `CAN` is an airport and Canada. `among` has the names that come with this
    /// one, and such a code is a country's if they all are.
    pub fn named(name: &str, among: &[String], gazetteer: &mut Gazetteer) -> Option<Self> {
        let slug = slug(name);
        let is_country_code = |other: &String| other.len() == name.len() && Country::named(other).is_some();
        let is_other_code =
            |other: &String| Continent::named(&other.to_lowercase()).is_some() || airports::find(other).is_some();
        let has_country_codes =
            name.len() <= 3 && among.iter().all(is_country_code) && !among.iter().all(is_other_code);
        let country = Country::named(name);
        if let Some(country) = country.filter(|_| has_country_codes) {
            return Some(Self::of_country(country, gazetteer));
        }
        Self::of_city(&slug, gazetteer)
            .or_else(|| Continent::named(&slug).map(Self::of_continent))
            .or_else(|| Some(Self::of_country(country?, gazetteer)))
    }

    /// The area that a part of a name gives, as in `edge-lhr-01` or `fra2`. A city wins over a larger area.
    pub fn within(name: &str, gazetteer: &mut Gazetteer) -> Option<Self> {
        let slug = slug(name);
        let words: Vec<_> = slug.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty()).collect();
        let phrases = (1..=MAX_WORDS).rev().flat_map(|length| words.windows(length)).map(|phrase| phrase.join("-"));
        let is_everyday =
            |phrase: &String| EVERYDAY_WORDS.contains(&phrase.as_str()) && !name.contains(&phrase.to_uppercase());
        let phrases: Vec<_> = phrases.filter(|phrase| !is_everyday(phrase)).collect();

        if let Some(city) = phrases.iter().find_map(|phrase| Self::of_city(phrase, gazetteer)) {
            return Some(city);
        }
        // Most short codes are something else here: `et-0/0/0` is a port, and not in Ethiopia.
        let mut telling =
            phrases.iter().filter(|phrase| phrase.len() > 3 || ["eu", "us", "uk", "usa"].contains(&phrase.as_str()));
        telling.find_map(|phrase| match Continent::named(phrase) {
            Some(continent) => Some(Self::of_continent(continent)),
            None => Some(Self::of_country(Country::named(phrase)?, gazetteer)),
        })
    }

    fn of_city(slug: &str, gazetteer: &mut Gazetteer) -> Option<Self> {
        if let Some((region, _)) = gazetteer.named(slug, None) {
            return Some(Self::city(region.clone()));
        }
        let city = airports::find(slug)?;
        let region = match city.place {
            Some(place) => gazetteer.region_for(city.name, place, |_| true),
            None => city.name.into(),
        };
        Some(Self::city(region))
    }

    fn of_continent(continent: &Continent) -> Self {
        Self { hub: continent.hub.into(), countries: continent.countries.to_vec() }
    }

    fn of_country(country: &Country, gazetteer: &mut Gazetteer) -> Self {
        Self { hub: gazetteer.region_for(country.name(), country.place(), |_| true), countries: vec![country.code] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::built_in_places;

    fn hubs(names: &[&str]) -> Vec<String> {
        let gazetteer = &mut Gazetteer { places: built_in_places() };
        let among: Vec<_> = names.iter().map(|name| (*name).to_owned()).collect();
        let hub = |name: &&str| Area::named(name, &among, gazetteer).or_else(|| Area::within(name, gazetteer));
        names.iter().map(hub).map(|area| area.map_or_else(String::new, |area| area.hub.to_string())).collect()
    }

    #[test]
    fn a_name_is_a_city_a_code_a_country_or_a_continent() {
        assert_eq!(hubs(&["São Paulo", "LHR", "Japan", "North America"]), ["sao-paulo", "london", "tokyo", "ashburn"]);
        assert_eq!(
            hubs(&["edge-fra2", "eu-west cdg01", "us-west-2", "SVO"]),
            ["frankfurt", "paris", "san-jose", "moscow"]
        );
        assert_eq!(hubs(&["edge-birch", "et-0/0/0", "cache for tv"]), ["", "", ""]);
    }

    #[test]
    fn a_code_with_two_meanings_goes_by_its_company() {
        assert_eq!(hubs(&["EU", "NA", "SA"]), ["frankfurt", "ashburn", "sao-paulo"]);
        assert_eq!(hubs(&["ZA", "NA"]), ["johannesburg", "namibia"]);
        assert_eq!(hubs(&["FRA", "AMS"]), ["frankfurt", "amsterdam"]);
        assert_eq!(hubs(&["FRA", "JPN"]), ["paris", "tokyo"]);
    }
}
