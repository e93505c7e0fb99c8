//! Where one flow's requests can go, and which of them went elsewhere than to an own site.

use std::collections::{BTreeMap, HashMap};
use std::ops::{Add, Range};

use serde::{Deserialize, Serialize};

use super::target::Target;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::range::bytes_requested;
use crate::live::api::Lot;
use crate::live::bucket::TokenBucket;
use crate::traffic::Flow;
use crate::units::{LeaseId, ObjectId};

/// A lease may be sent this many seconds of its capacity at once.
pub(in crate::live::agent) const BURST_SECONDS: f64 = 0.5;
/// Past this many diverted requests in a tick, more only add to the last one's weight.
const MAX_DIVERTED: usize = 1_000_000;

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

/// A client's request, as far as it bears on the choice of a surrogate.
pub(super) struct ClientRequest<'a> {
    /// The index of its flow.
    pub flow: usize,
    pub catalogue: &'a str,
    pub path: &'a str,
    pub range: Option<&'a str>,
    pub may_use_lease: bool,
    pub now_ms: u64,
}

/// A request that no own cache will log, because it was sent to a lease or found no surrogate.
#[derive(Clone, Copy)]
pub(in crate::live::agent) struct Diverted {
    pub unix_ms: u64,
    /// None for a request that was refused.
    pub object: Option<ObjectId>,
    pub bytes: u64,
    pub weight: u32,
}

/// An own site that can serve a flow on time.
#[derive(Clone, Copy)]
pub(in crate::live::agent) struct NearSite {
    pub index: usize,
    /// The share of its egress that is on time.
    pub on_time_share: f64,
}

/// One site's part of a lease.
struct LeasedPart {
    target: Target,
    rate_limit: TokenBucket,
}

/// An object of a lease's lot.
#[derive(Clone, Copy)]
struct LeasedObject {
    id: ObjectId,
    size: u64,
}

/// A lease, as the router knows it.
pub(super) struct LeaseRoute {
    /// By path.
    objects: HashMap<String, LeasedObject>,
    /// When clients may be sent to it.
    pub period_ms: Range<u64>,
    parts: Vec<LeasedPart>,
    /// The clients that were sent to it, each with the size of its whole object.
    pub sent: Volume,
}

impl LeaseRoute {
    /// Its period is empty until its end is set.
    pub fn new(lot: &Lot, targets: Vec<Target>, sent: Volume) -> Self {
        let start_ms = lot.terms.start_ms;
        let objects =
            lot.objects.iter().map(|object| (object.path.clone(), LeasedObject { id: object.id, size: object.bytes }));
        let parts = targets.into_iter().map(|target| {
            let rate_limit = TokenBucket::new(target.capacity(), BURST_SECONDS, start_ms as f64 / 1e3);
            LeasedPart { target, rate_limit }
        });
        Self { objects: objects.collect(), period_ms: start_ms..start_ms, parts: parts.collect(), sent }
    }

    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        self.parts.iter().map(|part| &part.target)
    }

    /// The index and the load of the least loaded part that is up, and has room for `bytes`.
    fn best_part(&self, bytes: f64, now_ms: u64) -> Option<(usize, f64)> {
        self.parts
            .iter()
            .enumerate()
            .filter(|(_, part)| part.target.is_up && part.rate_limit.has(bytes, now_ms as f64 / 1e3))
            .map(|(index, part)| (index, part.target.load()))
            .min_by(|(_, one), (_, other)| one.total_cmp(other))
    }
}

/// The part of a lease that should get a request.
pub(super) struct LeaseChoice {
    lease: LeaseId,
    part: usize,
    object: LeasedObject,
}

/// What a flow's leases have for a request.
pub(super) struct LeaseSearch {
    pub choice: Option<LeaseChoice>,
    /// The request's size: as a lease knows it, or else the flow's mean.
    pub bytes: f64,
}

/// The sites and leases of one flow.
pub(in crate::live::agent) struct FlowRoutes {
    pub near_sites: Vec<NearSite>,
    /// The other own sites that may hold the content, for when all near ones are down.
    pub(super) far_sites: Vec<usize>,
    pub(super) leases: BTreeMap<LeaseId, LeaseRoute>,
    /// The mean size of its recent requests.
    pub request_bytes: f64,
    diverted: Vec<Diverted>,
}

