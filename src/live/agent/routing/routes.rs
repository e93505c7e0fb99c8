//! Which surrogate gets the next request: the one with the least recent load for its capacity.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::client_request::ClientRequest;
use super::flow_routes::{Destination, FlowRoutes, LeaseSearch};
use super::lease_route::{LeaseRoute, Volume};
use super::outages::Outages;
use super::target::Target;
use crate::live::address::BaseUrl;
use crate::live::agent::config::AgentConfig;
use crate::live::api::{Lease, Lot, Part, PeerSite};
use crate::units::{LeaseId, Name, Rate};

/// An outage this long has been seen by three probes, and is no single lost packet.
const MIN_OUTAGE_MS: u64 = 300;

/// The routing table: every own and leased surrogate, with its health and its load.
pub(in crate::live::agent) struct Routes {
    /// The provider's own sites, in the profile's order.
    pub sites: Vec<Target>,
    /// In the order of [`AgentConfig::flows`].
    pub flows: Vec<FlowRoutes>,
    pub outages: Outages,
    /// The other providers' sites that host pull-through lots.
    pub peers: Vec<PeerSite>,
    /// By catalogue.
    pub origins: BTreeMap<Name, OriginState>,
    pub redirects: RedirectCounts,
}

/// What is known of a catalogue's origin, as sellers would find it.
#[derive(Default)]
pub(in crate::live::agent) struct OriginState {
    /// A path that was lately served, to probe it with.
    pub recent_path: Option<String>,
    /// A path that was lately served for a token, and is yet to be tried without.
    pub path_with_token: Option<String>,
    /// Whether it refused the last of those.
    pub needs_tokens: bool,
}

/// Where clients have been sent since the process started.
#[derive(Clone, Copy, Default)]
pub(in crate::live::agent) struct RedirectCounts {
    pub own: u64,
    pub leased: u64,
    pub nowhere: u64,
}

/// What a probe found at a site's URL.
#[derive(Clone, Copy)]
pub(super) enum Health {
    Down,
    /// Its nginx answers, and its agent does not.
    WithoutAgent,
    Up {
        can_steer: bool,
    },
}

impl Routes {
    pub(super) fn new(config: &AgentConfig, outages: Outages) -> Self {
        let sites = config.provider.profile.surrogates.iter().map(|(name, surrogate)| {
            Target::new(config.live.surrogates[name].url.clone(), surrogate.egress.bytes_per_second(), true)
        });
        let flows = config.flows.iter().map(|flow| FlowRoutes::new(config, flow));
        Self {
            sites: sites.collect(),
            flows: flows.collect(),
            outages,
            peers: Vec::new(),
            origins: config.live.catalogues.keys().map(|name| (name.clone(), OriginState::default())).collect(),
            redirects: RedirectCounts::default(),
        }
    }

    /// Learns of a lease, unless it is known or the profile no longer has its flow. `sent` is what it was sent before a
    /// restart.
    ///
    /// It gets no request until [`Self::route_until`] is called, and a probe has found it up.
    pub fn add_lease(&mut self, config: &AgentConfig, lease: &Lease, lot: &Arc<Lot>, sent: Volume) {
        let terms = &lot.terms;
        let Some(flow) = config.flow_of_lot(terms) else { return };
        let target_of = |part: &Part| {
            let on_time_share = config.network().on_time_share(&part.region, &terms.region, terms.deadline_ms as f64);
            let capacity = Rate(terms.block_bps).times(part.blocks).bytes_per_second() * on_time_share;
            let is_up = self.targets().any(|known| known.url == part.url && known.reaches_agent);
            (part.site.clone(), Target::new(part.url.clone(), capacity, is_up))
        };
        let usable = lease.parts.iter().filter(|part| part.url.is_https() || !config.live.needs_https());
        let targets = usable.map(target_of).collect();
        self.flows[flow].add_lease(LeaseRoute::new(lease, lot, targets, sent));
    }

    pub(super) fn leases(&self) -> impl Iterator<Item = &LeaseRoute> {
        self.flows.iter().flat_map(|flow| flow.leases.values())
    }

    pub(super) fn lease_mut(&mut self, lease: LeaseId) -> Option<&mut LeaseRoute> {
        self.flows.iter_mut().find_map(|flow| flow.leases.get_mut(&lease))
    }

