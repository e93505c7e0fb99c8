//! A table of networks in CIDR notation, each with a region, coordinates or a country. The longest prefix wins.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::Whereabouts;
use crate::input::sheet::{Row, Sheet};
use crate::input::{Error, Result, choices, row};
use crate::network::{LocationColumns, Place, slug};
use crate::units::Name;

const NETWORK: &str = "network cidr prefix ipprefix subnet iprange range net ip";
const REGION: &str = "region city site pop location place";
const SHAPE: &str = "give a header such as `network,region`, `network,country` or `network,latitude,longitude`";

/// By the length of the prefix, and then by the prefix. IPv4 is mapped into IPv6.
pub(super) struct Networks(BTreeMap<Reverse<u32>, FxHashMap<u128, Whereabouts>>);

fn bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
        IpAddr::V6(address) => address.to_bits(),
    }
}

fn prefix(bits: u128, length: u32) -> u128 {
    bits.unbounded_shr(128 - length)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cidr {
    length: u32,
    prefix: u128,
}

impl Cidr {
    /// A bare address is a network of one.
    pub fn parse(text: &str) -> Option<Self> {
        let (address, length) = text.split_once('/').map_or((text, None), |(address, length)| (address, Some(length)));
        let address: IpAddr = address.trim().parse().ok()?;
        let width = if address.is_ipv4() { 32 } else { 128 };
        let length = length.map_or(Some(width), |length| length.trim().parse().ok());
        let length = length.filter(|length| *length <= width)? + (128 - width);
        Some(Self { length, prefix: prefix(bits(address), length) })
    }

    pub fn contains(&self, address: IpAddr) -> bool {
        prefix(bits(address), self.length) == self.prefix
    }
}

impl Networks {
    pub fn parse(file: &str, text: &str, places: &[(Name, Place)]) -> Result<Self> {
        let score = |cells: &[String]| {
            let says_where = row::column(cells, REGION).is_some() || LocationColumns::find(cells).count() > 0;
            usize::from(row::column(cells, NETWORK).is_some() && says_where)
        };
        let unknown =
            || Error::new("this is neither a table of networks nor a MaxMind-format database").at(file).fix(SHAPE);
        let sheet = Sheet::find(file, text, score).ok_or_else(unknown)?;
        let (network_column, region_column) = (sheet.column(NETWORK), sheet.column(REGION));
        let columns = LocationColumns::find(&sheet.header.cells);
        let regions: FxHashMap<_, _> =
            places.iter().enumerate().map(|(index, (name, _))| (slug(name), index)).collect();
        let whereabouts = |row: &Row| {
            let (location, region) = (columns.read(&sheet, row)?, row.get(region_column));
            let known = region.and_then(|name| regions.get(&slug(name)).copied());
            let by_region =
                known.filter(|index| location.country.is_none_or(|country| *places[*index].1.country == *country.code));
            let by_coordinates =
                location.coordinates.and_then(|(latitude, longitude)| Whereabouts::coordinates(latitude, longitude));
            let by_country = location.country.map(|country| Whereabouts::Country(country.code));
            match (by_coordinates.or(by_region.map(Whereabouts::Place)).or(by_country), region) {
                (None, Some(name)) => {
                    let fix = choices(name, places.iter().map(|(name, _)| name));
                    Err(sheet.refuse(
                        row,
                        format!("there is no region `{name}`"),
                        format!("{fix} Or add coordinates or a country"),
                    ))
                }
                (found, _) => Ok(found),
            }
        };
        let mut networks = Self(BTreeMap::new());
        for row in sheet.rows() {
            let row = row?;
            let written = row.get(network_column).unwrap_or_default();
            let Cidr { length, prefix } = Cidr::parse(written).ok_or_else(|| {
                sheet.refuse(
                    &row,
                    format!("`{written}` is not a network"),
                    "write it like 198.51.100.0/24 or 2001:db8::/32",
                )
            })?;
            let Some(found) = whereabouts(&row)? else { continue };
            if networks.0.entry(Reverse(length)).or_default().insert(prefix, found).is_some_and(|other| other != found)
            {
                return Err(sheet.refuse(
                    &row,
                    format!("`{written}` is listed above with another place"),
                    "keep one of the two rows",
                ));
            }
        }
        if networks.0.is_empty() {
            return Err(sheet.refuse(&sheet.header, "no row under this header has a network and a place", SHAPE));
        }
        Ok(networks)
    }

    pub fn find(&self, address: IpAddr) -> Option<Whereabouts> {
        self.0.iter().find_map(|(length, prefixes)| prefixes.get(&prefix(bits(address), length.0)).copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_prefix_wins_in_both_families() {
        let text = "IP prefix,Country\n198.20.0.0/16,EU\n198.18.0.0/15,DE\n198.18.9.77/24,France\n2001:db8::/32,jp\n0.0.0.0/0,USA\n";
        let networks = Networks::parse("n.csv", text, &[]).unwrap();
        let found = ["198.19.255.255", "198.18.9.1", "2001:db8:7::1", "198.20.0.0", "2001:db9::1"]
            .map(|address| networks.find(address.parse().unwrap()));
        assert_eq!(
            found,
            [Some("DE"), Some("FR"), Some("JP"), Some("US"), None].map(|code| code.map(Whereabouts::Country))
        );
    }
}
