//! Which surrogate gets the next request: the one with the least recent load for its capacity.

use super::flow_routes::{ClientRequest, FlowRoutes, LeaseRoute, LeaseSearch, Volume};
use super::outages::Outages;
use super::target::Target;
use crate::live::address::BaseUrl;
use crate::live::agent::config::AgentConfig;
use crate::live::api::{Lease, Lot, Part};
use crate::network::Network;
use crate::units::{LeaseId, Rate};

/// An outage this long has been seen by two probes, and is no single lost packet.
const MIN_OUTAGE_MS: u64 = 300;

/// The routing table: every own and leased surrogate, with its health and its load.
pub(in crate::live::agent) struct Routes {
    /// The provider's own sites, in the profile's order.
    pub sites: Vec<Target>,
    /// In the order of [`AgentConfig::flows`].
    pub flows: Vec<FlowRoutes>,
    pub outages: Outages,
}

impl Routes {
    pub(super) fn new(config: &AgentConfig, outages: Outages) -> Self {
        let sites = config.provider.profile.surrogates.iter().map(|(name, surrogate)| {
            Target::new(config.live.surrogates[name].url.clone(), surrogate.egress.bytes_per_second(), true)
        });
        let flows = config.flows.iter().map(|flow| FlowRoutes::new(config, flow));
        Self { sites: sites.collect(), flows: flows.collect(), outages }
    }

    /// Learns of a lease, unless it is known. `sent` is what it was sent before a restart.
    ///
    /// It gets no request until [`Self::route_until`] is called, and a probe has found it up.
    pub(super) fn add_lease(&mut self, flow: usize, lease: &Lease, lot: &Lot, sent: Volume, network: &Network) {
        let terms = &lot.terms;
        let target_of = |part: &Part| {
            let on_time_share = network.on_time_share(&part.region, &terms.region, terms.deadline_ms as f64);
            let capacity = Rate(terms.block_bps).times(part.blocks).bytes_per_second() * on_time_share;
            let is_up = self.targets().any(|known| known.url == part.url && known.is_up);
            Target::new(part.url.clone(), capacity, is_up)
        };
        let targets = lease.parts.iter().map(target_of).collect();
        self.flows[flow].leases.entry(lease.id).or_insert_with(|| LeaseRoute::new(lot, targets, sent));
    }

    /// Lets clients be sent to a lease from its start until `end_ms`.
    pub fn route_until(&mut self, lease: LeaseId, end_ms: u64) {
        if let Some(route) = self.flows.iter_mut().find_map(|flow| flow.leases.get_mut(&lease)) {
            route.period_ms.end = end_ms;
        }
    }

    pub fn remove_lease(&mut self, lease: LeaseId) {
        for flow in &mut self.flows {
            flow.leases.remove(&lease);
        }
    }

    pub fn sent_to(&self, lease: LeaseId) -> Volume {
        let route = self.flows.iter().find_map(|flow| flow.leases.get(&lease));
        route.map(|route| route.sent).unwrap_or_default()
    }

    /// The leases that have lost half of their capacity or more. A part that is not probed yet is not lost.
    pub fn leases_down(&self) -> Vec<LeaseId> {
        let is_lost = |target: &&Target| !target.is_up && self.outages.latest_ms(&target.url) >= MIN_OUTAGE_MS;
        let is_down = |lease: &LeaseRoute| {
            let lost: f64 = lease.targets().filter(is_lost).map(Target::capacity).sum();
            2.0 * lost >= lease.targets().map(Target::capacity).sum()
        };
        let leases = self.flows.iter().flat_map(|flow| &flow.leases);
        leases.filter(|(_, lease)| is_down(lease)).map(|(id, _)| *id).collect()
    }

    pub(super) fn targets(&self) -> impl Iterator<Item = &Target> {
        self.sites.iter().chain(self.flows.iter().flat_map(FlowRoutes::leased_targets))
    }

    fn targets_mut(&mut self) -> impl Iterator<Item = &mut Target> {
        self.sites.iter_mut().chain(self.flows.iter_mut().flat_map(FlowRoutes::leased_targets_mut))
    }

    /// Marks every target at a URL as up or down. Returns whether there is any.
    pub(super) fn set_health(&mut self, url: &BaseUrl, is_up: bool) -> bool {
        let mut is_target = false;
        for target in self.targets_mut().filter(|target| target.url == *url) {
            target.is_up = is_up;
            is_target = true;
        }
        is_target
    }

    /// Halves every load, so that a target that was idle or down is not owed all that it missed.
    pub(super) fn decay_loads(&mut self) {
        for target in self.targets_mut() {
            target.halve_load();
        }
    }

    /// The URL to send a client to, or none if no surrogate can take it.
    ///
    /// Near sites and leases compete by their loads. A far site is the last resort.
    pub(super) fn choose(&mut self, request: &ClientRequest<'_>) -> Option<String> {
        let flow = &mut self.flows[request.flow];
        let near_site = least_loaded(&self.sites, flow.near_sites.iter().map(|site| site.index));
        let near_load = near_site.map_or(f64::INFINITY, |index| self.sites[index].load());

        let LeaseSearch { choice, bytes } = flow.search_leases(request, near_load);
        if let Some(choice) = choice {
            return flow.send_to_lease(choice, request, bytes);
        }

        let Some(index) = near_site.or_else(|| least_loaded(&self.sites, flow.far_sites.iter().copied())) else {
            flow.record_diverted(request.now_ms, None, bytes);
            return None;
        };
        let site = &mut self.sites[index];
        site.add_load(bytes);
        Some([&site.url, "/", request.catalogue, request.path].concat())
    }
}

/// Which of the `candidates`, indices into `sites`, is up and has the least load.
fn least_loaded(sites: &[Target], candidates: impl Iterator<Item = usize>) -> Option<usize> {
    let up = candidates.filter(|index| sites[*index].is_up);
    up.min_by(|one, other| sites[*one].load().total_cmp(&sites[*other].load()))
}