    /// Each lease that is not settled, with its lot.
    pub fn lots(&self) -> impl Iterator<Item = (&Lease, &Arc<Lot>)> {
        self.leases().map(|route| (&route.lease, &route.lot))
    }

    /// Lets clients be sent to a lease from its start until `end_ms`.
    pub fn route_until(&mut self, lease: LeaseId, end_ms: u64) {
        if let Some(route) = self.lease_mut(lease) {
            route.period_ms.end = end_ms;
        }
    }

    /// Keeps these paths from a lease. Gives whether that leaves it of little use.
    pub fn mark_unloaded(&mut self, lease: LeaseId, paths: impl IntoIterator<Item = String>) -> bool {
        let Some(route) = self.lease_mut(lease) else { return false };
        route.unloaded.extend(paths);
        route.has_failed_to_load()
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

    /// The leases that have lost half of their capacity, or of their list. A part that is not probed yet is not lost.
    pub fn leases_down(&self) -> Vec<LeaseId> {
        let is_lost = |target: &&Target| !target.is_up && self.outages.latest_ms(&target.url) >= MIN_OUTAGE_MS;
        let is_down = |lease: &LeaseRoute| {
            let lost: f64 = lease.targets().filter(is_lost).map(Target::capacity).sum();
            2.0 * lost >= lease.targets().map(Target::capacity).sum() || lease.has_failed_to_load()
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

    /// Notes a probe's finding for every target at a URL. Returns whether there is any.
    pub(super) fn set_health(&mut self, url: &BaseUrl, health: Health) -> bool {
        let mut is_target = false;
        for target in self.targets_mut().filter(|target| target.url == *url) {
            target.is_up = matches!(health, Health::Up { .. });
            target.reaches_agent = target.is_up;
            if let Health::Up { can_steer } = health {
                target.can_steer = can_steer;
            }
            is_target = true;
        }
        if let Health::WithoutAgent = health {
            for site in self.sites.iter_mut().filter(|site| site.url == *url) {
                site.is_up = true;
            }
        }
        is_target
    }

    /// Halves every load, so that a target that was idle or down is not owed all that it missed.
    pub(super) fn decay_loads(&mut self) {
        for target in self.targets_mut() {
            target.halve_load();
        }
    }

    /// Whether [`Self::choose`] would send a request to a lease now.
    pub(super) fn would_lease(&self, request: &ClientRequest<'_>) -> bool {
        let (_, near_load) = self.nearest_site(request.flow);
        self.flows[request.flow].search_leases(request, near_load).choice.is_some()
    }

    /// The URL to send a client to, or none if no surrogate can take it.
    ///
    /// Near sites and leases compete by their loads, unless leases go first. A far site is the last resort.
    pub(super) fn choose(&mut self, request: &ClientRequest<'_>) -> Option<String> {
        let (near_site, near_load) = self.nearest_site(request.flow);
        let flow = &mut self.flows[request.flow];
        flow.load.redirects += 1;

        let LeaseSearch { choice, bytes } = flow.search_leases(request, near_load);
        if let Some(choice) = choice {
            self.redirects.leased += 1;
            return flow.send_to_lease(choice, request, bytes);
        }

        let Some(index) = near_site.or_else(|| least_loaded(&self.sites, flow.far_sites.iter().copied())) else {
            self.redirects.nowhere += 1;
            flow.record(request, Destination::Nowhere, bytes);
            return None;
        };
        self.redirects.own += 1;
        let site = &mut self.sites[index];
        site.add_load(flow.likely_bytes(bytes));
        Some([&site.url, "/", request.catalogue, request.path].concat())
    }

    /// The least loaded of a flow's near sites that is up, and its load.
    fn nearest_site(&self, flow: usize) -> (Option<usize>, f64) {
        let site = least_loaded(&self.sites, self.flows[flow].near_sites.iter().map(|site| site.index));
        (site, site.map_or(f64::INFINITY, |index| self.sites[index].load()))
    }
}

/// Which of the `candidates`, indices into `sites`, is up and has the least load.
fn least_loaded(sites: &[Target], candidates: impl Iterator<Item = usize>) -> Option<usize> {
    let up = candidates.filter(|index| sites[*index].is_up);
    up.min_by(|one, other| sites[*one].load().total_cmp(&sites[*other].load()))
}
