//! Where a log's clients are. An address is used here and goes no further.

mod database;
mod networks;

use std::collections::BTreeMap;
use std::io::Read;
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::fields::{Field, Values};
use crate::input::packing::Unpacked;
use crate::input::{Error, Result, number, text};
use crate::network::{Country, Place};
use crate::units::{Bytes, Name};
use database::Database;
pub(crate) use networks::Cidr;
use networks::Networks;

const LARGEST_FILE: Bytes = Bytes(2_000_000_000);
/// Coordinates are rounded to half a degree before the nearest place is looked for.
const CELLS_PER_DEGREE: f64 = 2.0;
/// A log has few spellings of countries, unless the field holds something else.
const MAX_SPELLINGS: usize = 10_000;

/// An index into a locator's places, or else one of 32,768 lots that clients of unknown place fall into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spot(pub(super) u16);

impl Spot {
    pub const COUNT: usize = 1 << 16;
    const UNLOCATED: u16 = 1 << 15;

    pub fn place(self) -> Option<usize> {
        (self.0 < Self::UNLOCATED).then_some(self.index())
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// What a log, a table or a database says of a client.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Whereabouts {
    /// An index into the locator's places.
    Place(usize),
    Coordinates(f64, f64),
    Country(&'static str),
}

impl Whereabouts {
    /// Loggers write 0, 0 or numbers out of range for a client that they could not place.
    fn coordinates(latitude: f64, longitude: f64) -> Option<Self> {
        let is_known = latitude.abs() <= 90.0 && longitude.abs() <= 180.0 && (latitude, longitude) != (0.0, 0.0);
        is_known.then_some(Self::Coordinates(latitude, longitude))
    }

    fn country(text: &str) -> Option<Self> {
        Country::named(text).map(|country| Self::Country(country.code))
    }
}

enum Directory {
    Networks(Networks),
    Database(Box<Database>),
}

pub(crate) struct Locator {
    /// The given ones, and one for each country that has none.
    pub places: Vec<(Name, Place)>,
    by_country: FxHashMap<Name, Vec<u16>>,
    directories: Vec<Directory>,
    nearest: FxHashMap<(i16, i16), u16>,
    spellings: FxHashMap<String, Option<Whereabouts>>,
    /// Stands in for the client where a log names none.
    anonymous: u64,
}

impl Locator {
    pub fn new(known: &BTreeMap<Name, Place>) -> Self {
        let mut places: Vec<_> = known.iter().map(|(name, place)| (name.clone(), place.clone())).collect();
        for country in
            Country::all().iter().filter(|country| known.values().all(|place| *place.country != *country.code))
        {
            places.push((crate::network::free_name(country.name(), |name| known.contains_key(name)), country.place()));
        }
        let mut by_country = FxHashMap::<_, Vec<_>>::default();
        (0..Spot::UNLOCATED)
            .zip(&places)
            .for_each(|(index, (_, place))| by_country.entry(place.country.clone()).or_default().push(index));
        Self {
            places,
            by_country,
            directories: Vec::new(),
            nearest: Default::default(),
            spellings: Default::default(),
            anonymous: 0,
        }
    }

    /// Adds CIDR tables and MaxMind-format databases. An earlier one wins.
    pub fn consulting(mut self, paths: &[PathBuf]) -> Result<Self> {
        paths.iter().try_for_each(|path| self.consult(path, Unpacked::open(path)?))?;
        Ok(self)
    }

    pub fn consult(&mut self, path: &Path, content: Unpacked) -> Result<()> {
        let (file, mut bytes) = (path.display().to_string(), Vec::new());
        let failed = |cause| Error::reading(path, &cause);
        content.take(LARGEST_FILE.0 + 1).read_to_end(&mut bytes).map_err(failed)?;
        if bytes.len() as u64 > LARGEST_FILE.0 {
            return Err(Error::new(format!("the file is over the limit of {LARGEST_FILE}"))
                .at(file)
                .fix("give a coarser one"));
        }
        self.directories.push(if Database::is_one(&bytes) {
            Directory::Database(Box::new(Database::new(file, bytes)?))
        } else {
            let text = text::whole(Unpacked::new(std::io::Cursor::new(bytes)).map_err(failed)?, path, LARGEST_FILE)?;
            Directory::Networks(Networks::parse(&file, &text, &self.places)?)
        });
        Ok(())
    }

    /// By coordinates in the log, else by the user's tables and databases, else by the country in the log.
    #[inline]
    pub(super) fn locate(&mut self, values: &Values<'_>) -> Result<Spot> {
        let client = &values[Field::Client];
        let hash = (!client.is_empty() && client != "-").then(|| xxh3_64(client.as_bytes()));
        let mut whereabouts =
            Some(&values[Field::Latitude]).filter(|latitude| !latitude.is_empty()).and_then(|latitude| {
                Whereabouts::coordinates(number::small(latitude)?, number::small(&values[Field::Longitude])?)
            });
        if whereabouts.is_none() && !self.directories.is_empty() {
            whereabouts = self.look_up(client)?;
        }
        let unlocated = self.unlocated(hash);
        Ok(match whereabouts.or_else(|| self.country(&values[Field::Country])) {
            None => unlocated,
            Some(Whereabouts::Place(index)) => Spot(index as u16),
            Some(Whereabouts::Coordinates(latitude, longitude)) => Spot(self.nearest(latitude, longitude)),
            // A client keeps to one of its country's places.
            Some(Whereabouts::Country(code)) => {
                self.by_country.get(code).map_or(unlocated, |places| Spot(places[unlocated.index() % places.len()]))
            }
        })
    }

    #[inline]
    pub(super) fn unlocated(&mut self, client: Option<u64>) -> Spot {
        self.anonymous += 1;
        // Multiplying by 2^64 / φ spreads neighbouring numbers evenly.
        let lot = client.unwrap_or(self.anonymous).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 49;
        Spot(Spot::UNLOCATED | lot as u16)
    }

    fn look_up(&self, client: &str) -> Result<Option<Whereabouts>> {
        let first = client.split(',').next().unwrap_or_default().trim();
        let address =
            first.trim_matches(['[', ']']).parse().or_else(|_| first.parse().map(|socket: SocketAddr| socket.ip()));
        let Ok(address) = address.map(|address: IpAddr| address.to_canonical()) else { return Ok(None) };
        self.find(address, Database::find)
    }

    fn find(
        &self,
        address: IpAddr,
        ask: fn(&Database, IpAddr) -> Result<Option<Whereabouts>>,
    ) -> Result<Option<Whereabouts>> {
        let find = |directory: &Directory| match directory {
            Directory::Networks(networks) => networks.find(address).map(Ok),
            Directory::Database(database) => ask(database, address.to_canonical()).transpose(),
        };
        self.directories.iter().find_map(find).transpose()
    }

    pub fn place_of(&self, address: IpAddr) -> Option<Place> {
        match self.find(address, Database::find).ok()?? {
            Whereabouts::Place(index) => Some(self.places[index].1.clone()),
            Whereabouts::Coordinates(latitude, longitude) => {
                Some(Place { country: Name::default(), latitude, longitude })
            }
            Whereabouts::Country(code) => Country::named(code).map(Country::place),
        }
    }

    /// Coordinates tell none, since the nearest place may be across a border.
    pub fn country_of(&self, address: IpAddr) -> Option<&str> {
        match self.find(address, Database::find_country).ok()?? {
            Whereabouts::Place(index) => Some(&self.places[index].1.country),
            Whereabouts::Coordinates(..) => None,
            Whereabouts::Country(code) => Some(code),
        }
    }

    #[inline]
    fn country(&mut self, spelling: &str) -> Option<Whereabouts> {
        if spelling.is_empty() {
            return None;
        }
        self.spellings.get(spelling).copied().unwrap_or_else(|| {
            let found = Whereabouts::country(spelling);
            if self.spellings.len() < MAX_SPELLINGS {
                self.spellings.insert(spelling.to_owned(), found);
            }
            found
        })
    }

    fn nearest(&mut self, latitude: f64, longitude: f64) -> u16 {
        let [north, east] = [latitude, longitude].map(|degrees| (degrees * CELLS_PER_DEGREE).round());
        *self.nearest.entry((north as i16, east as i16)).or_insert_with(|| {
            let here = Place {
                country: Name::default(),
                latitude: north / CELLS_PER_DEGREE,
                longitude: east / CELLS_PER_DEGREE,
            };
            here.nearest((0..Spot::UNLOCATED).zip(self.places.iter().map(|(_, place)| place)))
                .map_or(0, |(index, _)| index)
        })
    }
}
