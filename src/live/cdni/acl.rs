//! Who may have content, and when: the location and time-window ACLs of RFC 8006.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::trace::Cidr;

pub(in crate::live) const LOCATION: &str = "MI.LocationACL";
pub(in crate::live) const TIME_WINDOW: &str = "MI.TimeWindowACL";

/// A GenericMetadata object of RFC 8006. A seller that cannot enforce a mandatory one must not bid.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(in crate::live) struct Metadata {
    generic_metadata_type: String,
    #[schema(value_type = Object)]
    generic_metadata_value: Value,
    #[serde(default = "yes")]
    mandatory_to_enforce: bool,
}

fn yes() -> bool {
    true
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Allow,
    #[default]
    Deny,
}

/// A network, or a country by its code in capitals.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(in crate::live) enum Area {
    Network(Cidr, String),
    Country(String),
}

impl TryFrom<String> for Area {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match Cidr::parse(&text).filter(|_| text.contains('/')) {
            Some(network) => Ok(Self::Network(network, text)),
            None if crate::network::country_code_advice(&text.to_uppercase()).is_none() => {
                Ok(Self::Country(text.to_uppercase()))
            }
            None => Err("this is neither a network nor a country; write it like 198.51.100.0/24 or DE"),
        }
    }
}

impl Area {
    pub fn footprint(&self) -> Value {
        let (kind, value) = match self {
            Self::Network(_, text) => (if text.contains(':') { "ipv6cidr" } else { "ipv4cidr" }, text.clone()),
            Self::Country(code) => ("countrycode", code.to_lowercase()),
        };
        json!({"footprint-type": kind, "footprint-value": [value]})
    }
}

impl Metadata {
    fn new(kind: &str, value: Value) -> Self {
        Self { generic_metadata_type: kind.to_owned(), generic_metadata_value: value, mandatory_to_enforce: true }
    }

    /// In Unix seconds.
    pub fn window(start: u64, end: u64) -> Self {
        Self::new(TIME_WINDOW, json!({"times": [{"action": "allow", "windows": [{"start": start, "end": end}]}]}))
    }

