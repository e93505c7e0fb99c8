//! Who may have content, and when: the location and time-window ACLs of RFC 8006.

use std::collections::BTreeSet;
use std::net::IpAddr;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use crate::network::country_code_advice;
use crate::trace::Cidr;
use crate::units::Refusal;

pub(in crate::live) const LOCATION: &str = "MI.LocationACL";
pub(in crate::live) const TIME_WINDOW: &str = "MI.TimeWindowACL";

/// A GenericMetadata object of RFC 8006. A seller that cannot enforce a mandatory one must not bid.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub(in crate::live) struct Metadata {
    generic_metadata_type: String,
    #[schema(value_type = Object)]
    generic_metadata_value: Value,
    #[serde(default = "mandatory_by_default")]
    mandatory_to_enforce: bool,
}

fn mandatory_by_default() -> bool {
    true
}

/// What a rule does to a request that matches it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Allow,
    #[default]
    Deny,
}

/// Where a client may be.
#[derive(Clone, Debug)]
pub(in crate::live) enum Area {
    /// A network, and the text that it was read from, which is passed on as it is.
    Network(Cidr, String),
    /// A country, by its code in capitals.
    Country(String),
}

impl TryFrom<String> for Area {
    type Error = Refusal;

    fn try_from(text: String) -> Result<Self, Refusal> {
        if text.contains('/')
            && let Some(network) = Cidr::parse(&text)
        {
            return Ok(Self::Network(network, text));
        }
        let code = text.to_uppercase();
        if country_code_advice(&code).is_some() {
            return Err(Refusal::new("this is neither a network nor a country", "write it like 198.51.100.0/24 or DE"));
        }
        Ok(Self::Country(code))
    }
}

impl<'de> Deserialize<'de> for Area {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::try_from(String::deserialize(from)?).map_err(Refusal::into_serde)
    }
}

impl Area {
    /// The area as a Footprint object of RFC 8006.
    pub fn footprint(&self) -> Value {
        let (kind, value) = match self {
            Self::Network(_, text) if text.contains(':') => ("ipv6cidr", text.clone()),
            Self::Network(_, text) => ("ipv4cidr", text.clone()),
            Self::Country(code) => ("countrycode", code.to_lowercase()),
        };
        json!({"footprint-type": kind, "footprint-value": [value]})
    }

    fn contains(&self, client: IpAddr, country: Option<&str>) -> bool {
        match self {
            Self::Network(network, _) => network.contains(client),
            Self::Country(code) => country == Some(code),
        }
    }

    /// All addresses of both families.
    fn everywhere() -> Vec<Self> {
        ["0.0.0.0/0", "::/0"].into_iter().filter_map(|text| Self::try_from(text.to_owned()).ok()).collect()
    }
}

impl Metadata {
    fn new(kind: &str, value: Value) -> Self {
        Self { generic_metadata_type: kind.to_owned(), generic_metadata_value: value, mandatory_to_enforce: true }
    }

    /// A time-window ACL that allows one period, in Unix seconds.
    pub fn window(start: u64, end: u64) -> Self {
        Self::new(TIME_WINDOW, json!({"times": [{"action": "allow", "windows": [{"start": start, "end": end}]}]}))
    }

    /// A location ACL, unless both lists are empty. A denial wins. With nothing allowed by name, all else is.
    pub fn locations(denied: &[Area], allowed: &[Area]) -> Option<Self> {
        if denied.is_empty() && allowed.is_empty() {
            return None;
        }
        let mut rules = Vec::new();
        if !denied.is_empty() {
            rules.push(location_rule("deny", denied));
        }
        if allowed.is_empty() {
            rules.push(location_rule("allow", &Area::everywhere()));
        } else {
            rules.push(location_rule("allow", allowed));
        }
        Some(Self::new(LOCATION, json!({"locations": rules})))
    }
}

fn location_rule(action: &str, areas: &[Area]) -> Value {
    let footprints: Vec<_> = areas.iter().map(Area::footprint).collect();
    json!({"action": action, "footprints": footprints})
}

/// Areas of one kind.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Footprint {
    footprint_type: String,
    footprint_value: Vec<Area>,
}

