//! A provider's footprint and capabilities, as RFC 8008, 8804 and 9808 advertise them.

use serde_json::{Value, json};

use super::acl::{self, Area};
use super::logging;
use crate::live::address::BaseUrl;

pub(in crate::live) struct Site<'a> {
    pub country: &'a str,
    pub url: &'a BaseUrl,
    pub egress_bps: u64,
    pub storage_bytes: u64,
}

fn capability(kind: &str, value: Value, country: Option<&str>) -> Value {
    let footprints = Vec::from_iter(country.map(|code| Area::Country(code.to_owned()).footprint()));
    json!({"capability-type": format!("FCI.{kind}"), "capability-value": value, "footprints": footprints})
}

pub(in crate::live) fn of(sites: &[Site<'_>]) -> Value {
    let protocol = |site: &Site<'_>| if site.url.is_https() { "https/1.1" } else { "http/1.1" };
    let mut capabilities = vec![
        capability("AcquisitionProtocol", json!({"acquisition-protocols": ["http/1.1", "https/1.1"]}), None),
        capability("RedirectionMode", json!({"redirection-modes": ["HTTP-I"]}), None),
        capability("Logging", json!({"record-type": logging::RECORD_TYPE, "fields": logging::OPTIONAL_FIELDS}), None),
        capability("Metadata", json!({"metadata": [acl::LOCATION, acl::TIME_WINDOW]}), None),
    ];
    // All limits on a footprint hold at once, so those of one country's sites must be added up.
    for country in std::collections::BTreeSet::from_iter(sites.iter().map(|site| site.country)) {
        let there = || sites.iter().filter(|site| site.country == country);
        let limit = |kind: &str, of: fn(&Site<'_>) -> u64| json!({"id": format!("{}-{kind}", country.to_lowercase()), "limit-type": kind, "maximum-hard": there().map(of).fold(0, u64::saturating_add)});
        let limits = [limit("egress", |site| site.egress_bps), limit("storage-size", |site| site.storage_bytes)];
        let protocols = std::collections::BTreeSet::from_iter(there().map(protocol));
        capabilities.push(capability("CapacityLimits", json!({"limits": limits}), Some(country)));
        capabilities.push(capability("DeliveryProtocol", json!({"delivery-protocols": protocols}), Some(country)));
        capabilities.extend(there().map(|Site { url, .. }| {
            let (host, scheme) = (format!("{}:{}", url.host(), url.port()), url.scheme());
            let target = json!({"host": host, "scheme": scheme, "path-prefix": format!("{}/leased/", url.path())});
            capability("RedirectTarget", json!({"http-target": target}), Some(country))
        }));
    }
    json!({"capabilities": capabilities})
}
