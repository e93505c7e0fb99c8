//! One provider's servers, manager and books, and its part of a tick.

use super::Books;
use super::catalogue::CatalogueLayout;
use super::layout::{FlowLayout, Layout, ProviderLayout, ServerLayout};
use super::leases::Leases;
use super::manager::Manager;
use super::router::Router;
use super::server::Server;
use super::store::Store;
use crate::demand::TickDemand;
use crate::journal::Event;
use crate::market::FlowReport;
use crate::traffic::Request;
use crate::units::{Span, Time};

#[derive(Clone)]
pub(super) struct Provider {
    /// Its surrogates in order of name, then its origin.
    pub servers: Vec<Server>,
    pub manager: Manager,
    pub books: Books,
    /// For each of its flows, the bytes that each server has served.
    pub served: Vec<Vec<u64>>,
}

impl Provider {
    pub fn new(layout: &Layout, own_layout: &ProviderLayout) -> Self {
        let slots = own_layout.catalogues.iter().map(CatalogueLayout::slots).sum();
        let store = |server: &ServerLayout| {
            let mut store =
                server.is_surrogate.then(|| Store::new(slots, server.storage, own_layout.placement.eviction))?;
            for catalogue in &own_layout.catalogues {
                let slots = catalogue
                    .object_classes
                    .restricted()
                    .flat_map(|object| catalogue.slot(object, 0)..catalogue.slot(object + 1, 0));
                slots.for_each(|slot| store.bar(slot));
            }
            Some(store)
        };
        let mut servers: Vec<_> = own_layout.servers.iter().map(store).map(Server::new).collect();
        let manager = Manager::new(layout, own_layout, &mut servers);
        for (site, server) in servers.iter_mut().enumerate() {
            server.store.iter_mut().for_each(|store| warm_up(layout, own_layout, site, store));
        }
        Self { served: vec![vec![0; servers.len()]; own_layout.flows.len()], books: Books::default(), servers, manager }
    }

    /// Gives each server the egress that outages leave it in a tick.
    pub fn open(&mut self, own_layout: &ProviderLayout, period: (Time, Time)) {
        self.manager.forget_unread();
        for (server, own_layout) in self.servers.iter_mut().zip(&own_layout.servers) {
            server.begin_tick(own_layout.working(own_layout.egress.bytes_in(period.1 - period.0), period));
        }
    }

    /// Leases must have taken their part. `reports` and `left_over` are by flow, of all providers.
    pub fn serve(
        &mut self,
        layout: &Layout,
        own_layout: &ProviderLayout,
        demand: &TickDemand,
        leases: &mut Leases,
        reports: &mut [FlowReport],
        left_over: &mut [Vec<Request>],
    ) {
        self.manager.begin_tick(layout, own_layout, &mut self.servers, demand.start);
        self.manager.reserve_egress(layout, own_layout, &mut self.servers, demand.start);
        self.pay_for_storage(own_layout, layout.tick);
        // Lighter flows go first, so that a crowd takes the shortage that it causes.
        let mut order: Vec<_> = own_layout.flows.clone().collect();
        order.sort_by_key(|flow| demand.batches[*flow].bytes);
        for is_second_pass in [false, true] {
            for &flow in &order {
                let mut router = Router::new(layout, flow, self, leases.leased(flow), &mut reports[flow]);
                if is_second_pass {
                    router.serve_anywhere(&left_over[flow]);
                } else {
                    router.serve_on_time(&demand.batches[flow], &mut left_over[flow]);
                }
            }
        }
        self.manager.end_tick(layout, own_layout, &mut self.servers, &mut self.books, demand);
    }

    pub fn storage_events(&mut self, own_layout: &ProviderLayout) -> Vec<Event> {
        self.manager.changes(own_layout, &self.servers)
    }

    fn pay_for_storage(&mut self, own_layout: &ProviderLayout, tick: Span) {
        for (server, own_layout) in self.servers.iter().zip(&own_layout.servers) {
            self.books.storage_cost +=
                server.store.as_ref().map_or(0, Store::used) as f64 * own_layout.storage_cost * tick.months();
        }
    }
}

/// A CDN does not start empty: a cache opens with the same leading share of each generated catalogue that it serves.
fn warm_up(layout: &Layout, own_layout: &ProviderLayout, site: usize, store: &mut Store) {
    let serves = |flow: &FlowLayout| flow.routes.iter().any(|route| route.server == site);
    let served = own_layout
        .catalogues
        .iter()
        .filter(|catalogue| catalogue.is_generated && layout.flows[catalogue.flows.clone()].iter().any(serves));
    let share = (own_layout.servers[site].storage as f64
        / served.clone().map(CatalogueLayout::wanted_bytes).sum::<f64>())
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
