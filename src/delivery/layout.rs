//! The scenario as dense arrays: everything about delivery that does not change in a run.

use std::ops::Range;
use std::sync::Arc;

use super::attraction::Terrain;
use super::catalogue::{CatalogueLayout, LastHop, Way};
use super::supply::{Supply, SupplyGraph};
use crate::demand::Demand;
use crate::network::Network;
use crate::policy::{Policies, Question};
use crate::scenario::{Placement, Popularity, Scenario};
use crate::traffic::Flow;
use crate::units::{GB, Name, Rate, Span, Time};

/// Providers are in order of name, and flows in the scenario's order. Prices are dollars per byte.
pub(crate) struct Layout {
    pub(super) tick: Span,
    pub(super) network: Arc<Network>,
    pub(super) providers: Vec<ProviderLayout>,
    pub(super) flows: Vec<FlowLayout>,
}

pub(super) struct ProviderLayout {
    pub name: Name,
    /// Its surrogates in order of name, then its origin.
    pub servers: Vec<ServerLayout>,
    pub flows: Range<usize>,
    pub catalogues: Vec<CatalogueLayout>,
    pub catalogue_bytes: f64,
    pub placement: Placement,
    pub is_hierarchy: bool,
    /// Where it attracts.
    pub terrain: Option<Terrain>,
}

pub(super) struct ServerLayout {
    pub name: Name,
    pub region: Name,
    pub is_surrogate: bool,
    pub egress: Rate,
    downtime: Vec<(Time, Time)>,
    pub storage: u64,
    pub delivery_cost: f64,
    /// Per month.
    pub storage_cost: f64,
    pub copy_cost: f64,
}

pub(super) struct FlowLayout {
    pub flow: Flow,
    pub provider: usize,
    /// An index into its provider's catalogues.
    pub catalogue: usize,
    /// Bytes per second of ordinary traffic, on average.
    pub usual_load: f64,
    pub deadline_ms: f64,
    pub price: f64,
    pub penalty_per_request: f64,
    pub request_bytes: f64,
    /// The own servers that may serve it: those in reach from the cheapest, then the others.
    pub routes: Vec<Route>,
    pub routes_in_reach: usize,
}

pub(super) struct Route {
    pub server: usize,
    pub cost: f64,
    pub round_trip_ms: f64,
    /// The shares of the server's capacity within which a hit and a miss are on time.
    pub hit_share: f64,
    pub miss_share: f64,
    /// By device, from the most profitable.
    pub ways: Vec<Vec<Way>>,
}

impl ServerLayout {
    /// The share of a period in which it is not down.
    pub fn uptime(&self, period: (Time, Time)) -> f64 {
        let down: u64 = self.downtime.iter().map(|outage| Span::overlap(*outage, period).0).sum();
        if down == 0 { 1.0 } else { 1.0 - down as f64 / (period.1 - period.0).0 as f64 }
    }

    /// What is left of `bytes` of capacity in a period, after outages.
    pub fn working(&self, bytes: u64, period: (Time, Time)) -> u64 {
        bytes.saturating_sub((bytes as f64 * (1.0 - self.uptime(period))).ceil() as u64)
    }
}

impl ProviderLayout {
    /// What replicas may use of a surrogate, after the cache's share and leases.
    fn room_for_replicas(&self, site: usize, leased: u64) -> u64 {
        let storage = self.servers[site].storage;
        storage.saturating_sub((storage as f64 * self.placement.cache_share) as u64).saturating_sub(leased)
    }

    /// The part of that room that epochs place. Leases take it before attraction's.
    pub fn room_for_placement(&self, site: usize, leased: u64) -> u64 {
        let share = if self.placement.has_epochs() {
            self.placement.attraction.map_or(0.0, |attraction| attraction.share)
        } else {
            1.0
        };
        self.room_for_replicas(site, leased).saturating_sub((self.servers[site].storage as f64 * share).ceil() as u64)
    }

