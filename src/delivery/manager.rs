//! A provider's distribution manager: it places once an epoch, deploys the replicas, lets demand attract others, and makes room for leases.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Books;
use super::accounting::Accounting;
use super::attraction::{Attraction, Scene};
use super::instance::Snapshot;
use super::layout::{Layout, ProviderLayout};
use super::planner::{Planner, Savings};
use super::server::{self, Server};
use super::shelf::{Plan, Shelf};
use crate::demand::TickDemand;
use crate::journal::{Event, PlacementRow, SiteStorageRow};
use crate::placement::adaptive::Vertex;
use crate::scenario::Deployment;
use crate::units::{Bytes, Name, Time};

const MAX_LISTED: usize = 10;

#[derive(Clone)]
pub(super) struct Manager {
    /// A provider without epochs keeps none.
    accounting: Option<Accounting>,
    attraction: Option<Attraction>,
    savings: Arc<Savings>,
    names: Arc<[(Name, Vec<Name>)]>,
    /// For each surrogate.
    pub shelves: Vec<Shelf>,
    epoch_start: Time,
    /// Each surrogate's leased and attracted bytes when its storage was last logged in this epoch.
    logged: Vec<Option<(u64, u64)>>,
}

impl Manager {
    /// Places for the first epoch. Those replicas are there from the start, as the caches' content is.
    pub fn new(layout: &Layout, own_layout: &ProviderLayout, servers: &mut [Server]) -> Self {
        let sites = servers.len() - 1;
        let mut manager = Self {
            accounting: own_layout.placement.has_epochs().then(|| Accounting::new(own_layout, &layout.flows)),
            attraction: own_layout.terrain.as_ref().map(|terrain| Attraction::new(terrain, servers.len())),
            savings: Arc::new(Savings::new(own_layout, &layout.flows)),
            names: own_layout
                .catalogues
                .iter()
                .map(|catalogue| (catalogue.name.clone(), catalogue.ladder.names.clone()))
                .collect(),
            shelves: vec![Shelf::default(); sites],
            epoch_start: Time::START,
            logged: vec![None; sites],
        };
        manager.place(layout, own_layout, servers, true);
        manager.fit(own_layout, servers, Time::START);
        for (shelf, store) in manager.shelves.iter().zip(servers.iter_mut().filter_map(|server| server.store.as_mut()))
        {
            shelf.placed().iter().for_each(|replica| store.insert(replica.slot, replica.bytes));
        }
        manager
    }

    pub fn is_due(&self, own_layout: &ProviderLayout, now: Time) -> bool {
        now >= self.epoch_start + own_layout.placement.epoch
    }

    /// Leases must have taken their storage for this tick.
    pub fn begin_tick(&mut self, layout: &Layout, own_layout: &ProviderLayout, servers: &mut [Server], now: Time) {
        if self.is_due(own_layout, now) {
            self.epoch_start = now;
            self.logged.fill(None);
            self.place(layout, own_layout, servers, false);
        }
        self.fit(own_layout, servers, now);
    }

    /// Once in a tick, after [`Self::begin_tick`].
    pub fn reserve_egress(&mut self, layout: &Layout, own_layout: &ProviderLayout, servers: &mut [Server], now: Time) {
        if let Some((attraction, terrain)) = self.attraction.as_mut().zip(own_layout.terrain.as_ref()) {
            attraction.begin_tick(&mut Scene { own_layout, terrain, servers, now }, layout.tick);
        }
    }

    fn place(&mut self, layout: &Layout, own_layout: &ProviderLayout, servers: &mut [Server], is_first: bool) {
        let Some(accounting) = &mut self.accounting else { return };
        let storage =
            (0..self.shelves.len()).map(|site| own_layout.room_for_placement(site, servers[site].pinned)).collect();
        let snapshot = Snapshot { own_layout, flows: &layout.flows, hot: accounting.hottest(own_layout), storage };
        let placed = Planner { snapshot, savings: &self.savings, servers: (!is_first).then_some(servers) }.place();
        let stores = servers.iter_mut().filter_map(|server| server.store.as_mut());
        for ((shelf, store), replicas) in self.shelves.iter_mut().zip(stores).zip(placed) {
            shelf.replace(Plan { replicas, names: self.names.clone() }, store);
        }
        accounting.end_epoch();
    }