    /// A denial wins. With nothing allowed by name, all else is.
    pub fn locations(denied: &[Area], allowed: &[Area]) -> Option<Self> {
        let everywhere = ["0.0.0.0/0", "::/0"].map(|text| Area::try_from(text.to_owned()));
        let everywhere: Vec<_> = everywhere.into_iter().flatten().collect();
        let rule = |action, areas: &[Area]| json!({"action": action, "footprints": Vec::from_iter(areas.iter().map(Area::footprint))});
        let rules = [rule("deny", denied), rule("allow", if allowed.is_empty() { &everywhere } else { allowed })];
        (denied.len() + allowed.len() > 0)
            .then(|| Self::new(LOCATION, json!({"locations": rules[usize::from(denied.is_empty())..]})))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Footprint {
    footprint_type: String,
    footprint_value: Vec<Area>,
}

#[derive(Deserialize)]
struct LocationRule {
    footprints: Vec<Footprint>,
    #[serde(default)]
    action: Action,
}

#[derive(Deserialize)]
struct Window {
    start: u64,
    end: u64,
}

#[derive(Deserialize)]
struct TimeRule {
    windows: Vec<Window>,
    #[serde(default)]
    action: Action,
}

/// A missing list allows all. In one that is there, the first rule that matches decides, and none denies.
#[derive(Default)]
pub(in crate::live) struct Acl {
    locations: Option<Vec<LocationRule>>,
    times: Option<Vec<TimeRule>>,
}

impl Acl {
    /// The error is the type of a mandatory object that cannot be enforced.
    pub fn new(metadata: &[Metadata], knows_countries: bool) -> Result<Self, &str> {
        let is_known = |footprint: &Footprint| {
            footprint.footprint_value.iter().all(|area| match area {
                Area::Network(..) => ["ipv4cidr", "ipv6cidr"].contains(&footprint.footprint_type.as_str()),
                Area::Country(_) => footprint.footprint_type == "countrycode" && knows_countries,
            })
        };
        let (mut acl, mut seen) = (Self::default(), std::collections::BTreeSet::new());
        for item in metadata.iter().filter(|item| seen.insert(item.generic_metadata_type.to_lowercase())) {
            let (kind, value) = (&item.generic_metadata_type, &item.generic_metadata_value);
            let enforced = if !value.is_object() {
                None
            } else if kind.eq_ignore_ascii_case(LOCATION) {
                let rules = Option::<Vec<LocationRule>>::deserialize(&value["locations"]).ok();
                let known =
                    rules.filter(|rules| rules.iter().flatten().flat_map(|rule| &rule.footprints).all(is_known));
                known.map(|rules| acl.locations = rules)
            } else if kind.eq_ignore_ascii_case(TIME_WINDOW) {
                Deserialize::deserialize(&value["times"]).ok().map(|rules| acl.times = rules)
            } else {
                None
            };
            if enforced.is_none() && item.mandatory_to_enforce {
                return Err(kind);
            }
        }
        Ok(acl)
    }

    pub fn allows(&self, client: IpAddr, country: Option<&str>, unix_seconds: u64) -> bool {
        let holds_client = |area: &Area| match area {
            Area::Network(network, _) => network.contains(client),
            Area::Country(code) => country == Some(code),
        };
        let by_place = self.locations.as_ref().map(|rules| {
            let matches = |rule: &&LocationRule| {
                rule.footprints.iter().flat_map(|footprint| &footprint.footprint_value).any(holds_client)
            };
            rules.iter().find(matches).map_or(Action::Deny, |rule| rule.action)
        });
        let by_time = self.times.as_ref().map(|rules| {
            let matches =
                |rule: &&TimeRule| rule.windows.iter().any(|window| (window.start..window.end).contains(&unix_seconds));
            rules.iter().find(matches).map_or(Action::Deny, |rule| rule.action)
        });
        ![by_place, by_time].contains(&Some(Action::Deny))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_match_decides_and_both_lists_must_allow() {
        let areas =
            |texts: &[&str]| Vec::from_iter(texts.iter().map(|text| Area::try_from((*text).to_owned()).unwrap()));
        let places = Metadata::locations(&areas(&["198.51.100.0/25"]), &areas(&["198.51.100.0/24", "de"])).unwrap();
        let metadata = [places, Metadata::window(10, 20)];
        let acl = Acl::new(&metadata, true).unwrap();
        for (client, country, time, expected) in [
            ("198.51.100.200", None, 10, true),
            ("198.51.100.7", Some("DE"), 10, false),
            ("2001:db8::1", Some("DE"), 19, true),
            ("2001:db8::1", Some("FR"), 19, false),
            ("198.51.100.200", None, 20, false),
        ] {
            assert_eq!(acl.allows(client.parse().unwrap(), country, time), expected, "{client} at {time}");
        }
        assert_eq!(Acl::new(&metadata, false).err(), Some(LOCATION));
    }

    #[test]
    fn a_missing_list_allows_and_a_missing_action_denies() {
        let allows = |kind, value| {
            Acl::new(&[Metadata::new(kind, value)], true).ok().map(|acl| acl.allows([192, 0, 2, 1].into(), None, 5))
        };
        assert_eq!(allows("mi.locationacl", json!({})), Some(true));
        assert_eq!(allows(LOCATION, json!({"locations": []})), Some(false));
        assert_eq!(allows(TIME_WINDOW, json!({"times": [{"windows": [{"start": 0, "end": 9}]}]})), Some(false));
        let by_asn =
            json!({"locations": [{"footprints": [{"footprint-type": "asn", "footprint-value": ["as64500"]}]}]});
        assert_eq!([allows(LOCATION, by_asn), allows("MI.ProtocolACL", json!({}))], [None, None]);
    }
}
