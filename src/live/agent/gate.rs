//! The gate: nginx asks here before it serves or fetches anything for a lease, and is told what to fetch.

use std::collections::HashMap;
use std::net::IpAddr;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use actix_web::{App, HttpRequest, HttpResponse, HttpServer, web};

use super::config::nginx::{HEALTH_PATH, PURGE_PATH, SECRET_HEADER, upstream_name};
use super::logs::LogLine;
use super::range::{bytes_requested, range_header};
use crate::input::Result;
use crate::live::address::BaseUrl;
use crate::live::api::{Lease, Lot};
use crate::live::bucket::TokenBucket;
use crate::live::cdni::acl::Acl;
use crate::live::cdni::logging::Record;
use crate::live::epoch::unix_ms_now;
use crate::live::listen::{BackgroundServer, Listener, serve};
use crate::live::{lock, secret};
use crate::trace::Locator;
use crate::units::{LeaseId, Name, Rate};

/// How long after a lease's end a client that was sent to it may still arrive.
pub(super) const DRAIN_MS: u64 = 2_000;
/// The multiple of a lease's rate that is let through. Its buyer's router keeps to the rate, but clients bunch up on
/// the way.
const HEADROOM: f64 = 1.25;
const BURST_SECONDS: f64 = 2.0;
const MAX_PROTOCOL_CHARS: usize = 10;

/// An object's key in the caches. It is the same for each of a buyer's leases, so that a renewal needs no copy.
pub(super) fn cache_key(buyer: &str, url: &str) -> String {
    secret::sha256(format!("{buyer} {url}").as_bytes())
}

/// What the gate knows of one sold lease.
struct GatedLease {
    buyer: Name,
    region: Name,
    origin: BaseUrl,
    /// The origin's URL as nginx knows it.
    upstream: String,
    /// The origin's `Host` header.
    host: String,
    /// Each object's size by its path: as the lot says, or as large as an answer has been.
    sizes: HashMap<String, u64>,
    acl: Acl,
    /// When it serves. Empty until it is opened.
    period_ms: Range<u64>,
    /// The rate limit of each site that serves it. Empty until it is opened.
    sites: HashMap<Name, TokenBucket>,
}

impl GatedLease {
    /// The answer that lets a request through, with the headers from which nginx learns what to fetch.
    fn approval(&self, path: &str, is_agent: bool) -> HttpResponse {
        HttpResponse::NoContent()
            .insert_header(("x-upstream", format!("{}{path}", self.upstream)))
            .insert_header(("x-host", self.host.as_str()))
            .insert_header(("x-tls-name", self.origin.host()))
            .insert_header(("x-cache-key", cache_key(&self.buyer, &format!("{}{path}", self.origin))))
            .insert_header(("x-by-agent", if is_agent { "yes" } else { "" }))
            .finish()
    }
}

/// Decides which requests under `/leased/` the caches may serve.
///
/// A lease is first added, with its content. It serves from [`Self::open`] until [`Self::close_at`] or its removal.
pub(super) struct Gate {
    /// By which the agent's own requests are known.
    pub secret: String,
    leases: Mutex<HashMap<LeaseId, GatedLease>>,
    locator: Option<Arc<Locator>>,
}

impl Gate {
    pub fn new(locator: Option<Arc<Locator>>) -> Result<Self> {
        Ok(Self { secret: secret::token()?, leases: Mutex::default(), locator })
    }

    /// Answers nginx on threads of its own, until the result is dropped.
    pub fn serve(self: Arc<Self>, listener: Listener) -> Result<BackgroundServer> {
        let gate = web::Data::from(self);
        let app = move || App::new().app_data(gate.clone()).default_service(web::to(handle));
        BackgroundServer::start(move || serve!(HttpServer::new(app), listener))
    }

    /// Learns what a lease would serve, and to whom. Nothing is let through until it is opened.
    pub fn add_lease(&self, lease: &Lease, lot: &Lot, acl: Acl) {
        let origin = &lot.origin;
        let gated = GatedLease {
            buyer: lease.buyer.clone(),
            region: lot.terms.region.clone(),
            origin: origin.clone(),
            upstream: format!("{}://{}{}", origin.scheme(), upstream_name(origin), origin.path()),
            host: origin.authority(),
            sizes: lot.objects.iter().map(|object| (object.path.clone(), object.bytes)).collect(),
            acl,
            period_ms: 0..0,
            sites: HashMap::new(),
        };
        lock(&self.leases).insert(lease.id, gated);
    }