    fn fit(&mut self, own_layout: &ProviderLayout, servers: &mut [Server], now: Time) {
        for (site, shelf) in self.shelves.iter_mut().enumerate() {
            let Server { store: Some(store), pinned, .. } = &mut servers[site] else { continue };
            let (leased, newly_placed) = (*pinned, shelf.fit(own_layout.room_for_placement(site, *pinned), store));
            if let Some((attraction, terrain)) = self.attraction.as_mut().zip(own_layout.terrain.as_ref()) {
                attraction.give_way(&mut Scene { own_layout, terrain, servers, now }, site, newly_placed);
            }
            servers[site]
                .store
                .iter_mut()
                .for_each(|store| store.resize(own_layout.servers[site].storage.saturating_sub(leased)));
        }
    }

    /// Counts the tick's demand. Moves go with the egress that requests have left, and then pushes to each surrogate in turn.
    pub fn end_tick(
        &mut self,
        layout: &Layout,
        own_layout: &ProviderLayout,
        servers: &mut [Server],
        books: &mut Books,
        demand: &TickDemand,
    ) {
        self.accounting.iter_mut().for_each(|accounting| accounting.count(own_layout, &demand.batches, layout.tick));
        if let Some((attraction, terrain)) = self.attraction.as_mut().zip(own_layout.terrain.as_ref()) {
            attraction.end_tick(
                layout,
                &mut Scene { own_layout, terrain, servers, now: demand.start + layout.tick },
                books,
                demand,
            );
        }
        let mut is_pushing = own_layout.placement.deploy == Deployment::Push;
        while std::mem::take(&mut is_pushing) {
            for (node, shelf) in self.shelves.iter_mut().enumerate() {
                let Some(next) = shelf.next_to_push() else { continue };
                let at = Vertex { node, representation: next.representation };
                if server::copy_in(servers, books, &own_layout.catalogues[next.catalogue], next.object, at) {
                    (shelf.pushed_from, is_pushing) = (shelf.pushed_from - 1, true);
                }
            }
        }
    }

    /// Nobody reads the moves of the world without peering.
    pub fn forget_unread(&mut self) {
        self.attraction.iter_mut().for_each(|attraction| drop(attraction.take_log()));
    }

    /// What has changed since the last call.
    pub fn changes(&mut self, own_layout: &ProviderLayout, servers: &[Server]) -> Vec<Event> {
        let mut events = self.attraction.as_mut().map(Attraction::take_log).unwrap_or_default();
        for (index, (shelf, server)) in self.shelves.iter().zip(servers).enumerate() {
            let attracted = self.attraction.as_ref().map_or(0, |attraction| attraction.bytes_at(index));
            let logged = self.logged[index].replace((server.pinned, attracted));
            let Some(store) = server.store.as_ref().filter(|_| logged != Some((server.pinned, attracted))) else {
                continue;
            };
            let (provider, site) = (&own_layout.name, &own_layout.servers[index].name);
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
                row.top_objects.extend((row.top_objects.len() < MAX_LISTED).then_some(replica.object));
            }
            events.extend(rows.into_values().map(Event::from));
            let row = SiteStorageRow {
                provider: provider.clone(),
                site: site.clone(),
                placed_replicas: shelf.placed().len() as u64,
                placed_bytes: Bytes(shelf.placed_bytes),
                arrived_bytes: Bytes(store.kept() - attracted),
                attracted_bytes: Bytes(attracted),
                cached_bytes: Bytes(store.used() - store.kept()),
                leased_bytes: Bytes(server.pinned),
            };
            events.push(row.into());
        }
        events
    }
}
