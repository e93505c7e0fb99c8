//! Serving requests: routes, capacity, caches, origins and leased replicas.
//!
//! A [`World`] takes commands from agents and one tick of demand at a time. Each flow is routed
//! twice: first to wherever it is on time, then, for what is left, to wherever there is room.

mod accounting;
mod books;
mod catalogue;
mod floor;
mod instance;
mod layout;
mod manager;
mod planner;
mod replicas;
mod report;
mod router;
mod server;
mod shelf;
mod store;
mod supply;

use std::sync::Arc;

pub(crate) use books::Books;
pub(crate) use floor::Floor;
pub(crate) use layout::Layout;
pub(crate) use replicas::{Command, Content, HostedPart, Hosting, Meter};
pub(crate) use report::{FlowReport, SiteReport};
pub(crate) use shelf::Displacement;

use crate::demand::{Request, TickDemand};
use crate::journal::{Journal, LeaseCostRow, SiteTrafficRow};
use crate::scenario::Flow;
use crate::units::Time;
use manager::Manager;
use replicas::Replicas;
use router::Router;
use server::Server;
use store::Store;

#[derive(Clone)]
struct Provider {
    /// Its surrogates in order of name, then its origin.
    servers: Vec<Server>,
    manager: Manager,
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
        Self {
            providers: layout.providers.iter().map(|plan| Provider::new(&layout, plan)).collect(),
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
            provider.manager.begin_tick(layout, plan, &mut provider.servers, demand.start);
            provider.pay_for_storage(plan, layout.tick);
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
            provider.manager.end_tick(plan, &mut provider.servers, &mut provider.books, demand, layout.tick);
        }
        let (meters, lease_costs) = self.replicas.end_tick(layout, period, &mut self.providers);
        TickReport { flows, meters, lease_costs }
    }

    /// How each of a provider's surrogates fared in the tick just served.
    pub fn site_reports(&self, provider: usize, now: Time, flows: &[FlowReport]) -> Vec<SiteReport> {
        report::sites(&self.layout, provider, &self.providers[provider], now, flows)
    }

    /// Logs the placements and the changes of storage in the tick just served, which began at `start`.
    pub fn log_storage(&mut self, start: Time, journal: &mut Journal) {
        for (provider, plan) in self.providers.iter_mut().zip(&self.layout.providers) {
            provider.manager.log(plan, &provider.servers, start, journal);
        }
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
    fn new(layout: &Layout, plan: &layout::ProviderLayout) -> Self {
        let slots = plan.catalogues.iter().map(catalogue::CatalogueLayout::slots).sum();
        let store = |server: &layout::ServerLayout| server.is_surrogate.then(|| Store::new(slots, server.storage));
        let mut servers: Vec<_> = plan.servers.iter().map(store).map(Server::new).collect();
        let manager = Manager::new(layout, plan, &mut servers);
        for (site, server) in servers.iter_mut().enumerate() {
            server.store.iter_mut().for_each(|store| warm_up(layout, plan, site, store));
        }
        Self { served: vec![vec![0; servers.len()]; plan.flows.len()], books: Books::default(), servers, manager }
    }

    fn pay_for_storage(&mut self, plan: &layout::ProviderLayout, tick: crate::units::Span) {
        for (server, plan) in self.servers.iter().zip(&plan.servers) {
            self.books.storage_cost +=
                server.store.as_ref().map_or(0, Store::used) as f64 * plan.storage_cost * tick.months();
        }
    }
}

/// A CDN does not start empty: a cache opens with the same leading share of each generated catalogue that it serves.
fn warm_up(layout: &Layout, plan: &layout::ProviderLayout, site: usize, store: &mut Store) {
    let serves = |flow: &layout::FlowLayout| flow.routes.iter().any(|route| route.server == site);
    let served = plan
        .catalogues
        .iter()
        .filter(|catalogue| catalogue.is_generated && layout.flows[catalogue.flows.clone()].iter().any(serves));
    let share = (plan.servers[site].storage as f64
        / served.clone().map(catalogue::CatalogueLayout::wanted_bytes).sum::<f64>())
    .min(1.0);
    for catalogue in served {
        let favourites: Vec<_> = catalogue.ladder.favourites().collect();
        for object in (0..(f64::from(catalogue.sizes.count()) * share) as u32).rev() {
            favourites
                .iter()
                .for_each(|index| store.insert(catalogue.slot(object, *index), catalogue.bytes(object, *index)));
        }
    }
}
