//! A table of networks in CIDR notation, each with a region, coordinates or a country. The longest prefix wins.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::cidr::Cidr;
use super::location::ClientLocation;
use crate::input::sheet::{Row, Sheet};
use crate::input::{Error, Result, choices, row};
use crate::network::{LocationColumns, Place, slug};
use crate::units::Name;

const NETWORK_HEADINGS: &str = "network cidr prefix ipprefix subnet iprange range net ip";
const REGION_HEADINGS: &str = "region city site pop location place";
const HEADER_FIX: &str = "give a header such as `network,region`, `network,country` or `network,latitude,longitude`";

/// The location of each listed network.
#[derive(Default)]
pub(super) struct NetworkTable {
    /// By the length of the prefix, longest first, and then by its bits.
    by_length: BTreeMap<Reverse<u8>, FxHashMap<u128, ClientLocation>>,
}

impl NetworkTable {
    /// Reads a table whose rows may name any of `places` as their region.
    pub fn parse(file: &str, text: &str, places: &[(Name, Place)]) -> Result<Self> {
        let Some(sheet) = Sheet::find(file, text, |cells| usize::from(is_header(cells))) else {
            let error = Error::new("this is neither a table of networks nor a MaxMind-format database");
            return Err(error.at(file).fix(HEADER_FIX));
        };
        let network_column = sheet.column(NETWORK_HEADINGS);
        let locations = LocationReader::new(&sheet, places);

        let mut table = Self::default();
        for row in sheet.rows() {
            let row = row?;
            let written = row.get(network_column).unwrap_or_default();
            let Some(network) = Cidr::parse(written) else {
                let fix = "write it like 198.51.100.0/24 or 2001:db8::/32";
                return Err(sheet.refuse(&row, format!("`{written}` is not a network"), fix));
            };
            let Some(location) = locations.read(&row)? else { continue };
            if table.insert(network, location).is_some_and(|earlier| earlier != location) {
                let fault = format!("`{written}` is listed above with another place");
                return Err(sheet.refuse(&row, fault, "keep one of the two rows"));
            }
        }

        if table.by_length.is_empty() {
            return Err(sheet.refuse(&sheet.header, "no row under this header has a network and a place", HEADER_FIX));
        }
        Ok(table)
    }

    /// Adds a network, and returns the location that it had before.
    fn insert(&mut self, network: Cidr, location: ClientLocation) -> Option<ClientLocation> {
        let networks = self.by_length.entry(Reverse(network.prefix_length())).or_default();
        networks.insert(network.prefix_bits(), location)
    }

    /// The location of the smallest network that holds an address.
    pub fn find(&self, address: IpAddr) -> Option<ClientLocation> {
        self.by_length.iter().find_map(|(Reverse(length), networks)| {
            let network = Cidr::around(address, *length)?;
            networks.get(&network.prefix_bits()).copied()
        })
    }
}

/// Whether the cells name a column of networks and one of locations.
fn is_header(cells: &[String]) -> bool {
    let has_location = row::column(cells, REGION_HEADINGS).is_some() || LocationColumns::find(cells).count() > 0;
    has_location && row::column(cells, NETWORK_HEADINGS).is_some()
}

/// Reads the location in each row of a table.
struct LocationReader<'a> {
    sheet: &'a Sheet<'a>,
    columns: LocationColumns,
    region_column: Option<usize>,
    places: &'a [(Name, Place)],
    /// The index of each place, by the slug of its name.
    place_indices: FxHashMap<String, usize>,
}

impl<'a> LocationReader<'a> {
    fn new(sheet: &'a Sheet<'a>, places: &'a [(Name, Place)]) -> Self {
        Self {
            sheet,
            columns: LocationColumns::find(&sheet.header.cells),
            region_column: sheet.column(REGION_HEADINGS),
            places,
            place_indices: places.iter().enumerate().map(|(index, (name, _))| (slug(name), index)).collect(),
        }
    }

    /// The row's coordinates, or else its region, or else its country.
    fn read(&self, row: &Row) -> Result<Option<ClientLocation>> {
        let location = self.columns.read(self.sheet, row)?;
        let region = row.get(self.region_column);
        let country = location.country.map(|country| country.code);

        let by_coordinates =
            location.coordinates.and_then(|(latitude, longitude)| ClientLocation::coordinates(latitude, longitude));
        let by_region = region.and_then(|name| self.place_named(name, country));
        let found = by_coordinates.or(by_region).or(country.map(ClientLocation::Country));

        if let (None, Some(name)) = (found, region) {
            let suggestion = choices(name, self.places.iter().map(|(known, _)| known));
            let fix = format!("{suggestion} Or add coordinates or a country");
            return Err(self.sheet.refuse(row, format!("there is no region `{name}`"), fix));
        }
        Ok(found)
    }

    /// The place of this name, unless it is in another country than the given one.
    fn place_named(&self, name: &str, country: Option<&str>) -> Option<ClientLocation> {
        let index = *self.place_indices.get(&slug(name))?;
        let (_, place) = &self.places[index];
        country.is_none_or(|code| *place.country == *code).then_some(ClientLocation::Place(index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_prefix_wins_in_both_families() {
        let text = "IP prefix,Country\n198.20.0.0/16,EU\n198.18.0.0/15,DE\n198.18.9.77/24,France\n\
                    2001:db8::/32,jp\n0.0.0.0/0,USA\n";
        let table = NetworkTable::parse("n.csv", text, &[]).unwrap();
        for (address, country) in [
            ("198.19.255.255", Some("DE")),
            ("198.18.9.1", Some("FR")),
            ("2001:db8:7::1", Some("JP")),
            ("198.20.0.0", Some("US")),
            ("2001:db9::1", None),
        ] {
            assert_eq!(table.find(address.parse().unwrap()), country.map(ClientLocation::Country), "{address}");
        }
    }
}
