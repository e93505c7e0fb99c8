//! A provider's sites from CSV.

use std::collections::BTreeSet;
use std::str::FromStr;

use super::{Country, Gazetteer, LocationColumns, Place, free_name};
use crate::input::sheet::{Row, Sheet};
use crate::input::{Error, Result, choices, number, row};
use crate::units::format::{count, plural, some_of};
use crate::units::{Bytes, Name, Rate};

pub(crate) const MAX_SITES: usize = 1_000;
const NAME: &str = "site sitename code colo pop iata id name node label";
const CITY: &str = "city metro town location region";
const EGRESS: Measure = ("egress capacity bandwidth", &["Tbps", "Gbps", "Mbps", "kbps"]);
const STORAGE: Measure = ("storage disk cache", &["PB", "TB", "GB", "MB", "TiB", "GiB", "MiB"]);
const COSTS: [&str; 3] =
    ["costpergb costgb deliverycostpergb pricepergb pricegb", "storagecostpergbmonth", "copycostpergb"];
/// Coordinates this far from the city that a row names, or from all cities of its country, look mistyped.
const FAR_KM: (f64, f64) = (300.0, 2_500.0);
const SHAPE: &str =
    "give a header such as `site,city,country,latitude,longitude,egress`, of which a city or coordinates are enough";

