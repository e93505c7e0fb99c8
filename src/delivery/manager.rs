//! A provider's distribution manager: it places once an epoch, deploys the replicas, and makes room for leases.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Books;
use super::accounting::Accounting;
use super::instance::Snapshot;
use super::layout::{Layout, ProviderLayout};
use super::planner::{Planner, Savings};
use super::server::{self, Server};
use super::shelf::{Plan, Shelf};
use crate::demand::TickDemand;
use crate::journal::{Event, PlacementRow, SiteStorageRow};
use crate::placement::adaptive::Vertex;
use crate::scenario::{Deployment, PlacementStrategy};
use crate::units::{Bytes, Name, Span, Time};

const MOST_LISTED: usize = 10;

#[derive(Clone)]
pub(super) struct Manager {
    /// A provider that only caches keeps none.
    accounting: Option<Accounting>,
    savings: Arc<Savings>,
    names: Arc<[(Name, Vec<Name>)]>,
    /// For each surrogate.
    pub shelves: Vec<Shelf>,
    epoch_start: Time,
    /// Each surrogate's leased bytes when its storage was last logged in this epoch.
    logged_leases: Vec<Option<u64>>,
}

impl Manager {
    /// Places for the first epoch. Those replicas are there from the start, as the caches' content is.
    pub fn new(layout: &Layout, plan: &ProviderLayout, servers: &mut [Server]) -> Self {
        let (sites, places) = (servers.len() - 1, plan.placement.strategy != PlacementStrategy::Lru);
        let mut manager = Self {
            accounting: places.then(|| Accounting::new(plan, &layout.flows)),
            savings: Arc::new(Savings::new(plan, &layout.flows)),
            names: plan
                .catalogues
                .iter()
                .map(|catalogue| (catalogue.name.clone(), catalogue.ladder.names.clone()))
                .collect(),
            shelves: vec![Shelf::default(); sites],
            epoch_start: Time::START,
            logged_leases: vec![None; sites],
        };
        manager.place(layout, plan, servers, true);
        manager.fit(plan, servers);
        for (shelf, store) in manager.shelves.iter().zip(servers.iter_mut().filter_map(|server| server.store.as_mut()))
        {
            shelf.placed().iter().for_each(|replica| store.insert(replica.slot, replica.bytes));
        }
        manager
    }

    pub fn is_due(&self, plan: &ProviderLayout, now: Time) -> bool {
        now >= self.epoch_start + plan.placement.epoch
    }

    /// Leases must have taken their storage for this tick.
    pub fn begin_tick(&mut self, layout: &Layout, plan: &ProviderLayout, servers: &mut [Server], now: Time) {
        if self.is_due(plan, now) {
            self.epoch_start = now;
            self.logged_leases.fill(None);
            self.place(layout, plan, servers, false);
        }
        self.fit(plan, servers);
    }

    fn place(&mut self, layout: &Layout, plan: &ProviderLayout, servers: &mut [Server], is_first: bool) {
        let Some(accounting) = &mut self.accounting else { return };
        let storage = (0..self.shelves.len()).map(|site| plan.room_for_placement(site, servers[site].pinned)).collect();
        let snapshot = Snapshot { plan, flows: &layout.flows, hot: accounting.hottest(plan), storage };
        let placed = Planner { snapshot, savings: &self.savings, servers: (!is_first).then_some(servers) }.place();
        let stores = servers.iter_mut().filter_map(|server| server.store.as_mut());
        for ((shelf, store), replicas) in self.shelves.iter_mut().zip(stores).zip(placed) {
            shelf.replace(Plan { replicas, names: self.names.clone() }, store);
        }
        accounting.end_epoch();
    }

    fn fit(&mut self, plan: &ProviderLayout, servers: &mut [Server]) {
        for (site, (shelf, server)) in self.shelves.iter_mut().zip(servers).enumerate() {
            if let Some(store) = &mut server.store {
                shelf.fit(plan.room_for_placement(site, server.pinned), store);
                store.resize(plan.servers[site].storage.saturating_sub(server.pinned));
            }
        }
    }

    /// Counts the tick's demand. Pushes go with the egress that requests have left, to each surrogate in turn.
    pub fn end_tick(
        &mut self,
        plan: &ProviderLayout,
        servers: &mut [Server],
        books: &mut Books,
        demand: &TickDemand,
        tick: Span,
    ) {
        self.accounting.iter_mut().for_each(|accounting| accounting.count(plan, &demand.batches, tick));
        let mut is_pushing = plan.placement.deploy == Deployment::Push;
        while std::mem::take(&mut is_pushing) {
            for (node, shelf) in self.shelves.iter_mut().enumerate() {
                let Some(next) = shelf.next_to_push() else { continue };
                let at = Vertex { node, representation: next.representation };
                if server::copy_in(servers, books, &plan.catalogues[next.catalogue], next.object, at) {
                    (shelf.pushed_from, is_pushing) = (shelf.pushed_from - 1, true);
                }
            }
        }
    }

    /// What has changed since the last call.
    pub fn changes(&mut self, plan: &ProviderLayout, servers: &[Server]) -> Vec<Event> {
        let mut events = Vec::new();
        for (index, (shelf, server)) in self.shelves.iter().zip(servers).enumerate() {
            let logged = self.logged_leases[index].replace(server.pinned);
            let Some(store) = server.store.as_ref().filter(|_| logged != Some(server.pinned)) else { continue };
            let (provider, site) = (&plan.name, &plan.servers[index].name);
            let mut rows = BTreeMap::new();
            for replica in shelf.placed().iter().rev().take_while(|_| logged.is_none()) {
                let (catalogue, representations) = &self.names[replica.catalogue];
                let row = rows.entry((replica.catalogue, replica.representation)).or_insert_with(|| PlacementRow {
                    provider: provider.clone(),
                    site: site.clone(),
                    catalogue: catalogue.clone(),
                    representation: representations[replica.representation].clone(),
                    replicas: 0,
                    bytes: Bytes(0),
                    top_objects: Vec::new(),
                });
                (row.replicas, row.bytes.0) = (row.replicas + 1, row.bytes.0 + replica.bytes);
                row.top_objects.extend((row.top_objects.len() < MOST_LISTED).then_some(replica.object));
            }
            events.extend(rows.into_values().map(Event::from));
            let row = SiteStorageRow {
                provider: provider.clone(),
                site: site.clone(),
                placed_replicas: shelf.placed().len() as u64,
                placed_bytes: Bytes(shelf.placed_bytes),
                arrived_bytes: Bytes(store.kept()),
                cached_bytes: Bytes(store.used() - store.kept()),
                leased_bytes: Bytes(server.pinned),
            };
            events.push(row.into());
        }
        events
    }
}
