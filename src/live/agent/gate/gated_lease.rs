//! What the gate knows of one sold lease.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use actix_web::{HttpResponse, HttpResponseBuilder};

use super::allowance::Allowance;
use crate::live::address::is_playlist;
use crate::live::agent::config::nginx::upstream_name;
use crate::live::agent::leased_url::Player;
use crate::live::api::{Lease, Lot};
use crate::live::cdni::acl::Acl;
use crate::live::secret::{self, SigningKey};
use crate::units::{Name, Rate, Span};

/// How long after a lease's end a client that was sent to it may still arrive.
pub(in crate::live::agent) const DRAIN_MS: u64 = 2_000;
/// The share of what a lease could yet deliver.
const KEPT_FOR_REDIRECTS: f64 = 0.25;
/// Each response counts this much in the mean size.
const SIZE_SMOOTHING: f64 = 0.05;

/// An object's key in the caches. It is the same for each of a buyer's leases, so that a renewal needs no copy.
pub(in crate::live::agent) fn cache_key(buyer: &str, url: &str) -> String {
    secret::sha256(format!("{buyer} {url}").as_bytes())
}

/// A lease's content, clients and limits.
pub(super) struct GatedLease {
    pub buyer: Name,
    pub lot: Arc<Lot>,
    pub key: Option<SigningKey>,
    pub acl: Acl,
    /// When it serves. Empty until it is opened.
    pub period_ms: Range<u64>,
    /// Each site that serves it. Empty until it is opened.
    pub sites: HashMap<Name, Allowance>,
    /// How many more bytes its fees can pay for. A restart forgets what was used.
    pub unused_bytes: u64,
    rate: Rate,
    origin: OriginParts,
    /// Each listed object's size by its path: as the lot says, or as large as an answer has been.
    sizes: HashMap<String, u64>,
    /// What stands for the size of any other object.
    mean_size: f64,
}

/// A lot's origin, taken apart once.
struct OriginParts {
    upstream: String,
    authority: String,
    host: String,
    path: String,
}

impl GatedLease {
    pub fn new(lease: &Lease, lot: Arc<Lot>, acl: Acl) -> Self {
        let origin = &lot.origin;
        let rate = Rate(lease.terms.block_bps).times(lease.blocks);
        let term = Span(lease.terms.end_ms - lease.terms.start_ms);
        Self {
            buyer: lease.buyer.clone(),
            key: lease.signing_key.as_deref().map(SigningKey::new),
            acl,
            period_ms: 0..0,
            sites: HashMap::new(),
            unused_bytes: rate.bytes_in(term),
            rate,
            origin: OriginParts {
                upstream: upstream_name(origin),
                authority: origin.authority(),
                host: origin.host(),
                path: origin.path(),
            },
            sizes: lot.objects.iter().map(|object| (object.path.clone(), object.bytes)).collect(),
            mean_size: lot.request_bytes(),
            lot,
        }
    }

    pub fn has(&self, site: &str, path: &str) -> bool {
        self.sites.contains_key(site) && (self.sizes.contains_key(path) || self.lot.pulls(path))
    }

    pub fn is_for(&self, player: Player<'_>) -> bool {
        *self.buyer == *player.buyer
            && *self.lot.terms.catalogue == *player.catalogue
            && self.lot.pull_through.is_some()
    }

    /// The buyer's clock may be a little ahead.
    pub fn has_started(&self, now_ms: u64) -> bool {
        self.period_ms.start <= now_ms + DRAIN_MS
    }

    pub fn has_drained(&self, now_ms: u64) -> bool {
        now_ms >= self.period_ms.end + DRAIN_MS
    }

    /// What it has left unused so far. That is under zero if the rest of its term could not run at its full rate.
    pub fn spare_bytes(&self, now_ms: u64) -> i128 {
        i128::from(self.unused_bytes) - i128::from(self.rate.bytes_in(self.time_left(now_ms)))
    }

    /// A redirected client can count for no other lease, so some is kept for those that are to come or under way.
    pub fn has_room_for_player(&self, bytes: u64, now_ms: u64) -> bool {
        let kept = KEPT_FOR_REDIRECTS * self.rate.bytes_in(self.time_left(now_ms) + Span(DRAIN_MS)) as f64;
        self.unused_bytes >= bytes + kept as u64
    }

    fn time_left(&self, now_ms: u64) -> Span {
        Span(self.period_ms.end.saturating_sub(now_ms.max(self.period_ms.start)))
    }

    pub fn likely_size(&self, path: &str) -> u64 {
        match self.sizes.get(path) {
            Some(size) => *size,
            None if is_playlist(path) => 0,
            None => self.mean_size as u64,
        }
    }

    /// Learns from the size of a response.
    pub fn learn_size(&mut self, path: &str, bytes: u64) {
        if let Some(size) = self.sizes.get_mut(path) {
            *size = bytes.max(*size);
        } else if !is_playlist(path) {
            self.mean_size += SIZE_SMOOTHING * (bytes as f64 - self.mean_size);
        }
    }

    /// The answer that lets a request through, with the headers from which nginx learns what to fetch.
    pub fn approval(&self, path: &str, is_agent: bool) -> HttpResponseBuilder {
        let origin = &self.origin;
        let origin_path = format!("{}{path}", origin.path);
        let mut answer = HttpResponse::NoContent();
        // A file from the first release reads `x-upstream` in place of the two after it.
        answer
            .insert_header(("x-upstream", format!("{}://{}{origin_path}", self.lot.origin.scheme(), origin.upstream)))
            .insert_header(("x-origin", origin.upstream.as_str()))
            .insert_header(("x-origin-path", origin_path))
            .insert_header(("x-host", origin.authority.as_str()))
            .insert_header(("x-tls-name", origin.host.as_str()))
            .insert_header(("x-cache-key", cache_key(&self.buyer, &format!("{}{path}", self.lot.origin))))
            .insert_header(("x-by-agent", if is_agent { "yes" } else { "" }));
        answer
    }
}
