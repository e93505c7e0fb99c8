//! Serving requests: routes, capacity, caches, origins and leased replicas.
//!
//! A [`World`] takes commands from agents and one tick of demand at a time. Each flow is routed
//! twice: first to wherever it is on time, then, for what is left, to wherever there is room.

mod books;
mod cache;
mod floor;
mod layout;
mod replicas;
mod report;
mod router;

use std::sync::Arc;

pub(crate) use books::Books;
pub(crate) use floor::Floor;
pub(crate) use layout::Layout;
pub(crate) use replicas::{Command, Content, HostedPart, Hosting, Meter};
pub(crate) use report::{FlowReport, SiteReport};

use crate::demand::{Request, TickDemand};
use crate::journal::{LeaseCostRow, SiteTrafficRow};
use crate::scenario::Flow;
use crate::units::Time;
use cache::Lru;
use replicas::Replicas;
use router::{Router, Server};

#[derive(Clone)]
struct Provider {
    /// Its surrogates in order of name, then its origin.
    servers: Vec<Server>,
    books: Books,
    /// For each of its flows, the bytes that each server has served.
    served: Vec<Vec<u64>>,
}

/// All providers' servers, caches and books.
#[derive(Clone)]
pub(crate) struct World {
    layout: Arc<Layout>,
    providers: Vec<Provider>,
    replicas: Replicas,
    /// Per flow, what found no room on time. Kept to reuse the memory.
    left_over: Vec<Vec<Request>>,
}

pub(crate) struct TickReport {
    /// In the order of the scenario's flows.
    pub flows: Vec<FlowReport>,
    pub meters: Vec<Meter>,
    /// For the leases that left their servers in this tick.
    pub lease_costs: Vec<LeaseCostRow>,
}

impl World {
    pub fn new(layout: Arc<Layout>) -> Self {
        let provider = |plan: &layout::ProviderLayout| Provider {
            servers: plan
                .servers
                .iter()
                .map(|server| Server::new(server.is_surrogate.then(|| warm_cache(plan, server))))
                .collect(),
            books: Books::default(),
            served: vec![vec![0; plan.servers.len()]; plan.flows.len()],
        };
        Self {
            providers: layout.providers.iter().map(provider).collect(),
            replicas: Replicas::new(layout.flows.len()),
            left_over: vec![Vec::new(); layout.flows.len()],
            layout,
        }
    }

    pub fn apply(&mut self, now: Time, command: Command) {
        self.replicas.apply(&self.layout, now, command);
    }

    pub fn serve(&mut self, demand: &TickDemand) -> TickReport {
        let layout = &*self.layout;
        let period = (demand.start, demand.start + layout.tick);
        for (provider, plan) in self.providers.iter_mut().zip(&layout.providers) {
            for (server, plan) in provider.servers.iter_mut().zip(&plan.servers) {
                server.begin_tick(plan.working(plan.egress.bytes_in(layout.tick), period));
            }
        }
        self.replicas.begin_tick(layout, period, &mut self.providers);

        let mut flows = vec![FlowReport::default(); layout.flows.len()];
        for (provider, plan) in self.providers.iter_mut().zip(&layout.providers) {
            provider.fit_caches(plan, layout.tick);
            // Lighter flows go first, so that a crowd takes the shortage that it causes.
            let mut order: Vec<_> = plan.flows.clone().collect();
            order.sort_by_key(|flow| demand.batches[*flow].bytes);
            for is_second_pass in [false, true] {
                for &flow in &order {
                    let mut router = Router::new(layout, flow, provider, self.replicas.slices(flow), &mut flows[flow]);
                    if is_second_pass {
                        router.serve_anywhere(&self.left_over[flow]);
                    } else {
                        router.serve_on_time(&demand.batches[flow], &mut self.left_over[flow]);
                    }
                }
            }
        }
        let (meters, lease_costs) = self.replicas.end_tick(layout, period, &mut self.providers);
        TickReport { flows, meters, lease_costs }
    }

    /// How each of a provider's surrogates fared in the tick just served.
    pub fn site_reports(&self, provider: usize, now: Time, flows: &[FlowReport]) -> Vec<SiteReport> {
        report::sites(&self.layout, provider, &self.providers[provider].servers, now, flows)
    }

    /// What each own surrogate has served so far.
    pub fn site_traffic(&self) -> Vec<SiteTrafficRow> {
        let mut rows = Vec::new();
        for (provider, plan) in self.providers.iter().zip(&self.layout.providers) {
            for (flow, served) in self.layout.flows[plan.flows.clone()].iter().zip(&provider.served) {
                let Flow { provider, catalogue, region } = &flow.flow;
                let used = plan.servers.iter().zip(served).filter(|(server, bytes)| server.is_surrogate && **bytes > 0);
                rows.extend(used.map(|(server, bytes)| SiteTrafficRow {
                    provider: provider.clone(),
                    catalogue: catalogue.clone(),
                    region: region.clone(),
                    site: server.name.clone(),
                    bytes: *bytes,
                }));
            }
        }
        rows
    }

    /// Each provider's books, and the costs of the leases that were still hosted.
    pub fn close(self) -> (Vec<Books>, Vec<LeaseCostRow>) {
        (self.providers.into_iter().map(|provider| provider.books).collect(), self.replicas.close())
    }
}

impl Provider {
    /// Gives each cache the storage that leases leave, and pays for what it holds.
    fn fit_caches(&mut self, plan: &layout::ProviderLayout, tick: crate::units::Span) {
        for (server, plan) in self.servers.iter_mut().zip(&plan.servers) {
            if let Some(cache) = &mut server.cache {
                cache.resize(plan.storage.saturating_sub(server.pinned));
                self.books.storage_cost += cache.used() as f64 * plan.storage_cost * tick.months();
            }
        }
    }
}

/// A CDN does not start empty: a cache opens with the same leading share of each generated catalogue.
fn warm_cache(provider: &layout::ProviderLayout, server: &layout::ServerLayout) -> Lru {
    let mut cache = Lru::new(provider.slots, server.storage);
    let wanted: f64 = server.preloaded.iter().map(|(slots, size)| slots.len() as f64 * *size as f64).sum();
    let share = (server.storage as f64 / wanted).min(1.0);
    for (slots, size) in &server.preloaded {
        for slot in slots.clone().take((slots.len() as f64 * share) as usize).rev() {
            cache.insert(slot, *size);
        }
    }
    cache
}