impl Footprint {
    /// Whether each area is of the stated kind, and a client can be told to be in it.
    fn is_enforceable(&self, knows_countries: bool) -> bool {
        self.footprint_value.iter().all(|area| match area {
            Area::Network(..) => matches!(self.footprint_type.as_str(), "ipv4cidr" | "ipv6cidr"),
            Area::Country(_) => self.footprint_type == "countrycode" && knows_countries,
        })
    }
}

/// An action for the clients in some areas.
#[derive(Deserialize)]
struct LocationRule {
    footprints: Vec<Footprint>,
    #[serde(default)]
    action: Action,
}

impl LocationRule {
    fn matches(&self, client: IpAddr, country: Option<&str>) -> bool {
        let mut areas = self.footprints.iter().flat_map(|footprint| &footprint.footprint_value);
        areas.any(|area| area.contains(client, country))
    }
}

/// A period in Unix seconds, without its end.
#[derive(Deserialize)]
struct Window {
    start: u64,
    end: u64,
}

/// An action for the requests in some periods.
#[derive(Deserialize)]
struct TimeRule {
    windows: Vec<Window>,
    #[serde(default)]
    action: Action,
}

impl TimeRule {
    fn matches(&self, unix_seconds: u64) -> bool {
        self.windows.iter().any(|window| (window.start..window.end).contains(&unix_seconds))
    }
}

/// A lot's two access lists, both of which must allow a request.
///
/// A missing list allows all. In one that is there, the first rule that matches decides, and no match denies.
#[derive(Default)]
pub(in crate::live) struct Acl {
    locations: Option<Vec<LocationRule>>,
    times: Option<Vec<TimeRule>>,
}

impl Acl {
    /// Only the first object of each type counts. The error is the type of a mandatory one that cannot be enforced.
    pub fn new(metadata: &[Metadata], knows_countries: bool) -> Result<Self, &str> {
        let mut acl = Self::default();
        let mut seen_types = BTreeSet::new();
        for item in metadata {
            if !seen_types.insert(item.generic_metadata_type.to_lowercase()) {
                continue;
            }
            let is_enforced = acl.add(item, knows_countries);
            if !is_enforced && item.mandatory_to_enforce {
                return Err(&item.generic_metadata_type);
            }
        }
        Ok(acl)
    }

    /// Takes in one object's rules, and gives whether it could.
    fn add(&mut self, item: &Metadata, knows_countries: bool) -> bool {
        let Metadata { generic_metadata_type: kind, generic_metadata_value: value, .. } = item;
        if !value.is_object() {
            return false;
        }
        if kind.eq_ignore_ascii_case(LOCATION) {
            let Ok(rules) = Option::<Vec<LocationRule>>::deserialize(&value["locations"]) else { return false };
            let mut footprints = rules.iter().flatten().flat_map(|rule| &rule.footprints);
            if !footprints.all(|footprint| footprint.is_enforceable(knows_countries)) {
                return false;
            }
            self.locations = rules;
            true
        } else if kind.eq_ignore_ascii_case(TIME_WINDOW) {
            let Ok(rules) = Option::<Vec<TimeRule>>::deserialize(&value["times"]) else { return false };
            self.times = rules;
            true
        } else {
            false
        }
    }

    pub fn allows(&self, client: IpAddr, country: Option<&str>, unix_seconds: u64) -> bool {
        self.allows_location(client, country) && self.allows_time(unix_seconds)
    }

    fn allows_location(&self, client: IpAddr, country: Option<&str>) -> bool {
        let Some(rules) = &self.locations else { return true };
        rules.iter().find(|rule| rule.matches(client, country)).is_some_and(|rule| rule.action == Action::Allow)
    }

    fn allows_time(&self, unix_seconds: u64) -> bool {
        let Some(rules) = &self.times else { return true };
        rules.iter().find(|rule| rule.matches(unix_seconds)).is_some_and(|rule| rule.action == Action::Allow)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn areas(texts: &[&str]) -> Vec<Area> {
        texts.iter().map(|&text| Area::try_from(text.to_owned()).unwrap()).collect()
    }

    #[test]
    fn the_first_match_decides_and_both_lists_must_allow() {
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
        assert_eq!(allows(LOCATION, by_asn), None);
        assert_eq!(allows("MI.ProtocolACL", json!({})), None);
    }
}