    pub fn room_for_attraction(&self, site: usize, leased: u64) -> u64 {
        self.room_for_replicas(site, leased) - self.room_for_placement(site, leased)
    }
}

impl FlowLayout {
    pub fn in_reach(&self) -> &[Route] {
        &self.routes[..self.routes_in_reach]
    }
}

impl Layout {
    pub fn new(demand: &Demand, policies: &Policies) -> Self {
        let scenario = &demand.scenario;
        let mut layout = Self {
            tick: scenario.spec.tick,
            network: scenario.network.clone(),
            providers: Vec::new(),
            flows: Vec::new(),
        };
        scenario.spec.agents.keys().for_each(|name| layout.add_provider(demand, policies, name));
        layout
    }

    fn add_provider(&mut self, demand: &Demand, policies: &Policies, name: &Name) {
        let (scenario, agent) = (&demand.scenario, demand.scenario.agent(name));
        let (servers, placement, first_flow) = (servers(scenario, name), scenario.placement(name), self.flows.len());
        let mut catalogues = Vec::<CatalogueLayout>::new();
        for (catalogue, content) in &agent.catalogues {
            let may_hold = |server: &ServerLayout| {
                content.services.iter().all(|service| agent.surrogates[&server.name].services.contains(service))
                    && policies.decide(&Question::replicate(name, &server.name, name, catalogue)).allowed
            };
            let holders: Vec<_> = servers.iter().map(|server| !server.is_surrogate || may_hold(server)).collect();
            let (ladder, network, transcode_delay) = (content.ladder(), &*scenario.network, placement.transcode_delay);
            let (graph, supplies) =
                SupplyGraph { agent, servers: &servers, holders: &holders, ladder: &ladder, network, transcode_delay }
                    .build();
            let is_generated = !demand.is_replayed(name, catalogue);
            let mut laid_out = CatalogueLayout {
                name: catalogue.clone(),
                sizes: demand.object_sizes(name, catalogue),
                object_classes: demand.object_classes(name, catalogue),
                first_slot: catalogues.iter().map(CatalogueLayout::slots).sum(),
                flows: self.flows.len()..self.flows.len(),
                fetch_share: if is_generated {
                    1.0
                } else {
                    scenario.spec.demand.scale.map_or(1.0, |scale| scale.max(1.0).recip())
                },
                zipf_exponent: (is_generated && content.popularity == Popularity::Zipf)
                    .then_some(content.zipf_exponent),
                ladder,
                holders,
                graph,
                supplies,
                is_generated,
            };
            for flow in scenario.flows.iter().filter(|flow| flow.provider == *name && flow.catalogue == *catalogue) {
                let routes = routes(scenario, policies, flow, &servers, &laid_out);
                self.flows.push(FlowLayout {
                    flow: flow.clone(),
                    provider: self.providers.len(),
                    catalogue: catalogues.len(),
                    usual_load: content.traffic.get(&flow.region).map_or(0.0, |rate| rate.bytes_per_second()),
                    deadline_ms: content.deadline.0 as f64,
                    price: content.price_per_gb / GB,
                    penalty_per_request: content.penalty_per_request,
                    request_bytes: demand.mean_request_bytes(name, catalogue),
                    routes_in_reach: routes.partition_point(|route| route.hit_share > 0.0),
                    routes,
                });
            }
            laid_out.flows.end = self.flows.len();
            catalogues.push(laid_out);
        }
        self.providers.push(ProviderLayout {
            name: name.clone(),
            flows: first_flow..self.flows.len(),
            catalogue_bytes: catalogues.iter().map(CatalogueLayout::wanted_bytes).sum(),
            is_hierarchy: agent.is_hierarchy(),
            terrain: placement.attraction.map(|settings| Terrain::new(scenario, settings, &servers, &catalogues)),
            servers,
            catalogues,
            placement,
        });
    }

