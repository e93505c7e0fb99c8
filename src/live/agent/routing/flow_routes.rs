//! Where one flow's requests can go, and which of them went elsewhere than to an own site.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tracing::warn;

use super::client_request::ClientRequest;
use super::lease_route::LeaseRoute;
use super::target::Target;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::range::{bytes_requested, bytes_requested_of_unknown};
use crate::traffic::Flow;
use crate::units::LeaseId;

/// Past this many diverted requests in a tick, more only add to the weights of those.
const MAX_DIVERTED: usize = 200_000;

/// A request that no own cache will log, because it was sent to a lease or found no surrogate.
#[derive(Clone, Deserialize, Serialize)]
pub(in crate::live::agent) struct Diverted {
    pub unix_ms: u64,
    pub key: String,
    pub to: Destination,
    /// None where it is for the whole of an object whose size the router does not know.
    pub bytes: Option<u64>,
    pub weight: u32,
}

/// Where a diverted request went.
#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
pub(in crate::live::agent) enum Destination {
    Nowhere,
    PushedLease,
    PullThroughLease,
}

/// An own site that can serve a flow on time.
#[derive(Clone, Copy)]
pub(in crate::live::agent) struct NearSite {
    pub index: usize,
    /// The share of its egress that is on time.
    pub on_time_share: f64,
}

/// The part of a lease that should get a request.
pub(super) struct LeaseChoice {
    lease: LeaseId,
    part: usize,
}

/// What a flow's leases have for a request.
pub(super) struct LeaseSearch {
    pub choice: Option<LeaseChoice>,
    /// The request's size, if a lease or its range tells that.
    pub bytes: Option<u64>,
}

/// What the meter has last measured of a flow.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(in crate::live::agent) struct FlowMeasures {
    /// The mean size of its recent requests.
    pub request_bytes: f64,
    /// The bytes a second that its clients are expected to ask for.
    pub demand: f64,
    /// The share of a lease that is for redirected clients, and not for steered players.
    pub redirected_share: f64,
}

/// What routers have been asked of a flow since its last tick.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(in crate::live::agent) struct RouterLoad {
    pub redirects: u64,
    /// Those of players that can be steered to peers.
    pub polls: u64,
    /// The most that the players who were sent to peers can take before they ask again.
    pub peak_bytes_at_peers: f64,
}

/// The sites and leases of one flow.
pub(in crate::live::agent) struct FlowRoutes {
    pub near_sites: Vec<NearSite>,
    /// The other own sites that may hold the content, for when all near ones are down.
    pub(super) far_sites: Vec<usize>,
    pub(super) leases: BTreeMap<LeaseId, LeaseRoute>,
    /// Whether a lease's fee is less than the cost of serving at home. Then leases are filled first, as in a run.
    pub(super) prefers_leases: bool,
    pub load: RouterLoad,
    measures: FlowMeasures,
    diverted: Vec<Diverted>,
    /// How many requests have come since `diverted` was full.
    overflow: usize,
}

impl FlowRoutes {
    pub(super) fn new(config: &AgentConfig, flow: &Flow) -> Self {
        let catalogue = config.catalogue(flow);
        let network = config.network();
        let mut near_sites = Vec::new();
        let mut far_sites = Vec::new();
        for (index, (site, region, surrogate)) in config.provider.profile.sites().enumerate() {
            let has_services = catalogue.services.iter().all(|service| surrogate.services.contains(service));
            if !config.meets_residency(flow, region) || !has_services || !config.may_serve(site, flow) {
                continue;
            }
            let on_time_share = network.on_time_share(region, &flow.region, catalogue.deadline.0 as f64);
            if on_time_share > 0.0 {
                near_sites.push(NearSite { index, on_time_share });
            } else {
                far_sites.push(index);
            }
        }
        if near_sites.is_empty() && far_sites.is_empty() {
            let fix = "check its `residency` and `services`, and the profile's policies";
            warn!(catalogue = %flow.catalogue, region = %flow.region, fix, "no own site may serve these clients");
        }
        let surrogates: Vec<_> = config.provider.profile.surrogates.values().collect();
        let fee_per_gb = config.provider.public.market.fee_per_gb;
        Self {
            prefers_leases: near_sites.iter().all(|near| fee_per_gb < surrogates[near.index].cost_per_gb),
            near_sites,
            far_sites,
            leases: BTreeMap::new(),
            load: RouterLoad::default(),
            measures: FlowMeasures {
                request_bytes: catalogue.request_bytes() as f64,
                demand: 0.0,
                redirected_share: 1.0,
            },
            diverted: Vec::new(),
            overflow: 0,
        }
    }