    /// Lets a lease serve for a period, from each of these sites at its rate.
    pub fn open(&self, lease: LeaseId, period_ms: Range<u64>, sites: impl Iterator<Item = (Name, Rate)>) {
        let rate_limit = |rate: Rate| TokenBucket::new(HEADROOM * rate.bytes_per_second(), BURST_SECONDS, 0.0);
        if let Some(gated) = lock(&self.leases).get_mut(&lease) {
            gated.period_ms = period_ms;
            gated.sites = sites.map(|(site, rate)| (site, rate_limit(rate))).collect();
        }
    }

    /// Brings a lease's end forward. Clients are served for [`DRAIN_MS`] after it.
    pub fn close_at(&self, lease: LeaseId, end_ms: u64) {
        if let Some(gated) = lock(&self.leases).get_mut(&lease) {
            gated.period_ms.end = gated.period_ms.end.min(end_ms);
        }
    }

    /// Forgets a lease, so that its clients are refused at once.
    pub fn remove_lease(&self, lease: LeaseId) {
        lock(&self.leases).remove(&lease);
    }

    /// Whether a lease has been opened, and its end is yet to come.
    pub fn is_open(&self, lease: LeaseId) -> bool {
        lock(&self.leases).get(&lease).is_some_and(|gated| unix_ms_now() < gated.period_ms.end)
    }

    /// The record for a buyer's log, if a line is of a client's GET for a lease's content.
    ///
    /// From such lines the gate also learns of objects that are larger than their lot says.
    pub fn record_of(&self, site: &str, line: &LogLine<'_>) -> Option<(LeaseId, Record)> {
        if line.method != "GET" {
            return None;
        }
        let (lease, path) = parse_leased_uri(&line.uri)?;
        let mut leases = lock(&self.leases);
        let gated = leases.get_mut(&lease).filter(|gated| gated.sites.contains_key(site))?;
        let size = gated.sizes.get_mut(path)?;
        if (200..300).contains(&line.status()) {
            *size = line.body_bytes.max(*size);
        }
        if line.is_by_agent() {
            return None;
        }
        let record = Record {
            unix_ms: line.unix_ms(),
            seconds_taken: line.seconds_taken,
            group: gated.region.to_string(),
            uri: format!("{}{path}", gated.origin),
            protocol: line.protocol.chars().take(MAX_PROTOCOL_CHARS).collect(),
            status: line.status(),
            total_bytes: line.total_bytes,
            body_bytes: line.body_bytes,
            was_cached: line.was_cached(),
        };
        Some((lease, record))
    }

    /// The approval of the request that nginx asks about, or none to refuse it.
    fn authorize(&self, request: &HttpRequest) -> Option<HttpResponse> {
        let header = |name| request.headers().get(name).and_then(|value| value.to_str().ok());
        let site = request.path().strip_prefix("/gate/")?;
        let uri = header("x-original-uri")?;
        let is_agent = header(SECRET_HEADER).is_some_and(|given| self.is_secret(given));
        if uri == PURGE_PATH {
            return is_agent.then(|| HttpResponse::NoContent().finish());
        }

        let (lease, path) = parse_leased_uri(uri)?;
        let client: IpAddr = header("x-real-ip")?.parse().ok()?;
        let country = self.locator.as_ref().and_then(|locator| locator.country_of(client));
        let now_ms = unix_ms_now();

        let mut leases = lock(&self.leases);
        let gated = leases.get_mut(&lease).filter(|gated| now_ms < gated.period_ms.end + DRAIN_MS)?;
        let size = *gated.sizes.get(path)?;
        let rate_limit = gated.sites.get_mut(site)?;
        if !is_agent {
            // The buyer's clock may be a little ahead.
            let has_started = gated.period_ms.start <= now_ms + DRAIN_MS;
            if !has_started || !gated.acl.allows(client, country, now_ms / 1_000) {
                return None;
            }
            let bytes = bytes_requested(range_header(request), size);
            if !rate_limit.take(bytes as f64, now_ms as f64 / 1e3) {
                return None;
            }
        }
        Some(gated.approval(path, is_agent))
    }

    /// Hashes are compared, so that the time taken tells nothing of the secret.
    fn is_secret(&self, given: &str) -> bool {
        secret::sha256(given.as_bytes()) == secret::sha256(self.secret.as_bytes())
    }
}

/// Splits `/leased/{lease}{path}`. The path keeps its slash.
fn parse_leased_uri(uri: &str) -> Option<(LeaseId, &str)> {
    let rest = uri.strip_prefix("/leased/")?;
    let (lease, path) = rest.split_at(rest.find('/')?);
    Some((lease.parse().ok()?, path))
}

async fn handle(gate: web::Data<Gate>, request: HttpRequest) -> HttpResponse {
    if request.path() == HEALTH_PATH {
        return HttpResponse::NoContent().finish();
    }
    gate.authorize(&request).unwrap_or_else(|| HttpResponse::Forbidden().finish())
}