    /// The flows that none of their provider's surrogates may serve, although it has some.
    pub fn origin_only_flows(&self) -> impl Iterator<Item = &Flow> {
        let is_stranded =
            |flow: &&FlowLayout| flow.routes.len() == 1 && self.providers[flow.provider].servers.len() > 1;
        self.flows.iter().filter(is_stranded).map(|flow| &flow.flow)
    }

    /// The flows that are late from every server of their provider, however empty it is.
    pub fn unreached_flows(&self) -> impl Iterator<Item = &Flow> {
        self.flows.iter().filter(|flow| flow.in_reach().is_empty()).map(|flow| &flow.flow)
    }

    /// The indices of one provider's flows.
    pub fn flows_of(&self, provider: usize) -> Range<usize> {
        self.providers[provider].flows.clone()
    }
}

fn servers(scenario: &Scenario, provider: &str) -> Vec<ServerLayout> {
    let agent = scenario.agent(provider);
    let surrogates = agent.sites().map(|(site, region, surrogate)| ServerLayout {
        name: site.clone(),
        region: region.clone(),
        is_surrogate: true,
        egress: surrogate.egress,
        downtime: scenario.spec.faults.downtime(provider, site),
        storage: surrogate.storage.0,
        delivery_cost: surrogate.cost_per_gb / GB,
        storage_cost: surrogate.storage_cost_per_gb_month / GB,
        copy_cost: surrogate.copy_cost_per_gb / GB,
    });
    let origin = ServerLayout {
        name: Name::default(),
        region: agent.origin.region.clone(),
        is_surrogate: false,
        egress: agent.origin.egress,
        downtime: Vec::new(),
        storage: 0,
        delivery_cost: agent.origin.cost_per_gb / GB,
        storage_cost: 0.0,
        copy_cost: 0.0,
    };
    surrogates.chain([origin]).collect()
}

fn routes(
    scenario: &Scenario,
    policies: &Policies,
    flow: &Flow,
    servers: &[ServerLayout],
    laid_out: &CatalogueLayout,
) -> Vec<Route> {
    let (network, catalogue, origin) = (&scenario.network, scenario.catalogue(flow), servers.len() - 1);
    let only_caches = scenario.placement(&flow.provider).only_caches();
    let is_hierarchy = scenario.agent(&flow.provider).is_hierarchy();
    let may_serve = |server: &ServerLayout| {
        let holding = Question::replicate(&flow.provider, &server.name, &flow.provider, &flow.catalogue);
        policies.decide(&holding.serve(network, &flow.region)).allowed
    };
    let route = |(index, server): (usize, &ServerLayout)| {
        let round_trip_ms = network.round_trip_ms(&server.region, &flow.region);
        let (cost, slack_ms) = (server.delivery_cost, catalogue.deadline.0 as f64 - round_trip_ms);
        // A plain cache does not adapt or ask its neighbours. Nor does a server that only ever takes late requests.
        let is_plain = only_caches || slack_ms <= 0.0;
        let is_usable = |supply: &Supply| {
            !is_plain || (!supply.is_adapted && (is_hierarchy || [index, origin].contains(&supply.source.node)))
        };
        let hop = LastHop { server: index, cost, price: catalogue.price_per_gb / GB, slack_ms, queue: network.queue };
        let ways = laid_out.ways(&hop, is_usable, is_plain);
        let miss_share = ways[0].iter().find(|way| way.source == origin).map_or(0.0, |way| way.on_time_share);
        Route { server: index, cost, round_trip_ms, hit_share: network.queue.fill_within(slack_ms), miss_share, ways }
    };
    let allowed = servers
        .iter()
        .enumerate()
        .filter(|(index, server)| *index == origin || (laid_out.holders[*index] && may_serve(server)));
    let mut routes: Vec<_> = allowed.map(route).collect();
    routes.sort_by(|one, other| {
        let by_reach = (one.hit_share == 0.0).cmp(&(other.hit_share == 0.0));
        by_reach.then(one.cost.total_cmp(&other.cost)).then(one.round_trip_ms.total_cmp(&other.round_trip_ms))
    });
    routes
}
