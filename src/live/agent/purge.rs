//! Removing objects from all of a provider's own caches, and from those that it leases.

use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::buying::trigger_request;
use super::cache_purge::{CachePurger, PurgeError};
use super::config::LiveConfig;
use super::config::nginx::{CONFIG_HEADER, HEALTH_PATH, PURGE_OWN_PATH, own_cache_keys};
use super::control::{self, BoughtLease, LEASES_PATH};
use super::exchange_client::{ExchangeClient, ExchangeError};
use super::routing::parse_catalogue_uri;
use crate::input::{Error, Result, position};
use crate::live::address::{BaseUrl, is_object_path};
use crate::live::cdni::triggers::{TriggerState, TriggerStatus};
use crate::live::http;
use crate::units::format::one_line;

const MAX_OBJECTS: usize = 10_000;
/// How long all sellers together have to say that they have purged.
const SELLER_TIMEOUT: Duration = Duration::from_secs(20);
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// How the purge went at one own site or one lease.
#[derive(Serialize)]
pub(crate) struct PurgeResult {
    pub cache: String,
    pub is_purged: bool,
    pub detail: String,
}

/// One object that a user has named.
pub(super) struct NamedObject<'a> {
    pub catalogue: &'a str,
    /// As it was given, from a slash.
    pub path: &'a str,
    pub key: String,
}

impl<'a> NamedObject<'a> {
    /// Reads `/CATALOGUE/PATH`, or a whole URL that has such a path.
    pub fn parse(config: &LiveConfig, text: &'a str) -> Result<Self> {
        let uri = match text.split_once("://") {
            Some((scheme, rest)) if !scheme.contains('/') => rest.find('/').map_or("", |slash| &rest[slash..]),
            _ => text,
        };
        let Some((catalogue, path)) =
            parse_catalogue_uri(uri).filter(|(_, path)| is_object_path(path) && !path.contains('*'))
        else {
            let fix = "name each object as clients ask for it, such as /video/a%20b.ts, with no pattern";
            return Err(Error::new("this is not an object's path").at(text).fix(fix));
        };
        position("catalogue under `live`", catalogue, config.catalogues.keys()).map_err(|error| error.at(text))?;
        Ok(Self { catalogue, path, key: config.cache_key_rule().key(path, None, &mut String::new()).to_owned() })
    }
}

/// Purges objects, and waits for each cache's word. The agent must be running.
pub(crate) fn purge(profile: &Path, urls: &[String]) -> Result<Vec<PurgeResult>> {
    let config = LiveConfig::read(profile)?;
    if urls.len() > MAX_OBJECTS {
        return Err(Error::new("there are too many objects").at("--purge").fix("name at most 10,000 at a time"));
    }
    let objects = urls.iter().map(|url| NamedObject::parse(&config, url)).collect::<Result<Vec<_>>>()?;
    let http = http::client(config.authorities.as_deref())?;
    let leases: Vec<BoughtLease> = control::ask(&config, &http, LEASES_PATH, &())?;

    let client = ExchangeClient::new(&config)?;
    let triggers: Vec<_> =
        leases.iter().filter_map(|lease| Some((lease, start_trigger(&client, lease, &objects)?))).collect();

    let mut results = Vec::new();
    let secret = control::operator_secret(&config)?;
    let sizes: Vec<_> = objects.iter().map(|object| size_at_origin(&config, &http, object).unwrap_or(0)).collect();
    for (name, site) in &config.surrogates {
        let cache = CachePurger { http: &http, url: format!("{}{PURGE_OWN_PATH}", site.url), secret: &secret };
        let outcome = can_purge(&http, &site.url).and_then(|()| purge_site(&cache, &objects, &sizes));
        let detail = match &outcome {
            Ok(cached) => format!("it had {cached} of {}", objects.len()),
            Err(error) => format!("{error}; `--check` says what to mend"),
        };
        results.push(PurgeResult { cache: format!("site {name}"), is_purged: outcome.is_ok(), detail });
    }

    let deadline = Instant::now() + SELLER_TIMEOUT;
    for (lease, trigger) in triggers {
        let outcome =
            trigger.map_err(|error| error.to_string()).and_then(|path| wait_for_seller(&client, &path, deadline));
        results.push(PurgeResult {
            cache: format!("lease {} at {}", lease.id, lease.seller),
            is_purged: outcome.is_ok(),
            detail: outcome.err().unwrap_or_else(|| "its seller says so".to_owned()),
        });
    }
    Ok(results)
}

/// A file from the first release answers 404 to a purge of its own cache, as if it had nothing.
fn can_purge(http: &ureq::Agent, site: &BaseUrl) -> std::result::Result<(), PurgeError> {
    let response = http.get(format!("{site}{HEALTH_PATH}")).call()?;
    if response.headers().contains_key(CONFIG_HEADER) { Ok(()) } else { Err(PurgeError::OldFile) }
}

/// Gives how many of the objects the cache had.
fn purge_site(
    cache: &CachePurger<'_>,
    objects: &[NamedObject<'_>],
    sizes: &[u64],
) -> std::result::Result<usize, PurgeError> {
    let mut cached = 0;
    for (object, size) in objects.iter().zip(sizes) {
        let mut was_cached = false;
        for key in own_cache_keys(&format!("/{}{}", object.catalogue, object.key)) {
            was_cached |= cache.purge_object(&key, *size)?;
        }
        cached += usize::from(was_cached);
    }
    Ok(cached)
}

/// How far an object's slices may go. A cache may have its end and lack its middle.
fn size_at_origin(config: &LiveConfig, http: &ureq::Agent, object: &NamedObject<'_>) -> Option<u64> {
    let url = format!("{}{}", config.catalogues[object.catalogue].origin_for_sellers(), object.path);
    let response = http.head(url).call().ok().filter(|response| response.status().is_success())?;
    response.headers().get("content-length")?.to_str().ok()?.parse().ok()
}

/// Asks a seller to purge those of the objects that its lease may have, if any. Gives the path of the trigger's status.
fn start_trigger(
    client: &ExchangeClient,
    BoughtLease { id, lot, .. }: &BoughtLease,
    objects: &[NamedObject<'_>],
) -> Option<std::result::Result<String, ExchangeError>> {
    let may_have = |object: &&NamedObject<'_>| {
        *lot.terms.catalogue == *object.catalogue
            && (lot.pulls(&object.key) || lot.objects.iter().any(|listed| listed.path == object.key))
    };
    let urls: Vec<_> = objects.iter().filter(may_have).map(|object| format!("{}{}", lot.origin, object.key)).collect();
    (!urls.is_empty()).then(|| client.post_trigger(&trigger_request(*id, "purge", urls)))
}

/// The error says why the seller has not purged.
fn wait_for_seller(client: &ExchangeClient, path: &str, deadline: Instant) -> std::result::Result<(), String> {
    loop {
        let TriggerStatus { outcome, .. } = client.get_json(path).map_err(|error| error.to_string())?;
        match outcome.status {
            TriggerState::Complete => return Ok(()),
            TriggerState::Failed => {
                let reason = outcome.errors.first().map_or("", |error| &error.description);
                return Err(format!("its seller failed: {}", one_line(reason, 100)));
            }
            _ if Instant::now() > deadline => return Err("its seller has not answered yet".to_owned()),
            _ => std::thread::sleep(POLL_INTERVAL),
        }
    }
}