    pub fn measures(&self) -> FlowMeasures {
        self.measures
    }

    pub fn set_measures(&mut self, measures: FlowMeasures) {
        self.measures = measures;
        for lease in self.leases.values_mut() {
            lease.share_with_players(measures.redirected_share);
        }
    }

    pub(super) fn add_lease(&mut self, mut lease: LeaseRoute) {
        lease.share_with_players(self.measures.redirected_share);
        self.leases.entry(lease.lease.id).or_insert(lease);
    }

    pub(super) fn may_use_site(&self, index: usize) -> bool {
        self.near_sites.iter().any(|near| near.index == index) || self.far_sites.contains(&index)
    }

    pub(super) fn running_leases(&self, now_ms: u64) -> impl Iterator<Item = &LeaseRoute> {
        self.leases.values().filter(move |lease| lease.period_ms.contains(&now_ms))
    }

    /// The bytes a second of the leased parts that are running and up.
    pub fn leased_capacity(&self, now_ms: u64) -> f64 {
        self.running_leases(now_ms).filter(|lease| !lease.has_failed_to_load()).map(LeaseRoute::capacity).sum()
    }

    /// The part of that which is pull-through.
    pub fn pulling_capacity(&self, now_ms: u64) -> f64 {
        self.running_leases(now_ms).filter(|lease| !lease.is_pushed()).map(LeaseRoute::capacity).sum()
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

    /// The size to count a request at.
    pub(super) fn likely_bytes(&self, bytes: Option<u64>) -> f64 {
        bytes.map_or(self.measures.request_bytes, |bytes| bytes as f64)
    }

    /// Looks for the least loaded leased part that can take a request. Unless leases go first, it must have
    /// less load than `own_load`.
    pub(super) fn search_leases(&self, request: &ClientRequest<'_>, own_load: f64) -> LeaseSearch {
        let mut search = LeaseSearch { choice: None, bytes: bytes_requested_of_unknown(request.range) };
        if !request.may_use_lease {
            return search;
        }
        let mut min_load = if self.prefers_leases { f64::INFINITY } else { own_load };
        for lease in self.running_leases(request.now_ms).filter(|lease| lease.has(request.key)) {
            if let Some(size) = lease.listed_size(request.key) {
                search.bytes = Some(bytes_requested(request.range, size));
            }
            if let Some((part, load)) = lease.best_part(self.likely_bytes(search.bytes), request.now_ms)
                && load < min_load
            {
                min_load = load;
                search.choice = Some(LeaseChoice { lease: lease.lease.id, part });
            }
        }
        search
    }

    /// Counts a request against the chosen lease, and returns its URL there.
    pub(super) fn send_to_lease(
        &mut self,
        choice: LeaseChoice,
        request: &ClientRequest<'_>,
        bytes: Option<u64>,
    ) -> Option<String> {
        let likely_bytes = self.likely_bytes(bytes);
        let lease = self.leases.get_mut(&choice.lease)?;
        let url = lease.send(choice.part, request, likely_bytes);
        let to = if lease.is_pushed() { Destination::PushedLease } else { Destination::PullThroughLease };
        self.record(request, to, bytes);
        Some(url)
    }

    pub(super) fn record(&mut self, request: &ClientRequest<'_>, to: Destination, bytes: Option<u64>) {
        self.add_diverted(1, || Diverted {
            unix_ms: request.now_ms,
            key: request.key.to_owned(),
            to,
            bytes,
            weight: 1,
        });
    }

    /// Keeps a request of this weight. With no room, it adds to each kept one in turn, which so stand for the rest.
    pub(super) fn add_diverted(&mut self, weight: u32, request: impl FnOnce() -> Diverted) {
        if self.diverted.len() < MAX_DIVERTED {
            self.diverted.push(request());
            return;
        }
        self.overflow = (self.overflow + 1) % MAX_DIVERTED;
        let kept = &mut self.diverted[self.overflow];
        kept.weight = kept.weight.saturating_add(weight);
    }
}
