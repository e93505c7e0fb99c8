//! One lease as the router knows it: what it has, when it serves, and how much more it can take.

use std::collections::{BTreeSet, HashMap};
use std::ops::{Add, Range};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::client_request::ClientRequest;
use super::target::Target;
use crate::live::address::is_playlist;
use crate::live::agent::gate::DRAIN_MS;
use crate::live::agent::leased_url;
use crate::live::api::{Lease, Lot};
use crate::live::bucket::TokenBucket;
use crate::live::secret::SigningKey;
use crate::units::Name;

/// A lease may be sent this many seconds of its capacity at once.
pub(in crate::live::agent) const BURST_SECONDS: f64 = 0.5;
/// A player stays for a second or more, and a few too many would use up a shorter lease than this.
const MIN_STEERED_TERM_MS: u64 = 2_000;
/// How long a signed URL holds. One for a range holds to the lease's end, since its client will be back for more.
const URL_LIFE_MS: u64 = 60_000;

/// A count of requests and of their bytes. It is part of the state file's format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(in crate::live::agent) struct Volume {
    pub requests: u64,
    pub bytes: u64,
}

impl Add for Volume {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { requests: self.requests + other.requests, bytes: self.bytes.saturating_add(other.bytes) }
    }
}

/// One site's part of a lease.
pub(super) struct LeasedPart {
    pub site: Name,
    pub target: Target,
    rate_limit: TokenBucket,
}

/// A lease's content, period and sites.
pub(super) struct LeaseRoute {
    pub lease: Lease,
    pub lot: Arc<Lot>,
    /// When clients may be sent to it. Empty until its end is set.
    pub period_ms: Range<u64>,
    pub parts: Vec<LeasedPart>,
    /// The clients that were sent to it, each with the size of its whole object where that is listed.
    pub sent: Volume,
    /// The bytes that all routers have counted against its rate.
    pub charged_bytes: f64,
    /// The paths that its seller could not load.
    pub unloaded: BTreeSet<String>,
    /// Each listed object's size, by path.
    sizes: HashMap<String, u64>,
    key: Option<SigningKey>,
}

impl LeaseRoute {
    pub fn new(lease: &Lease, lot: &Arc<Lot>, targets: Vec<(Name, Target)>, sent: Volume) -> Self {
        let start_ms = lot.terms.start_ms;
        let parts = targets.into_iter().map(|(site, target)| {
            let rate_limit = TokenBucket::new(target.capacity(), BURST_SECONDS, start_ms as f64 / 1e3);
            LeasedPart { site, target, rate_limit }
        });
        Self {
            lease: lease.clone(),
            lot: lot.clone(),
            period_ms: start_ms..start_ms,
            parts: parts.collect(),
            sent,
            charged_bytes: 0.0,
            unloaded: BTreeSet::new(),
            sizes: lot.objects.iter().map(|object| (object.path.clone(), object.bytes)).collect(),
            key: lease.signing_key.as_deref().map(SigningKey::new),
        }
    }

    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        self.parts.iter().map(|part| &part.target)
    }

    pub fn is_pushed(&self) -> bool {
        self.lot.pull_through.is_none()
    }

    /// Whether players whose paths all start with `folder` can be steered to it.
    pub fn takes_players(&self, folder: &str) -> bool {
        self.is_for_players() && self.lot.pulls(folder)
    }

    fn is_for_players(&self) -> bool {
        let term_ms = self.lot.terms.end_ms - self.lot.terms.start_ms;
        self.key.is_some() && !self.is_pushed() && term_ms >= MIN_STEERED_TERM_MS
    }

    /// A playlist is never redirected to a lease, since its relative URLs would lack a signature.
    pub fn has(&self, path: &str) -> bool {
        let is_loaded = || self.sizes.contains_key(path) && !self.unloaded.contains(path);
        (self.lot.pulls(path) || is_loaded()) && !is_playlist(path)
    }

    pub fn listed_size(&self, path: &str) -> Option<u64> {
        self.sizes.get(path).copied()
    }

    /// Whether its seller has loaded less than half of its list, and it has nothing else.
    pub fn has_failed_to_load(&self) -> bool {
        self.is_pushed() && 2 * self.unloaded.len() > self.sizes.len()
    }

    /// The bytes a second of its parts that are up.
    pub fn capacity(&self) -> f64 {
        self.targets().filter(|target| target.is_up).map(Target::capacity).sum()
    }

    /// The index and the load of the least loaded part that is up, and has room for `bytes`.
    pub fn best_part(&self, bytes: f64, now_ms: u64) -> Option<(usize, f64)> {
        self.parts
            .iter()
            .enumerate()
            .filter(|(_, part)| part.target.is_up && part.rate_limit.has(bytes, now_ms as f64 / 1e3))
            .map(|(index, part)| (index, part.target.load()))
            .min_by(|(_, one), (_, other)| one.total_cmp(other))
    }

    /// Counts a request of `bytes` against a part, and returns its URL there.
    pub fn send(&mut self, index: usize, request: &ClientRequest<'_>, bytes: f64) -> String {
        self.sent = self.sent + Volume { requests: 1, bytes: self.listed_size(request.key).unwrap_or(0) };
        self.charged_bytes += bytes;
        let part = &mut self.parts[index];
        part.rate_limit.spend(bytes, request.now_ms as f64 / 1e3);
        part.target.add_load(bytes);

        let life_ms = if request.range.is_some() { u64::MAX } else { URL_LIFE_MS };
        let expires_ms = request.now_ms.saturating_add(life_ms).min(self.period_ms.end + DRAIN_MS);
        self.url_at(&self.parts[index].target.url, request.key, expires_ms)
    }

    pub fn url_at(&self, site: &str, path: &str, expires_ms: u64) -> String {
        leased_url::for_object(site, self.lease.id, path, self.key.as_ref(), expires_ms)
    }

    /// Counts against its rate what another router has sent to it.
    pub fn charge(&mut self, bytes: f64, now_ms: u64) {
        self.charged_bytes += bytes;
        let capacity: f64 = self.targets().map(Target::capacity).sum();
        for part in &mut self.parts {
            part.rate_limit.spend(bytes * part.target.capacity() / capacity, now_ms as f64 / 1e3);
        }
    }

    /// Leaves to redirects only their share of it, if it takes steered players.
    pub fn share_with_players(&mut self, redirected_share: f64) {
        /// A rate of nothing would turn any charge into a debt without end.
        const MIN_SHARE: f64 = 0.02;
        let share = if self.is_for_players() { redirected_share.max(MIN_SHARE) } else { 1.0 };
        for part in &mut self.parts {
            part.rate_limit.set_rate(share * part.target.capacity());
        }
    }
}
