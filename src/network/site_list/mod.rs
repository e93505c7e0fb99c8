//! A provider's sites from CSV.

mod columns;
mod regions;

use std::collections::BTreeSet;

use super::gazetteer::Gazetteer;
use super::names::free_name;
use crate::input::sheet::{Row, Sheet};
use crate::input::{Error, Result};
use crate::units::format::count;
use crate::units::{Bytes, Name, Rate};
use columns::SiteSheet;
use regions::RegionFinder;

pub(crate) const MAX_SITES: usize = 1_000;
const FORMAT_ADVICE: &str =
    "give a header such as `site,city,country,latitude,longitude,egress`, of which a city or coordinates are enough";

/// One row of a list of sites. What the file does not say is left to the provider's profile.
#[derive(Debug, Default)]
pub(crate) struct ListedSite {
    pub name: Name,
    pub region: Name,
    pub egress: Option<Rate>,
    pub storage: Option<Bytes>,
    /// Dollars per GB to deliver, to store for a month, and to bring in.
    pub costs: [Option<f64>; 3],
    pub capacity_cost: Option<f64>,
    pub transit_cost: Option<f64>,
    pub transit_commit: Option<Rate>,
}

/// Whether a text begins with the header of a list of sites.
pub(crate) fn has_header(head: &str) -> bool {
    Sheet::find("", head, columns::header_score).is_some()
}

/// Reads a list of sites, adds the regions that they need to `gazetteer`, and says in `notes` what was assumed.
pub(crate) fn parse(
    file: &str,
    text: &str,
    gazetteer: &mut Gazetteer,
    notes: &mut Vec<String>,
) -> Result<Vec<ListedSite>> {
    let sheet = Sheet::find(file, text, columns::header_score)
        .ok_or_else(|| Error::new("this list of sites has no header").at(file).fix(FORMAT_ADVICE))?;
    let rows = read_rows(&sheet)?;
    let sheet = SiteSheet::new(sheet, &rows);

    let mut regions = RegionFinder::new(gazetteer);
    let mut taken_names = BTreeSet::<Name>::new();
    let mut sites = Vec::new();
    for row in &rows {
        let label = sheet.name(row).or(sheet.city(row)).unwrap_or_default();
        let name = free_name(label, |name| taken_names.contains(name));
        taken_names.insert(name.clone());
        let region = regions.find(&sheet, row, &name)?;
        let [costs @ .., capacity_cost, transit_cost] = sheet.costs(row)?;
        sites.push(ListedSite {
            region,
            costs,
            capacity_cost,
            transit_cost,
            transit_commit: sheet.commit(row)?,
            egress: sheet.egress(row)?,
            storage: sheet.storage(row)?,
            name,
        });
    }

    notes.extend(regions.notes(file));
    let unread = sheet.unread_headings(&rows);
    if !unread.is_empty() {
        notes.push(format!("These columns of {file} have no known name, and were not read: {}.", unread.join(", ")));
    }
    Ok(sites)
}

/// The rows under the header, of which there must be from one to [`MAX_SITES`].
fn read_rows(sheet: &Sheet<'_>) -> Result<Vec<Row>> {
    let rows = sheet.rows().take(MAX_SITES + 1).collect::<Result<Vec<_>>>()?;
    if let Some(row) = rows.get(MAX_SITES) {
        let fault = format!("this list is over the limit of {} sites", count(MAX_SITES as u64));
        return Err(sheet.refuse(row, fault, "join those of one city"));
    }
    if rows.is_empty() {
        return Err(sheet.refuse(&sheet.header, "there is no site under this header", "add a row for each"));
    }
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The name, region and egress of each site.
    fn read(text: &str) -> Result<Vec<String>> {
        let mut gazetteer = Gazetteer { places: crate::network::built_in_places() };
        let sites = parse("s.csv", text, &mut gazetteer, &mut Vec::new())?;
        let summarise = |site: &ListedSite| {
            let megabits = site.egress.map(|rate| rate.0 / 1_000_000);
            format!("{} {} {megabits:?}", site.name, site.region)
        };
        Ok(sites.iter().map(summarise).collect())
    }

    #[test]
    fn a_site_is_found_by_coordinates_city_or_country() {
        let text = "Our sites\nCode;City;Country;Lat;Lon;Egress (Gbps)\nLHR;;;51,470;0,450 W;1,5\nGRU;São Paulo;;;;1.000\nCAN;Guangzhou;CN;;;400 Mbps\nCAN;Paris;;;;\n";
        assert_eq!(
            read(text).unwrap(),
            ["lhr london Some(1500)", "gru sao-paulo Some(1000000)", "can china Some(400)", "can-2 paris None"]
        );
    }

    #[test]
    fn a_city_may_be_followed_by_its_country_or_state() {
        let text = "site;city\na;Amsterdam, Netherlands\nb;San Jose, CA\nc;Toronto, CA\nd;Monrovia, LR\n";
        assert_eq!(read(text).unwrap(), ["a amsterdam None", "b san-jose None", "c toronto None", "d liberia None"]);
        for guess in ["Fresno, CA", "Athens, GA", "Savannah, Georgia"] {
            assert!(read(&format!("site;city\na;{guess}")).unwrap_err().message().contains("nothing says where"));
        }
    }

    #[test]
    fn a_rate_may_be_spelt_per_second() {
        let text = "City,Egress (Gbit/s)\nParis,2\nLondon,300 Mb/s\n";
        assert_eq!(read(text).unwrap(), ["paris paris Some(2000)", "london london Some(300)"]);
    }

    #[test]
    fn unread_numbers_and_a_lost_sign_are_reported() {
        let mut gazetteer = Gazetteer { places: crate::network::built_in_places() };
        let mut notes = Vec::new();
        let text = "city,country,lat,lon,uplink,owner\nNew York,US,40.7,74.0,40,us\nParis,FR,48.9,2.4,10,us\n";
        parse("s.csv", text, &mut gazetteer, &mut notes).unwrap();
        assert!(notes[0].ends_with("(check the signs): new-york."), "{notes:?}");
        assert!(notes[1].ends_with("not read: uplink."), "{notes:?}");
    }

    #[test]
    fn what_would_be_a_guess_is_refused() {
        for (text, fault) in [
            ("city,egress\nparis,40\n", "is not a rate"),
            ("city;egress_gbps\nparis;1.000\n", "could be 1 or 1000"),
            ("city\nPariss\n", "nothing says where"),
            ("site,lat,lon\nx,139.7,35.7\n", "not a latitude"),
        ] {
            let error = read(text).unwrap_err();
            assert!(error.message().contains(fault), "{error}");
            assert_eq!(error.place(), Some("s.csv:2:1"), "{error}");
        }
    }
}