impl FlowRoutes {
    pub(super) fn new(config: &AgentConfig, flow: &Flow) -> Self {
        let catalogue = config.catalogue(flow);
        let network = config.network();
        let mut near_sites = Vec::new();
        let mut far_sites = Vec::new();
        for (index, (_, region, surrogate)) in config.provider.profile.sites().enumerate() {
            let country = &network.place(region).country;
            let meets_residency = catalogue.residency.is_empty() || catalogue.residency.contains(country);
            let has_services = catalogue.services.iter().all(|service| surrogate.services.contains(service));
            if !meets_residency || !has_services {
                continue;
            }
            let on_time_share = network.on_time_share(region, &flow.region, catalogue.deadline.0 as f64);
            if on_time_share > 0.0 {
                near_sites.push(NearSite { index, on_time_share });
            } else {
                far_sites.push(index);
            }
        }
        let request_bytes = catalogue.request_bytes() as f64;
        Self { near_sites, far_sites, leases: BTreeMap::new(), request_bytes, diverted: Vec::new() }
    }

    /// The bytes a second of the leased parts that are running and up.
    pub fn leased_capacity(&self, now_ms: u64) -> f64 {
        let running = self.leases.values().filter(|lease| lease.period_ms.contains(&now_ms));
        let parts = running.flat_map(|lease| &lease.parts);
        parts.filter(|part| part.target.is_up).map(|part| part.target.capacity()).sum()
    }

    /// The requests that were diverted since the last call.
    pub fn take_diverted(&mut self) -> Vec<Diverted> {
        std::mem::take(&mut self.diverted)
    }

    pub(super) fn leased_targets(&self) -> impl Iterator<Item = &Target> {
        self.leases.values().flat_map(LeaseRoute::targets)
    }

    pub(super) fn leased_targets_mut(&mut self) -> impl Iterator<Item = &mut Target> {
        self.leases.values_mut().flat_map(|lease| &mut lease.parts).map(|part| &mut part.target)
    }

    /// Looks for the least loaded leased part that can take a request, and has less load than `own_load`.
    pub(super) fn search_leases(&self, request: &ClientRequest<'_>, own_load: f64) -> LeaseSearch {
        let mut search = LeaseSearch { choice: None, bytes: self.request_bytes };
        if !request.may_use_lease {
            return search;
        }
        let mut min_load = own_load;
        for (&id, lease) in self.leases.iter().filter(|(_, lease)| lease.period_ms.contains(&request.now_ms)) {
            let Some(&object) = lease.objects.get(request.path) else { continue };
            search.bytes = bytes_requested(request.range, object.size) as f64;
            if let Some((part, load)) = lease.best_part(search.bytes, request.now_ms)
                && load < min_load
            {
                min_load = load;
                search.choice = Some(LeaseChoice { lease: id, part, object });
            }
        }
        search
    }

    /// Counts a request against the chosen lease, and returns its URL there.
    pub(super) fn send_to_lease(
        &mut self,
        choice: LeaseChoice,
        request: &ClientRequest<'_>,
        bytes: f64,
    ) -> Option<String> {
        let lease = self.leases.get_mut(&choice.lease)?;
        lease.sent = lease.sent + Volume { requests: 1, bytes: choice.object.size };
        let part = &mut lease.parts[choice.part];
        part.rate_limit.spend(bytes, request.now_ms as f64 / 1e3);
        part.target.add_load(bytes);
        let url = format!("{}/leased/{}{}", part.target.url, choice.lease, request.path);
        self.record_diverted(request.now_ms, Some(choice.object.id), bytes);
        Some(url)
    }

    /// `object` is none for a request that was refused.
    pub(super) fn record_diverted(&mut self, unix_ms: u64, object: Option<ObjectId>, bytes: f64) {
        match self.diverted.get_mut(MAX_DIVERTED) {
            Some(last) => last.weight = last.weight.saturating_add(1),
            None => self.diverted.push(Diverted { unix_ms, object, bytes: bytes as u64, weight: 1 }),
        }
    }
}
