//! The buyer's side of a lease: the capacity that a flow's requests may use in one tick.

use std::ops::Range;
use std::sync::Arc;

use super::cache::{CacheOwner, LeasedCache, LeasedCaches};
use crate::delivery::egress::EgressBudget;
use crate::market::{Content, PullReport};
use crate::placement::adaptive::SitePlan;
use crate::traffic::{ObjectSet, Request};
use crate::units::{LeaseId, ObjectId};

/// A site that uses this share of its on-time capacity counts as full.
const FULL_SHARE: f64 = 0.95;

/// One of the buyer's servers that a leased site may fetch from.
#[derive(Clone, Copy)]
pub(crate) struct Feeder {
    /// An index into the buyer's servers.
    pub server: usize,
    pub round_trip_ms: f64,
}

/// What a leased site has done beside delivering, in bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct SiteWork {
    /// What went into its transcoder.
    pub transcoded: f64,
    pub from_origin: u64,
    pub from_surrogates: u64,
    /// Delivered late, because a fetch takes too long.
    pub late: u64,
    /// Turned away, because it could not be fetched.
    pub unfed: u64,
}

impl SiteWork {
    pub fn fetched(&self) -> u64 {
        self.from_origin + self.from_surrogates
    }
}

/// One site of a lease, as a flow's router sees it for one tick.
#[derive(Clone)]
pub(crate) struct LeasedSite {
    pub egress: EgressBudget,
    pub round_trip_ms: f64,
    /// Dollars per byte.
    pub fee: f64,
    pub plan: SitePlan,
    pub transcode_ms: f64,
    /// From the nearest. A pushed lease has none.
    pub feeders: Arc<[Feeder]>,
    pub work: SiteWork,
    /// The number of the last event that it turned away, so that it is not asked again.
    pub turned_away: u64,
    pub(super) on_time_capacity: u64,
    /// From when it has its list, in milliseconds into the tick.
    pub(super) listed_from_ms: u32,
    pub(super) cache: CacheOwner,
    /// When it takes requests, in milliseconds into the tick.
    pub(super) open_ms: Range<u32>,
    pub(super) content: Arc<Content>,
    pub(super) lease: LeaseId,
    /// An index into the lease's parts.
    pub(super) part: usize,
}

impl LeasedSite {
    /// Whether the lease covers the request's object, and the site is open when the request comes.
    #[inline]
    pub fn can_serve(&self, event: &Request) -> bool {
        self.open_ms.contains(&event.offset_ms) && self.content.covers(event.object)
    }

    /// Whether it has the object of a request that it can serve, without its cache.
    #[inline]
    pub fn has_listed(&self, event: &Request) -> bool {
        self.content.is_pushed() || (event.offset_ms >= self.listed_from_ms && self.content.lists(event.object))
    }

    pub fn cache<'a>(&self, caches: &'a mut LeasedCaches) -> &'a mut LeasedCache {
        caches.get(self.cache)
    }

    /// The room that it left unused, as far as it turned requests away for want of a sender.
    pub(super) fn unfed_bytes(&self) -> u64 {
        self.work.unfed.min(self.on_time_room())
    }

    #[inline]
    pub fn on_time_room(&self) -> u64 {
        self.on_time_capacity.saturating_sub(self.egress.used)
    }

    pub(super) fn is_full(&self) -> bool {
        self.egress.used as f64 >= FULL_SHARE * self.on_time_capacity as f64
    }
}

/// The objects that any of a flow's leases covers, so that a request for another need not ask each site.
#[derive(Clone, Default)]
pub(crate) struct CoveredObjects {
    listed: ObjectSet,
    /// The content of one of the pull-through leases, which all cover the same.
    pulled: Option<Arc<Content>>,
}

impl CoveredObjects {
    #[inline]
    pub fn contains(&self, object: ObjectId) -> bool {
        self.pulled.as_ref().map_or_else(|| self.listed.contains(object), |content| content.covers(object))
    }
}

/// All that one flow has leased for a tick.
#[derive(Clone, Default)]
pub(crate) struct LeasedCapacity {
    pub sites: Vec<LeasedSite>,
    pub objects: CoveredObjects,
    /// The lease of each site that `objects` was made from.
    indexed_leases: Vec<LeaseId>,
}

impl LeasedCapacity {
    /// Rebuilds `objects`, if the leases differ from those of the last tick.
    pub(super) fn update_objects(&mut self) {
        let leases = self.sites.iter().map(|site| site.lease);
        if leases.clone().eq(self.indexed_leases.iter().copied()) {
            return;
        }
        self.indexed_leases = leases.collect();
        let held = self.sites.iter().flat_map(|site| &site.content.objects);
        let pulled = self.pulling().next().map(|site| site.content.clone());
        self.objects = CoveredObjects { listed: ObjectSet::of(held.map(|(object, _)| *object)), pulled };
    }

    fn pulling(&self) -> impl Iterator<Item = &LeasedSite> {
        self.sites.iter().filter(|site| !site.content.is_pushed())
    }

    /// How the pull-through leases have fared in the tick.
    pub fn pull_report(&self) -> PullReport {
        let mut report = PullReport::default();
        for site in self.pulling() {
            report.capacity_bytes = report.capacity_bytes.saturating_add(site.on_time_capacity);
            report.delivered_bytes += site.egress.used;
            report.fetched_bytes += site.work.fetched();
            report.late_bytes += site.work.late;
            report.unfed_bytes += site.unfed_bytes();
        }
        report
    }
}
