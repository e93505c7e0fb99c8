//! Finding the region of each listed site: by its coordinates, else by its city, else by its country, else by its name.

use super::columns::SiteSheet;
use crate::input::Result;
use crate::input::sheet::Row;
use crate::network::areas::Area;
use crate::network::countries::Country;
use crate::network::gazetteer::Gazetteer;
use crate::network::names::spelling_hint;
use crate::network::place::Place;
use crate::units::Name;
use crate::units::format::{plural, some_of};

/// Coordinates farther than this from the city that a row names look mistyped.
const MAX_KM_FROM_CITY: f64 = 300.0;
/// So do coordinates farther than this from all cities of the row's country.
const MAX_KM_FROM_COUNTRY: f64 = 2_500.0;

/// Gives sites their regions, and records the sites for which it had to assume something.
pub(super) struct RegionFinder<'a> {
    gazetteer: &'a mut Gazetteer,
    placed_by_country: Vec<Name>,
    placed_by_name: Vec<Name>,
    without_country: Vec<Name>,
    far_off: Vec<Name>,
}

impl<'a> RegionFinder<'a> {
    pub fn new(gazetteer: &'a mut Gazetteer) -> Self {
        Self {
            gazetteer,
            placed_by_country: Vec::new(),
            placed_by_name: Vec::new(),
            without_country: Vec::new(),
            far_off: Vec::new(),
        }
    }

    /// The region of the site in `row`. A new region is added to the gazetteer.
    pub fn find(&mut self, sheet: &SiteSheet<'_>, row: &Row, site: &Name) -> Result<Name> {
        let location = sheet.location(row)?;
        let (address_city, address_country) =
            sheet.labels(row).find_map(|label| self.gazetteer.city_and_country(label)).unzip();
        let country = location.country.or(address_country);
        let labels = [sheet.city(row), address_city, sheet.name(row)];
        let known_city = labels.into_iter().flatten().find_map(|label| self.gazetteer.named(label, country));

        if let Some(coordinates) = location.coordinates {
            let place = self.gazetteer.place_at(coordinates, country);
            let is_far_from_city = known_city.is_some_and(|(_, city)| place.kilometres_to(city) > MAX_KM_FROM_CITY);
            if is_far_from_city || country.is_some_and(|country| self.is_far_from_country(&place, country)) {
                self.far_off.push(site.clone());
            }
            if country.is_none() {
                self.without_country.push(site.clone());
            }
            // A `region` such as "Europe" is no name for a site's surroundings.
            let label = match sheet.city(row) {
                Some(city) if !sheet.is_city_a_region() => city,
                _ => site,
            };
            return Ok(self.gazetteer.region_for(label, place, |_| true));
        }
        if let Some((region, _)) = known_city {
            return Ok(region.clone());
        }
        if let Some(country) = country {
            let region = self.gazetteer.region_for(country.name(), country.place(), |_| true);
            self.placed_by_country.push(format!("{site} in {region}").into());
            return Ok(region);
        }

        let label = sheet.city(row).or(sheet.name(row)).unwrap_or_default();
        // `Athens, GA` is not the Athens that its first word would be taken for.
        if !label.contains(',')
            && let Some(area) = Area::named(label, &[], self.gazetteer).or_else(|| Area::within(label, self.gazetteer))
        {
            self.placed_by_name.push(format!("{site} in {}", area.hub).into());
            return Ok(area.hub);
        }
        let mut fix = "add its `latitude` and `longitude`, or its `country`".to_owned();
        if let Some(hint) = spelling_hint(label, self.gazetteer.places.keys()) {
            fix += &format!(". {hint}");
        }
        Err(sheet.refuse(row, format!("nothing says where `{label}` is"), &fix))
    }

    fn is_far_from_country(&self, place: &Place, country: &Country) -> bool {
        let cities = self.gazetteer.places.values().filter(|city| country.contains(city));
        cities.chain([&country.place()]).all(|city| place.kilometres_to(city) > MAX_KM_FROM_COUNTRY)
    }

    /// A sentence for each kind of assumption that was made.
    pub fn notes(&self, file: &str) -> Vec<String> {
        let assumptions = [
            (&self.placed_by_country, "without coordinates, each placed at a large city of its country"),
            (&self.placed_by_name, "without a location, each placed by its name"),
            (&self.without_country, "without a country, each given that of the nearest city"),
            (
                &self.far_off,
                "whose coordinates were used, but lie far from the city or country named (check the signs)",
            ),
        ];
        assumptions
            .into_iter()
            .filter(|(sites, _)| !sites.is_empty())
            .map(|(sites, what)| format!("{file} has {} {what}: {}.", plural(sites.len(), "site"), some_of(sites)))
            .collect()
    }
}
