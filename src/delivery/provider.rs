//! The state of one provider.

use super::distribution::DistributionManager;
use super::layout::{CatalogueLayout, Layout, ProviderLayout, ServerLayout};
use super::period::Period;
use super::server::Server;
use super::store::Store;
use super::totals::ProviderTotals;
use crate::journal::{Event, OriginTrafficRow, SiteTrafficRow};
use crate::traffic::Flow;
use crate::units::Span;

/// One provider's servers, distribution manager and running totals.
#[derive(Clone)]
pub(crate) struct Provider {
    /// Its surrogates in order of name, then its origin.
    pub servers: Vec<Server>,
    pub manager: DistributionManager,
    pub totals: ProviderTotals,
    /// For each of its flows, the bytes that each server has served.
    pub served_bytes: Vec<Vec<u64>>,
    /// Its flows, in the order in which the last tick routed them.
    pub flow_order: Vec<usize>,
}

impl Provider {
    pub fn new(layout: &Layout, provider: &ProviderLayout) -> Self {
        let mut servers: Vec<_> =
            provider.servers.iter().map(|server| Server::new(empty_store(provider, server))).collect();
        let manager = DistributionManager::new(layout, provider, &mut servers);
        for (site, server) in servers.iter_mut().enumerate() {
            if let Some(store) = &mut server.store {
                warm_up(layout, provider, site, store);
            }
        }

        let served_bytes = vec![vec![0; servers.len()]; provider.flows.len()];
        Self {
            servers,
            manager,
            totals: ProviderTotals::default(),
            served_bytes,
            flow_order: provider.flows.clone().collect(),
        }
    }

    /// Gives each server the egress that outages leave it in a tick.
    pub fn begin_tick(&mut self, provider: &ProviderLayout, tick: Period) {
        self.manager.discard_unread_events();
        for (server, server_layout) in self.servers.iter_mut().zip(&provider.servers) {
            server.begin_tick(server_layout.capacity_in(tick));
        }
    }

    /// Deletes the live segments whose ids new ones take in a tick.
    pub fn expire_segments(&mut self, provider: &ProviderLayout, tick: Period) {
        for store in self.servers.iter_mut().filter_map(|server| server.store.as_mut()) {
            for slot in provider.catalogues.iter().flat_map(|catalogue| catalogue.expiring_slots(tick)) {
                store.expire(slot);
            }
        }
    }

    pub fn pay_for_storage(&mut self, provider: &ProviderLayout, tick: Span) {
        for (server, server_layout) in self.servers.iter().zip(&provider.servers) {
            let stored_bytes = server.store.as_ref().map_or(0, Store::used);
            self.totals.storage_cost += stored_bytes as f64 * server_layout.storage_cost * tick.months();
        }
    }

    /// The placements and changes of storage since the last call.
    pub fn take_storage_events(&mut self, provider: &ProviderLayout) -> Vec<Event> {
        self.manager.take_events(provider, &self.servers)
    }

    /// What each surrogate and the origin have served of each flow so far.
    pub fn site_traffic(&self, layout: &Layout, provider: &ProviderLayout) -> Vec<Event> {
        let mut rows = Vec::new();
        for (flow, served_bytes) in layout.flows[provider.flows.clone()].iter().zip(&self.served_bytes) {
            for (server, &bytes) in provider.servers.iter().zip(served_bytes).filter(|(_, bytes)| **bytes > 0) {
                let Flow { provider, catalogue, region } = flow.flow.clone();
                rows.push(if server.is_surrogate {
                    SiteTrafficRow { provider, catalogue, region, site: server.name.clone(), bytes }.into()
                } else {
                    OriginTrafficRow { provider, catalogue, region, bytes }.into()
                });
            }
        }
        rows
    }
}

/// A surrogate's store, which will cache no restricted object. An origin has none.
fn empty_store(provider: &ProviderLayout, server: &ServerLayout) -> Option<Store> {
    if !server.is_surrogate {
        return None;
    }
    let mut store = Store::new(provider.slots(), server.storage, provider.placement.eviction);
    for catalogue in &provider.catalogues {
        for object in catalogue.object_classes.restricted() {
            for slot in catalogue.slot(object, 0)..catalogue.slot(object + 1, 0) {
                store.forbid_caching(slot);
            }
        }
    }
    Some(store)
}

/// Fills a cache with the same leading share of each sampled catalogue that it serves, as a CDN does not start empty.
fn warm_up(layout: &Layout, provider: &ProviderLayout, site: usize, store: &mut Store) {
    let is_served_here = |catalogue: &CatalogueLayout| {
        let mut routes = layout.flows[catalogue.flows.clone()].iter().flat_map(|flow| &flow.routes);
        routes.any(|route| route.server == site)
    };
    let catalogues: Vec<_> =
        provider.catalogues.iter().filter(|catalogue| catalogue.is_sampled() && is_served_here(catalogue)).collect();
    let wanted_bytes: f64 = catalogues.iter().map(|catalogue| catalogue.wanted_bytes()).sum();
    let share = (provider.servers[site].storage as f64 / wanted_bytes).min(1.0);

    for catalogue in catalogues {
        let favourites: Vec<_> = catalogue.ladder.favourites().collect();
        let objects = (f64::from(catalogue.sizes.count()) * share) as u32;
        for object in (0..objects).rev() {
            for &representation in &favourites {
                store.insert(catalogue.slot(object, representation), catalogue.bytes(object, representation));
            }
        }
    }
}
