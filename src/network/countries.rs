//! Countries: the codes and names of ISO 3166-1, and one large city of each, mostly that of the tz database.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::{Place, slug};

#[derive(Debug)]
pub(crate) struct Country {
    pub code: &'static str,
    /// Its three-letter code, its usual name, and other names.
    spellings: Vec<&'static str>,
    latitude: f64,
    longitude: f64,
}

static COUNTRIES: LazyLock<Vec<Country>> = LazyLock::new(|| {
    let country = |line: &'static str| {
        let cells: Vec<_> = line.split('\t').collect();
        let [code, long_code, latitude, longitude, names @ ..] = &cells[..] else { return None };
        let spellings = [&[*long_code], names].concat();
        Some(Country { code, spellings, latitude: latitude.parse().ok()?, longitude: longitude.parse().ok()? })
    };
    include_str!("countries.tsv").lines().filter_map(country).collect()
});

static BY_SPELLING: LazyLock<BTreeMap<String, &Country>> = LazyLock::new(|| {
    let spellings = |country: &'static Country| {
        country.spellings.iter().chain([&country.code]).map(move |name| (slug(name), country))
    };
    COUNTRIES.iter().flat_map(spellings).collect()
});

impl Country {
    pub fn all() -> &'static [Self] {
        &COUNTRIES
    }

    /// By a code or an English name, in any case.
    pub fn named(text: &str) -> Option<&'static Self> {
        BY_SPELLING.get(&slug(text)).copied()
    }

    pub fn name(&self) -> &'static str {
        self.spellings[1]
    }

    pub fn place(&self) -> Place {
        Place { country: self.code.into(), latitude: self.latitude, longitude: self.longitude }
    }
}

/// What to write in place of a code that is none.
pub(crate) fn country_code_advice(code: &str) -> Option<&'static str> {
    // The standard leaves XA to XZ to its users.
    let is_private = matches!(code.as_bytes(), [b'X', b'A'..=b'Z']);
    match code {
        _ if is_private || COUNTRIES.iter().any(|country| country.code == code) => None,
        "UK" => Some("the United Kingdom is \"GB\""),
        _ => Some("use two capitals from ISO 3166, such as \"DE\""),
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
