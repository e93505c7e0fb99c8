//! The gate: nginx asks it about each request under `/leased/`, and it says what to fetch, or refuses.

mod allowance;
mod gated_lease;

use std::collections::HashMap;
use std::net::IpAddr;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use actix_web::{HttpRequest, HttpResponse};

use super::config::nginx::SECRET_HEADER;
use super::leased_url::{Grant, LeasedUrl};
use super::logs::LogLine;
use super::range::{bytes_requested, range_header};
use crate::input::Result;
use crate::live::address::BaseUrl;
use crate::live::api::{Lease, Lot};
use crate::live::cdni::acl::Acl;
use crate::live::cdni::logging::Record;
use crate::live::epoch::unix_ms_now;
use crate::live::http::header_text;
use crate::live::{lock, secret};
use crate::trace::Locator;
use crate::traffic::cache_key::CacheKeyRule;
use crate::units::{LeaseId, Name, Rate};
use allowance::Allowance;
use gated_lease::GatedLease;
pub(super) use gated_lease::{DRAIN_MS, cache_key};

const MAX_PROTOCOL_CHARS: usize = 10;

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

    /// Learns what a lease would serve, and to whom. Nothing is let through until it is opened.
    pub fn add_lease(&self, lease: &Lease, lot: &Arc<Lot>, acl: Acl) {
        let gated = GatedLease::new(lease, lot.clone(), acl);
        lock(&self.leases).insert(lease.id, gated);
    }

    /// Lets a lease serve for a period, from each of these sites at its rate.
    pub fn open(&self, lease: LeaseId, period_ms: Range<u64>, sites: impl Iterator<Item = (Name, Rate)>) {
        if let Some(gated) = lock(&self.leases).get_mut(&lease) {
            gated.period_ms = period_ms;
            gated.sites = sites.map(|(site, rate)| (site, Allowance::new(rate))).collect();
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

    pub fn is_from_agent(&self, request: &HttpRequest) -> bool {
        header_text(request, SECRET_HEADER).is_some_and(|given| secret::matches(given, &self.secret))
    }

    /// The answer to a site's nginx on a request for `uri`. None refuses one that no lease is to account for.
    pub fn authorize(&self, site: &str, uri: &str, request: &HttpRequest) -> Option<HttpResponse> {
        let url = LeasedUrl::parse(uri)?;
        let is_agent = self.is_from_agent(request);
        let client: IpAddr = header_text(request, "x-real-ip")?.parse().ok()?;
        let country = self.locator.as_ref().and_then(|locator| locator.country_of(client));
        let now_ms = unix_ms_now();
        // A router has left out of a path all that it should. A player may add anything.
        let mut buffer = String::new();
        let path = match url.grant {
            Grant::Lease(_) => url.path,
            Grant::Player(_) => CacheKeyRule::default().key(url.path, None, &mut buffer),
        };

        let mut leases = lock(&self.leases);
        let id = choose_lease(&leases, url.grant, site, path, now_ms)?;
        let gated = leases.get_mut(&id)?;
        if !is_agent && !url.is_valid(gated.key.as_ref(), now_ms) {
            return None;
        }
        let bytes = bytes_requested(range_header(request), gated.likely_size(path));
        let is_allowed = is_agent
            || (gated.has_started(now_ms)
                && gated.acl.allows(client, country, now_ms / 1_000)
                && gated.sites.get_mut(site)?.admit(bytes, now_ms));
        let mut answer = if is_allowed { gated.approval(path, is_agent) } else { HttpResponse::Forbidden() };
        Some(answer.insert_header(("x-lease", id)).insert_header(("x-path", path)).finish())
    }

    /// The record for a buyer's log, if a line is of a client's GET for a lease's content.
    ///
    /// From such lines the gate also learns what each lease has really sent.
    pub fn record_of(&self, site: &str, site_url: &BaseUrl, line: &LogLine<'_>) -> Option<(LeaseId, Record)> {
        if line.method != "GET" {
            return None;
        }
        let url = LeasedUrl::parse(&line.uri)?;
        let mut leases = lock(&self.leases);
        let (id, path) = match (line.lease(), url.grant) {
            (Some(noted), _) => noted,
            // An nginx file from the first release logs nothing of the gate's answer.
            (None, Grant::Lease(id)) if url.is_valid(leases.get(&id)?.key.as_ref(), line.started_ms()) => {
                (id, url.path)
            }
            _ => return None,
        };
        let gated = leases.get_mut(&id).filter(|gated| gated.has(site, path))?;
        if (200..300).contains(&line.status()) {
            gated.learn_size(path, line.body_bytes);
        }
        if line.is_by_agent() {
            return None;
        }
        gated.sites.get_mut(site)?.count_response(line.body_bytes, line.unix_ms());
        let id = match url.grant {
            Grant::Player(player) => {
                lease_to_bill(&leases, id, |gated| gated.is_for(player) && gated.has(site, path), line)
            }
            Grant::Lease(_) => id,
        };
        let gated = leases.get_mut(&id)?;
        gated.unused_bytes = gated.unused_bytes.saturating_sub(line.body_bytes);

        let record = Record {
            unix_ms: line.unix_ms(),
            seconds_taken: line.seconds_taken,
            group: gated.lot.terms.region.to_string(),
            uri: format!("{}{path}", gated.lot.origin),
            protocol: line.protocol.chars().take(MAX_PROTOCOL_CHARS).collect(),
            status: line.status(),
            total_bytes: line.total_bytes,
            body_bytes: line.body_bytes,
            was_cached: line.was_cached(),
            server_address: line.server_address.to_owned(),
            server_name: site_url.host(),
            server_port: site_url.port(),
            requested_uri: format!("{site_url}/leased/{id}{path}"),
            range: line.range.to_string(),
            content_range: line.content_range.to_owned(),
            session: if let Grant::Player(player) = url.grant { player.session.to_owned() } else { String::new() },
        };
        Some((id, record))
    }
}

/// The lease that a grant names, or for a player the emptiest of its buyer's. One that is running goes before one that
/// is about to start or is draining.
fn choose_lease(
    leases: &HashMap<LeaseId, GatedLease>,
    grant: Grant<'_>,
    site: &str,
    path: &str,
    now_ms: u64,
) -> Option<LeaseId> {
    let can_serve = |gated: &GatedLease| gated.has(site, path) && !gated.has_drained(now_ms);
    let player = match grant {
        Grant::Lease(id) => return leases.get(&id).is_some_and(can_serve).then_some(id),
        Grant::Player(player) => player,
    };
    let candidates =
        leases.iter().filter(|(_, gated)| gated.is_for(player) && gated.has_started(now_ms) && can_serve(gated));
    let ranked = candidates.map(|(id, gated)| {
        (!gated.period_ms.contains(&now_ms), gated.sites[site].load_with(gated.likely_size(path), now_ms), *id)
    });
    let (_, _, id) = ranked.min_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)))?;
    Some(id)
}

/// No lease is paid for more than its capacity, and the gate cannot know a response's size beforehand. So a steered
/// player's request counts for the lease with most to spare, of those that could serve it or follow the one that did.
fn lease_to_bill(
    leases: &HashMap<LeaseId, GatedLease>,
    served_by: LeaseId,
    could_serve: impl Fn(&GatedLease) -> bool,
    line: &LogLine<'_>,
) -> LeaseId {
    let end_ms = leases[&served_by].period_ms.end;
    let has_room = |gated: &GatedLease| gated.has_room_for_player(line.body_bytes, line.unix_ms());
    let candidates =
        leases.iter().filter(|(_, gated)| could_serve(gated) && gated.has_started(end_ms) && has_room(gated));
    candidates.max_by_key(|(id, gated)| (gated.spare_bytes(line.unix_ms()), **id)).map_or(served_by, |(id, _)| *id)
}
