//! Countries: the codes and names of ISO 3166-1, and one large city of each, mostly that of the tz database.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::names::slug;
use super::place::Place;

/// A country, with the coordinates of one of its large cities.
#[derive(Debug)]
pub(crate) struct Country {
    /// The two-letter code.
    pub code: &'static str,
    name: &'static str,
    /// The three-letter code, and any other names.
    aliases: Vec<&'static str>,
    latitude: f64,
    longitude: f64,
}

static COUNTRIES: LazyLock<Vec<Country>> =
    LazyLock::new(|| include_str!("countries.tsv").lines().filter_map(Country::from_line).collect());

/// By the slug of each code and name.
static BY_SLUG: LazyLock<BTreeMap<String, &Country>> = LazyLock::new(|| {
    let mut by_slug = BTreeMap::new();
    for country in Country::all() {
        for spelling in country.aliases.iter().chain([&country.name, &country.code]) {
            by_slug.insert(slug(spelling), country);
        }
    }
    by_slug
});

impl Country {
    fn from_line(line: &'static str) -> Option<Self> {
        let cells: Vec<_> = line.split('\t').collect();
        let [code, long_code, latitude, longitude, name, other_names @ ..] = &cells[..] else { return None };
        Some(Self {
            code,
            name,
            aliases: [&[*long_code], other_names].concat(),
            latitude: latitude.parse().ok()?,
            longitude: longitude.parse().ok()?,
        })
    }

    pub fn all() -> &'static [Self] {
        &COUNTRIES
    }

    /// Finds a country by a code or an English name, in any case.
    pub fn named(text: &str) -> Option<&'static Self> {
        BY_SLUG.get(&slug(text)).copied()
    }

    /// The usual English name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn place(&self) -> Place {
        Place { country: self.code.into(), latitude: self.latitude, longitude: self.longitude }
    }

    pub(super) fn contains(&self, place: &Place) -> bool {
        *place.country == *self.code
    }
}

/// What to write in place of an invalid country code. A valid one gets no advice.
pub(crate) fn country_code_advice(code: &str) -> Option<&'static str> {
    // The standard leaves XA to XZ to its users.
    let is_private = matches!(code.as_bytes(), [b'X', b'A'..=b'Z']);
    if is_private || COUNTRIES.iter().any(|country| country.code == code) {
        None
    } else if code == "UK" {
        Some("the United Kingdom is \"GB\"")
    } else {
        Some("use two capitals from ISO 3166, such as \"DE\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_country_is_known_by_its_codes_and_names() {
        // The standard's 249, and Kosovo.
        assert_eq!(Country::all().len(), 250);
        let found = ["de", "DEU", "Viet Nam", "Korea, Republic of", "COTE D'IVOIRE", "NA", "T1"]
            .map(|name| Some(Country::named(name)?.code));
        assert_eq!(found, [Some("DE"), Some("DE"), Some("VN"), Some("KR"), Some("CI"), Some("NA"), None]);
    }
}
