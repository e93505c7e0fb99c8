//! Assigning each client to one of a list of places.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::database::Precision;
use super::directory::Directory;
use super::location::ClientLocation;
use super::location_id::LocationId;
use crate::input::compression::Decompressed;
use crate::input::{Result, number};
use crate::network::{Country, Place, free_name};
use crate::trace::address;
use crate::trace::fields::{Field, Values};
use crate::units::Name;

/// Finds where clients are, from what a log says of them and from the user's tables and databases.
pub(crate) struct Locator {
    /// The given places, and then one for each country that has none.
    pub places: Vec<(Name, Place)>,
    /// The indices of each country's places.
    by_country: FxHashMap<Name, Vec<u16>>,
    directories: Vec<Directory>,
    nearest_places: NearestPlaceCache,
    countries: CountryCache,
    /// The requests so far. The count stands in for the client where a log names none.
    requests: u64,
}

impl Locator {
    pub fn new(known: &BTreeMap<Name, Place>) -> Self {
        let mut places: Vec<_> = known.iter().map(|(name, place)| (name.clone(), place.clone())).collect();
        for country in Country::all() {
            if known.values().all(|place| *place.country != *country.code) {
                places.push((free_name(country.name(), |name| known.contains_key(name)), country.place()));
            }
        }

        let mut by_country = FxHashMap::<_, Vec<_>>::default();
        for (index, place) in indexed(&places) {
            by_country.entry(place.country.clone()).or_default().push(index);
        }

        Self {
            places,
            by_country,
            directories: Vec::new(),
            nearest_places: NearestPlaceCache::default(),
            countries: CountryCache::default(),
            requests: 0,
        }
    }

    /// Adds CIDR tables and MaxMind-format databases. An earlier one wins.
    pub fn with_directories(mut self, paths: &[PathBuf]) -> Result<Self> {
        for path in paths {
            self.add_directory(path, Decompressed::open(path)?)?;
        }
        Ok(self)
    }

    /// Adds one table or database that is open already.
    pub fn add_directory(&mut self, path: &Path, content: Decompressed) -> Result<()> {
        self.directories.push(Directory::read(path, content, &self.places)?);
        Ok(())
    }

    /// The location of a line's client.
    #[inline]
    pub(in crate::trace) fn locate(&mut self, values: &Values<'_>) -> Result<LocationId> {
        let client = &values[Field::Client];
        let is_named = !client.is_empty() && client != "-";
        let unlocated = self.unlocated(is_named.then(|| xxh3_64(client.as_bytes())));

        Ok(match self.location(values)? {
            None => unlocated,
            Some(ClientLocation::Place(index)) => LocationId(index as u16),
            Some(ClientLocation::Coordinates { latitude, longitude }) => {
                LocationId(self.nearest_places.get(latitude, longitude, &self.places))
            }
            Some(ClientLocation::Country(code)) => match self.by_country.get(code) {
                // The client's bucket picks the place, so that a client keeps to one of its country's places.
                Some(places) => LocationId(places[unlocated.index() % places.len()]),
                None => unlocated,
            },
        })
    }

    /// The location for a request whose client has no known place. `client` is a number or hash that identifies it.
    #[inline]
    pub(in crate::trace) fn unlocated(&mut self, client: Option<u64>) -> LocationId {
        self.requests += 1;
        LocationId::unlocated(client.unwrap_or(self.requests))
    }

    /// The coordinates in the log, or else what the user's files say, or else the country in the log.
    #[inline]
    fn location(&mut self, values: &Values<'_>) -> Result<Option<ClientLocation>> {
        if let Some(location) = logged_coordinates(values) {
            return Ok(Some(location));
        }
        if !self.directories.is_empty()
            && let Some(address) = address::of_client(&values[Field::Client])
            && let Some(location) = self.look_up(address, Precision::Coordinates)?
        {
            return Ok(Some(location));
        }
        Ok(self.countries.get(&values[Field::Country]))
    }

    fn look_up(&self, address: IpAddr, precision: Precision) -> Result<Option<ClientLocation>> {
        for directory in &self.directories {
            if let Some(location) = directory.find(address, precision)? {
                return Ok(Some(location));
            }
        }
        Ok(None)
    }

    /// Where the user's files put an address.
    pub fn place_of(&self, address: IpAddr) -> Option<Place> {
        match self.look_up(address, Precision::Coordinates).ok()?? {
            ClientLocation::Place(index) => Some(self.places[index].1.clone()),
            ClientLocation::Coordinates { latitude, longitude } => Some(place_at(latitude, longitude)),
            ClientLocation::Country(code) => Country::named(code).map(Country::place),
        }
    }

    /// The country of an address. Coordinates tell none, since the nearest place may be across a border.
    pub fn country_of(&self, address: IpAddr) -> Option<&str> {
        match self.look_up(address, Precision::Country).ok()?? {
            ClientLocation::Place(index) => Some(&self.places[index].1.country),
            ClientLocation::Coordinates { .. } => None,
            ClientLocation::Country(code) => Some(code),
        }
    }
}

/// Each place whose index fits in a [`LocationId`], with that index.
fn indexed(places: &[(Name, Place)]) -> impl Iterator<Item = (u16, &Place)> {
    (0..LocationId::UNLOCATED).zip(places.iter().map(|(_, place)| place))
}

/// A place in no known country.
fn place_at(latitude: f64, longitude: f64) -> Place {
    Place { country: Name::default(), latitude, longitude }
}

#[inline]
fn logged_coordinates(values: &Values<'_>) -> Option<ClientLocation> {
    // Most logs have none, and `number::small` is too slow to find that out for each line.
    if values[Field::Latitude].is_empty() {
        return None;
    }
    let latitude = number::small(&values[Field::Latitude])?;
    let longitude = number::small(&values[Field::Longitude])?;
    ClientLocation::coordinates(latitude, longitude)
}

/// The index of the nearest place, for each cell of the map that has had a client.
#[derive(Default)]
struct NearestPlaceCache(FxHashMap<(i16, i16), u16>);

impl NearestPlaceCache {
    /// Coordinates are rounded to half a degree before the nearest place is looked for.
    const CELLS_PER_DEGREE: f64 = 2.0;

    fn get(&mut self, latitude: f64, longitude: f64, places: &[(Name, Place)]) -> u16 {
        let north = (latitude * Self::CELLS_PER_DEGREE).round();
        let east = (longitude * Self::CELLS_PER_DEGREE).round();
        *self.0.entry((north as i16, east as i16)).or_insert_with(|| {
            let centre = place_at(north / Self::CELLS_PER_DEGREE, east / Self::CELLS_PER_DEGREE);
            centre.nearest(indexed(places)).map_or(0, |(index, _)| index)
        })
    }
}

/// The country that each text of a log's country field stands for.
#[derive(Default)]
struct CountryCache(FxHashMap<String, Option<ClientLocation>>);

impl CountryCache {
    /// A log has few spellings of countries, unless the field holds something else.
    const MAX_ENTRIES: usize = 10_000;

    #[inline]
    fn get(&mut self, text: &str) -> Option<ClientLocation> {
        if text.is_empty() {
            return None;
        }
        if let Some(cached) = self.0.get(text) {
            return *cached;
        }
        let country = ClientLocation::country(text);
        if self.0.len() < Self::MAX_ENTRIES {
            self.0.insert(text.to_owned(), country);
        }
        country
    }
}
