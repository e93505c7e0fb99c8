//! nginx asks here before it serves or fetches anything for a lease, and is told what to fetch.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use actix_web::{HttpRequest, HttpResponse, web};

use super::buying::DRAIN_MS;
use super::nginx::upstream_name;
use super::router::{bytes_asked, range_of};
use super::tail::Line;
use crate::input::Result;
use crate::live::address::BaseUrl;
use crate::live::api::{Lease, Lot, Part};
use crate::live::bucket::Bucket;
use crate::live::cdni::acl::Acl;
use crate::live::cdni::logging::Record;
use crate::live::epoch::unix_ms_now;
use crate::live::{lock, secret};
use crate::trace::Locator;
use crate::units::{LeaseId, Name, Rate};

pub(super) const HEALTH_PATH: &str = "/peerbid/health";
pub(super) const PURGE_PATH: &str = "/peerbid/purge";
/// Marks the agent's own requests to its caches.
pub(super) const SECRET: &str = "x-peerbid-secret";
pub(super) const CACHE_KEY: &str = "x-peerbid-cache-key";
/// A buyer's router keeps within the lease. This much more is let through, since clients bunch up on the way.
const HEADROOM: f64 = 1.25;
const BURST_SECONDS: f64 = 2.0;

/// The same for each of a buyer's leases, so that a renewal needs no copy.
pub(super) fn cache_key(buyer: &str, url: &str) -> String {
    secret::sha256(format!("{buyer} {url}").as_bytes())
}

struct Guest {
    buyer: Name,
    region: Name,
    origin: BaseUrl,
    /// The origin as nginx knows it, and its `Host`.
    upstream: String,
    host: String,
    /// As the lot says, or as large as an answer has been.
    sizes: HashMap<String, u64>,
    acl: Acl,
    start_ms: u64,
    end_ms: u64,
    sites: HashMap<Name, Bucket>,
}

pub(super) struct Gate {
    pub secret: String,
    guests: Mutex<HashMap<LeaseId, Guest>>,
    locator: Option<Arc<Locator>>,
}

fn split(uri: &str) -> Option<(LeaseId, &str)> {
    let rest = uri.strip_prefix("/leased/")?;
    let (lease, path) = rest.split_at(rest.find('/')?);
    Some((lease.parse().ok()?, path))
}

impl Gate {
    pub fn new(locator: Option<Arc<Locator>>) -> Result<Self> {
        Ok(Self { secret: secret::token()?, guests: Mutex::default(), locator })
    }

    pub fn admit(&self, lease: &Lease, lot: &Lot, parts: &[Part], acl: Acl) {
        let bucket = |part: &Part| {
            Bucket::new(HEADROOM * Rate(lot.terms.block_bps).times(part.blocks).bytes_per_second(), BURST_SECONDS, 0.0)
        };
        let origin = lot.origin.clone();
        let guest = Guest {
            buyer: lease.buyer.clone(),
            region: lot.terms.region.clone(),
            upstream: format!("{}://{}{}", origin.scheme(), upstream_name(&origin), origin.path()),
            host: origin.authority(),
            sizes: lot.objects.iter().map(|object| (object.path.clone(), object.bytes)).collect(),
            start_ms: lot.terms.start_ms,
            end_ms: lease.end_ms,
            sites: parts.iter().map(|part| (part.site.clone(), bucket(part))).collect(),
            origin,
            acl,
        };
        lock(&self.guests).insert(lease.id, guest);
    }

    pub fn cut_short(&self, lease: LeaseId, end_ms: u64) {
        lock(&self.guests).entry(lease).and_modify(|guest| guest.end_ms = guest.end_ms.min(end_ms));
    }

    pub fn dismiss(&self, lease: LeaseId) {
        lock(&self.guests).remove(&lease);
    }

    pub fn is_open(&self, lease: LeaseId) -> bool {
        lock(&self.guests).get(&lease).is_some_and(|guest| unix_ms_now() < guest.end_ms)
    }

    /// If the line is of a client's GET for a lease's content. It also learns of an object that is larger than was said.
    pub fn record_of(&self, site: &str, line: &Line<'_>) -> Option<(LeaseId, Record)> {
        let (lease, path) = split(&line.uri).filter(|_| line.method == "GET")?;
        let mut guests = lock(&self.guests);
        let guest = guests.get_mut(&lease).filter(|guest| guest.sites.contains_key(site))?;
        let size = guest.sizes.get_mut(path)?;
        if (200..300).contains(&line.status()) {
            *size = line.body.max(*size);
        }
        if !line.by_agent.is_empty() {
            return None;
        }
        let record = Record {
            unix_ms: line.unix_ms(),
            seconds_taken: line.seconds,
            group: guest.region.to_string(),
            uri: format!("{}{path}", guest.origin),
            protocol: line.protocol.chars().take(10).collect(),
            status: line.status(),
            total_bytes: line.sent,
            body_bytes: line.body,
            was_cached: line.cache == "HIT",
        };
        Some((lease, record))
    }

    fn decide(&self, request: &HttpRequest) -> Option<HttpResponse> {
        let header = |name| request.headers().get(name).and_then(|value| value.to_str().ok());
        let (site, uri, now_ms) = (request.path().strip_prefix("/gate/")?, header("x-original-uri")?, unix_ms_now());
        let is_agent = header(SECRET)
            .is_some_and(|given| secret::sha256(given.as_bytes()) == secret::sha256(self.secret.as_bytes()));
        let mut answer = HttpResponse::NoContent();
        if uri == PURGE_PATH {
            return is_agent.then(|| answer.finish());
        }
        let ((lease, path), client) = (split(uri)?, header("x-real-ip")?.parse::<IpAddr>().ok()?);
        let country = self.locator.as_ref().and_then(|locator| locator.country_of(client));
        let mut guests = lock(&self.guests);
        let guest = guests.get_mut(&lease).filter(|guest| now_ms < guest.end_ms + DRAIN_MS)?;
        let (size, bucket) = (*guest.sizes.get(path)?, guest.sites.get_mut(site)?);
        // The buyer's clock may be a little ahead.
        let is_allowed = guest.start_ms <= now_ms + DRAIN_MS && guest.acl.allows(client, country, now_ms / 1_000);
        (is_agent || is_allowed && bucket.take(bytes_asked(range_of(request), size) as f64, now_ms as f64 / 1e3)).then(
            || {
                answer.insert_header(("x-upstream", format!("{}{path}", guest.upstream)));
                answer
                    .insert_header(("x-host", guest.host.as_str()))
                    .insert_header(("x-tls-name", guest.origin.host()));
                answer.insert_header(("x-cache-key", cache_key(&guest.buyer, &format!("{}{path}", guest.origin))));
                answer.insert_header(("x-by-agent", if is_agent { "yes" } else { "" })).finish()
            },
        )
    }
}

pub(super) async fn answer(gate: web::Data<Gate>, request: HttpRequest) -> HttpResponse {
    if request.path() == HEALTH_PATH {
        return HttpResponse::NoContent().finish();
    }
    gate.decide(&request).unwrap_or_else(|| HttpResponse::Forbidden().finish())
}
