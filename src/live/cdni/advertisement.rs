//! A provider's footprint and capabilities, as RFC 8008, 8804 and 9808 advertise them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::acl::{self, Area};
use super::logging;
use crate::live::address::BaseUrl;

/// What an advertisement says of one of a provider's sites.
pub(in crate::live) struct Site<'a> {
    pub country: &'a str,
    pub url: &'a BaseUrl,
    pub egress_bps: u64,
    pub storage_bytes: u64,
}

pub(in crate::live) fn for_sites(sites: &[Site<'_>]) -> Value {
    let mut capabilities = vec![
        capability("AcquisitionProtocol", json!({"acquisition-protocols": ["http/1.1", "https/1.1"]}), None),
        capability("RedirectionMode", json!({"redirection-modes": ["HTTP-I"]}), None),
        capability("Logging", json!({"record-type": logging::RECORD_TYPE, "fields": logging::OPTIONAL_FIELDS}), None),
        capability("Metadata", json!({"metadata": [acl::LOCATION, acl::TIME_WINDOW]}), None),
    ];

    let mut by_country: BTreeMap<&str, Vec<&Site<'_>>> = BTreeMap::new();
    for site in sites {
        by_country.entry(site.country).or_default().push(site);
    }
    for (country, sites) in by_country {
        capabilities.push(capability("CapacityLimits", capacity_limits(country, &sites), Some(country)));
        capabilities.push(capability("DeliveryProtocol", delivery_protocols(&sites), Some(country)));
        for site in sites {
            capabilities.push(capability("RedirectTarget", redirect_target(site.url), Some(country)));
        }
    }
    json!({"capabilities": capabilities})
}

/// A capability that holds in one country, or everywhere.
fn capability(kind: &str, value: Value, country: Option<&str>) -> Value {
    let footprints = match country {
        Some(code) => vec![Area::Country(code.to_owned()).footprint()],
        None => Vec::new(),
    };
    json!({"capability-type": format!("FCI.{kind}"), "capability-value": value, "footprints": footprints})
}

/// All limits on a footprint hold at once, so those of one country's sites must be added up.
fn capacity_limits(country: &str, sites: &[&Site<'_>]) -> Value {
    let egress_bps = sites.iter().map(|site| site.egress_bps).fold(0, u64::saturating_add);
    let storage_bytes = sites.iter().map(|site| site.storage_bytes).fold(0, u64::saturating_add);
    let limit = |kind: &str, maximum: u64| {
        let id = format!("{}-{kind}", country.to_lowercase());
        json!({"id": id, "limit-type": kind, "maximum-hard": maximum})
    };
    json!({"limits": [limit("egress", egress_bps), limit("storage-size", storage_bytes)]})
}

fn delivery_protocols(sites: &[&Site<'_>]) -> Value {
    let protocols: BTreeSet<_> = sites.iter().map(|site| format!("{}/1.1", site.url.scheme())).collect();
    json!({"delivery-protocols": protocols})
}

fn redirect_target(url: &BaseUrl) -> Value {
    let host = format!("{}:{}", url.host(), url.port());
    let path_prefix = format!("{}/leased/", url.path());
    json!({"http-target": {"host": host, "scheme": url.scheme(), "path-prefix": path_prefix}})
}