/// The headings of a quantity, and its units.
type Measure = (&'static str, &'static [&'static str]);

/// What the file does not say is left to the provider's profile.
#[derive(Debug, Default)]
pub(crate) struct ListedSite {
    pub name: Name,
    pub region: Name,
    pub egress: Option<Rate>,
    pub storage: Option<Bytes>,
    /// Dollars per GB to deliver, to store for a month, and to bring in.
    pub costs: [Option<f64>; 3],
}

/// A column of rates or sizes, and the unit in its heading.
fn quantity_column(headings: &[String], (names, units): Measure) -> Option<(usize, &'static str)> {
    let headings: Vec<_> = headings.iter().map(|heading| per_second_as_bps(heading)).collect();
    let mut spellings = names.split(' ').flat_map(|name| units.iter().chain([&""]).map(move |unit| (name, *unit)));
    spellings.find_map(|(name, unit)| Some((row::column(&headings, &row::plain(&format!("{name}{unit}")))?, unit)))
}

/// `Gbit/s` and `Gb/s` as `Gbps`. `GB/s` is bytes, and stays unknown.
fn per_second_as_bps(text: &str) -> String {
    ["bit/s", "Bit/s", "b/s", "bit"].iter().fold(text.to_owned(), |text, spelling| text.replace(spelling, "bps"))
}

struct SiteSheet<'a> {
    sheet: Sheet<'a>,
    /// The decimal mark, if some number in the file proves it.
    mark: Option<char>,
    /// The sites that have only a country to go by, and those that have no country.
    by_country: Vec<Name>,
    without_country: Vec<Name>,
    far_off: Vec<Name>,
}

/// Adds the regions that they need, and says in `notes` what was assumed.
pub(crate) fn parse(
    file: &str,
    text: &str,
    gazetteer: &mut Gazetteer,
    notes: &mut Vec<String>,
) -> Result<Vec<ListedSite>> {
    let score = |cells: &[String]| {
        [NAME, CITY].iter().filter_map(|names| row::column(cells, names)).count() + LocationColumns::find(cells).count()
    };
    let sheet = Sheet::find(file, text, score)
        .ok_or_else(|| Error::new("this list of sites has no header").at(file).fix(SHAPE))?;
    let rows = sheet.rows().take(MAX_SITES + 1).collect::<Result<Vec<_>>>()?;
    if let Some(row) = rows.get(MAX_SITES) {
        return Err(sheet.refuse(
            row,
            format!("this list is over the limit of {} sites", count(MAX_SITES as u64)),
            "join those of one city",
        ));
    }
    if rows.is_empty() {
        return Err(sheet.refuse(&sheet.header, "there is no site under this header", "add a row for each"));
    }
    let mark = number::proven_mark(rows.iter().flat_map(|row| &row.cells).map(|cell| number::split_unit(cell).0));
    let mut list = SiteSheet { sheet, mark, by_country: Vec::new(), without_country: Vec::new(), far_off: Vec::new() };
    let (mut names, mut sites) = (BTreeSet::new(), Vec::new());
    for row in &rows {
        let site = list.site(row, gazetteer, &names)?;
        names.insert(site.name.clone());
        sites.push(site);
    }
    for (names, what) in [
        (&list.by_country, "without coordinates, each placed at a large city of its country"),
        (&list.without_country, "without a country, each given that of the nearest city"),
        (&list.far_off, "whose coordinates were used, but lie far from the city or country named (check the signs)"),
    ] {
        notes.extend(
            (!names.is_empty())
                .then(|| format!("{file} has {} {what}: {}.", plural(names.len(), "site"), some_of(names))),
        );
    }
    let unread = list.unread_columns(&rows);
    notes.extend(
        (!unread.is_empty())
            .then(|| format!("These columns of {file} have no known name, and were not read: {}.", unread.join(", "))),
    );
    Ok(sites)
}

fn is_far_off(site: &Place, city: Option<&Place>, country: Option<&Country>, gazetteer: &Gazetteer) -> bool {
    let from_country = |country: &Country| {
        let cities = gazetteer.places.values().filter(|place| *place.country == *country.code);
        cities.chain([&country.place()]).all(|city| site.kilometres_to(city) > FAR_KM.1)
    };
    city.is_some_and(|city| site.kilometres_to(city) > FAR_KM.0) || country.is_some_and(from_country)
}

impl SiteSheet<'_> {
    /// Those with numbers in them, which were likely meant to count.
    fn unread_columns(&self, rows: &[Row]) -> Vec<&str> {
        let headings = &self.sheet.header.cells;
        let named = [NAME, CITY].into_iter().chain(COSTS).filter_map(|names| self.sheet.column(names));
        let measured = [EGRESS, STORAGE].into_iter().filter_map(|kind| Some(quantity_column(headings, kind)?.0));
        let read: Vec<_> = named.chain(measured).chain(LocationColumns::find(headings).used()).collect();
        let is_number = |cell: &str| cell.trim_start_matches(['$', ' ']).starts_with(|c: char| c.is_ascii_digit());
        let is_unread =
            |column: &usize| !read.contains(column) && rows.iter().any(|row| row.get(*column).is_some_and(is_number));
        (0..headings.len()).filter(is_unread).map(|column| &*headings[column]).collect()
    }

    fn site(&mut self, row: &Row, gazetteer: &mut Gazetteer, taken: &BTreeSet<Name>) -> Result<ListedSite> {
        let (name, city) = (row.get(self.sheet.column(NAME)), row.get(self.sheet.column(CITY)));
        let mut location = LocationColumns::find(&self.sheet.header.cells).read(&self.sheet, row)?;
        let mut labels =
            CITY.split(' ').chain(NAME.split(' ')).filter_map(|heading| row.get(self.sheet.column(heading)));
        let addressed = labels.find_map(|label| gazetteer.city_and_country(label));
        location.country = location.country.or(addressed.map(|(_, country)| country));
        let site_name = free_name(name.or(city).unwrap_or_default(), |name| taken.contains(name));
        // A `region` such as "Europe" is no name for a site's surroundings.
        let label = city.filter(|_| self.sheet.column(CITY) != self.sheet.column("region")).unwrap_or(&site_name);
        let known = [city, addressed.map(|(city, _)| city), name]
            .into_iter()
            .flatten()
            .find_map(|label| gazetteer.named(label, location.country));
        let region = match (location.coordinates, known, location.country) {
            (Some(coordinates), known, _) => {
                let place = gazetteer.place_at(coordinates, location.country);
                let is_far_off = is_far_off(&place, known.map(|(_, city)| city), location.country, gazetteer);
                self.far_off.extend(is_far_off.then(|| site_name.clone()));
                self.without_country.extend(location.country.is_none().then(|| site_name.clone()));
                gazetteer.region_for(label, place, |_| true)
            }
            (None, Some((region, _)), _) => region.clone(),
            (None, None, Some(country)) => {
                let region = gazetteer.region_for(country.name(), country.place(), |_| true);
                self.by_country.push(format!("{site_name} in {region}").into());
                region
            }
            (None, None, None) => {
                let label = city.or(name).unwrap_or_default();
                let nearest = Some(choices(label, gazetteer.places.keys()))
                    .filter(|fix| fix.starts_with("did"))
                    .unwrap_or_default();
                let fix = format!("add its `latitude` and `longitude`, or its `country`. {nearest}");
                return Err(self.sheet.refuse(
                    row,
                    format!("nothing says where `{label}` is"),
                    fix.trim_end_matches([' ', '.']),
                ));
            }
        };
        let mut costs = [None; 3];
        for (cost, names) in costs.iter_mut().zip(COSTS) {
            *cost = row.get(self.sheet.column(names)).map(|text| self.cost(row, text)).transpose()?;
        }
        Ok(ListedSite {
            name: site_name,
            region,
            egress: self.quantity(row, EGRESS)?,
            storage: self.quantity(row, STORAGE)?,
            costs,
        })
    }

    fn cost(&self, row: &Row, text: &str) -> Result<f64> {
        let dollars = number::small(text.trim_matches(['$', ' '])).filter(|dollars| (0.0..1e3).contains(dollars));
        dollars.ok_or_else(|| {
            self.sheet.refuse(row, format!("`{text}` is not a cost"), "use dollars per GB, such as 0.005")
        })
    }

    fn quantity<T: FromStr<Err = crate::units::Refusal>>(&self, row: &Row, kind: Measure) -> Result<Option<T>> {
        let Some((column, heading_unit)) = quantity_column(&self.sheet.header.cells, kind) else { return Ok(None) };
        let Some(text) = row.get(column) else { return Ok(None) };
        let (digits, unit) = number::split_unit(text);
        let unit = per_second_as_bps(if unit.is_empty() { heading_unit } else { unit });
        let spelling = match (self.mark, number::parse(digits, '.'), number::parse(digits, ',')) {
            (None, Some(one), Some(other)) if one != other => {
                let fault = format!("`{text}` could be {one} or {other}");
                return Err(self.sheet.refuse(
                    row,
                    fault,
                    "write it without a mark between thousands, or with fewer decimals",
                ));
            }
            (Some(','), _, Some(number)) | (_, Some(number), _) | (_, _, Some(number)) => format!("{number}{unit}"),
            _ => text.to_owned(),
        };
        spelling
            .parse()
            .map(Some)
            .map_err(|refusal| self.sheet.locate(row, Error::refused(refusal, "use a smaller one")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<String>> {
        let mut gazetteer = Gazetteer { places: crate::network::built_in_places() };
        let sites = parse("s.csv", text, &mut gazetteer, &mut Vec::new())?;
        Ok(sites
            .iter()
            .map(|site| format!("{} {} {:?}", site.name, site.region, site.egress.map(|rate| rate.0 / 1_000_000)))
            .collect())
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
        let (mut gazetteer, mut notes) = (Gazetteer { places: crate::network::built_in_places() }, Vec::new());
        let text = "city,country,lat,lon,uplink,owner\nNew York,US,40.7,74.0,40,us\nParis,FR,48.9,2.4,10,us\n";
        parse("s.csv", text, &mut gazetteer, &mut notes).unwrap();
        assert!(
            notes[0].ends_with("(check the signs): new-york.") && notes[1].ends_with("not read: uplink."),
            "{notes:?}"
        );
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
            assert!(error.message().contains(fault) && error.place() == Some("s.csv:2:1"), "{error}");
        }
    }
}
