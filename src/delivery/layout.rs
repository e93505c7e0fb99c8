//! The scenario as dense arrays: everything about delivery that does not change in a run.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::demand::{Demand, ObjectSizes};
use crate::network::Network;
use crate::policy::{Policies, Question};
use crate::scenario::{Flow, Scenario};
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
    /// One cache slot for each object of each catalogue.
    pub slots: u32,
    pub catalogue_bytes: f64,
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
    /// The slots and object size of each generated catalogue that it serves.
    pub preloaded: Vec<(Range<u32>, u64)>,
}

pub(super) struct FlowLayout {
    pub flow: Flow,
    pub provider: usize,
    pub sizes: ObjectSizes,
    pub first_slot: u32,
    pub deadline_ms: f64,
    pub price: f64,
    pub penalty_per_request: f64,
    /// The own servers that may serve it: those in reach from the cheapest, then the others.
    pub routes: Vec<Route>,
    pub routes_in_reach: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Route {
    pub server: usize,
    pub cost: f64,
    pub round_trip_ms: f64,
    /// What a miss adds: the round trip from the server to the origin.
    pub fetch_ms: f64,
    /// The shares of the server's capacity within which a hit and a miss are on time.
    pub hit_share: f64,
    pub miss_share: f64,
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
        for (name, agent) in &scenario.spec.agents {
            let (mut slots, mut catalogue_bytes, mut shelves) = (0, 0.0, BTreeMap::new());
            for catalogue in agent.catalogues.keys() {
                let sizes = demand.object_sizes(name, catalogue);
                catalogue_bytes += (0..sizes.count()).map(|object| sizes.of(object) as f64).sum::<f64>();
                slots += sizes.count();
                shelves.insert(catalogue, (slots - sizes.count()..slots, sizes));
            }
            let (mut servers, first_flow) = (servers(scenario, name), layout.flows.len());
            for flow in scenario.flows.iter().filter(|flow| flow.provider == *name) {
                let (catalogue, (shelf, sizes)) = (scenario.catalogue(flow), &shelves[&flow.catalogue]);
                let routes = routes(scenario, policies, flow, &servers);
                if !demand.is_replayed(name, &flow.catalogue) {
                    let preload = (shelf.clone(), catalogue.object_size.0);
                    for route in &routes {
                        let preloaded = &mut servers[route.server].preloaded;
                        preloaded.extend((!preloaded.contains(&preload)).then(|| preload.clone()));
                    }
                }
                layout.flows.push(FlowLayout {
                    flow: flow.clone(),
                    provider: layout.providers.len(),
                    sizes: sizes.clone(),
                    first_slot: shelf.start,
                    deadline_ms: catalogue.deadline.0 as f64,
                    price: catalogue.price_per_gb / GB,
                    penalty_per_request: catalogue.penalty_per_request,
                    routes_in_reach: routes.partition_point(|route| route.hit_share > 0.0),
                    routes,
                });
            }
            let flows = first_flow..layout.flows.len();
            layout.providers.push(ProviderLayout { name: name.clone(), servers, flows, slots, catalogue_bytes });
        }
        layout
    }

    /// The flows that none of their provider's surrogates may serve, although it has some.
    pub fn origin_only_flows(&self) -> impl Iterator<Item = &Flow> {
        let is_stranded =
            |flow: &&FlowLayout| flow.routes.len() == 1 && self.providers[flow.provider].servers.len() > 1;
        self.flows.iter().filter(is_stranded).map(|flow| &flow.flow)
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
        preloaded: Vec::new(),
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
        preloaded: Vec::new(),
    };
    surrogates.chain([origin]).collect()
}

fn routes(scenario: &Scenario, policies: &Policies, flow: &Flow, servers: &[ServerLayout]) -> Vec<Route> {
    let (network, agent, catalogue) = (&scenario.network, scenario.agent(&flow.provider), scenario.catalogue(flow));
    let may_serve = |server: &ServerLayout| {
        let holding = Question::replicate(&flow.provider, &server.name, &flow.provider, &flow.catalogue);
        catalogue.services.iter().all(|service| agent.surrogates[&server.name].services.contains(service))
            && policies.decide(&holding).allowed
            && policies.decide(&holding.serve(network, &flow.region)).allowed
    };
    let route = |(index, server): (usize, &ServerLayout)| {
        let round_trip_ms = network.round_trip_ms(&server.region, &flow.region);
        let fetch_ms = network.round_trip_ms(&server.region, &agent.origin.region);
        let slack_ms = catalogue.deadline.0 as f64 - round_trip_ms;
        let (hit_share, miss_share) =
            (network.queue.fill_within(slack_ms), network.queue.fill_within(slack_ms - fetch_ms));
        Route { server: index, cost: server.delivery_cost, round_trip_ms, fetch_ms, hit_share, miss_share }
    };
    let allowed = servers.iter().enumerate().filter(|(_, server)| !server.is_surrogate || may_serve(server));
    let mut routes: Vec<_> = allowed.map(route).collect();
    routes.sort_by(|one, other| {
        let by_reach = (one.hit_share == 0.0).cmp(&(other.hit_share == 0.0));
        by_reach.then(one.cost.total_cmp(&other.cost)).then(one.round_trip_ms.total_cmp(&other.round_trip_ms))
    });
    routes
}
