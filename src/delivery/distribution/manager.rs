//! A provider's distribution manager.

use std::sync::Arc;

use super::history::DemandHistory;
use super::hot_set::HotSet;
use super::planner::Planner;
use super::savings::Savings;
use super::site_placement::{CatalogueNames, PlannedReplica, SitePlacement};
use super::storage_log::{SiteStorage, StorageLog};
use crate::delivery::attraction::{Attraction, AttractionContext, ContentKey};
use crate::delivery::layout::{CatalogueLayout, Layout, ProviderLayout};
use crate::delivery::server::Server;
use crate::delivery::store::Store;
use crate::delivery::totals::ProviderTotals;
use crate::delivery::transfer;
use crate::demand::TickDemand;
use crate::journal::Event;
use crate::placement::adaptive::Vertex;
use crate::scenario::Deployment;
use crate::units::Time;

/// Decides what a provider's surrogates hold. It places replicas once an epoch, deploys them, lets demand attract
/// others, and makes room for leases.
///
/// In each tick, call [`Self::update_placement`] and [`Self::reserve_egress`] before the requests are served, and
/// [`Self::end_tick`] after.
#[derive(Clone)]
pub(crate) struct DistributionManager {
    /// A provider without epochs keeps none.
    history: Option<DemandHistory>,
    attraction: Option<Attraction>,
    savings: Arc<Savings>,
    names: CatalogueNames,
    /// By surrogate.
    placements: Vec<SitePlacement>,
    epoch_start: Time,
    storage_log: StorageLog,
}

impl DistributionManager {
    /// Places for the first epoch. Those replicas are there from the start, as the caches' content is.
    pub fn new(layout: &Layout, provider: &ProviderLayout, servers: &mut [Server]) -> Self {
        let sites = provider.origin();
        let names = |catalogue: &CatalogueLayout| (catalogue.name.clone(), catalogue.ladder.names.clone());
        let mut manager = Self {
            history: provider.placement.has_epochs().then(|| DemandHistory::new(provider, &layout.flows)),
            attraction: provider.attraction.as_ref().map(|attraction| Attraction::new(attraction, servers.len())),
            savings: Arc::new(Savings::new(provider, &layout.flows)),
            names: provider.catalogues.iter().map(names).collect(),
            placements: vec![SitePlacement::default(); sites],
            epoch_start: Time::START,
            storage_log: StorageLog::new(sites),
        };
        manager.replan(layout, provider, servers, true);
        manager.fit_beside_leases(provider, servers, Time::START);

        for (placement, store) in manager.placements.iter().zip(stores(servers)) {
            for replica in placement.placed() {
                store.insert(replica.slot, replica.bytes);
            }
        }
        manager
    }

    pub fn placement_at(&self, site: usize) -> &SitePlacement {
        &self.placements[site]
    }

    pub fn is_epoch_due(&self, provider: &ProviderLayout, now: Time) -> bool {
        now >= self.epoch_start + provider.placement.epoch
    }

    /// Plans afresh if an epoch is due, and fits the replicas beside the leases, which must have taken their storage
    /// for this tick.
    pub fn update_placement(&mut self, layout: &Layout, provider: &ProviderLayout, servers: &mut [Server], now: Time) {
        if self.is_epoch_due(provider, now) {
            self.epoch_start = now;
            self.storage_log.begin_epoch();
            self.replan(layout, provider, servers, false);
        }
        self.fit_beside_leases(provider, servers, now);
    }

    /// Sets egress aside for attraction's moves. Call it only once in a tick.
    pub fn reserve_egress(&mut self, layout: &Layout, provider: &ProviderLayout, servers: &mut [Server], now: Time) {
        if let Some(attraction) = &mut self.attraction
            && let Some(mut context) = AttractionContext::new(provider, servers, now)
        {
            attraction.reserve_egress(&mut context, layout.tick);
        }
    }

    /// Counts the tick's demand. Attraction's moves go with the egress that requests have left, and then pushes do.
    pub fn end_tick(
        &mut self,
        layout: &Layout,
        provider: &ProviderLayout,
        servers: &mut [Server],
        totals: &mut ProviderTotals,
        demand: &TickDemand,
    ) {
        if let Some(history) = &mut self.history {
            history.count(provider, &demand.batches, layout.tick);
        }
        if let Some(attraction) = &mut self.attraction
            && let Some(mut context) = AttractionContext::new(provider, servers, demand.start + layout.tick)
        {
            attraction.end_tick(layout, &mut context, totals, demand);
        }
        if provider.placement.deploy == Deployment::Push {
            self.push_replicas(provider, servers, totals);
        }
    }

    /// The moves, placements and changes of storage since the last call.
    pub fn take_events(&mut self, provider: &ProviderLayout, servers: &[Server]) -> Vec<Event> {
        let mut events = self.attraction.as_mut().map(Attraction::take_events).unwrap_or_default();
        for (site, (placement, server)) in self.placements.iter().zip(servers).enumerate() {
            let attracted_bytes = self.attraction.as_ref().map_or(0, |attraction| attraction.bytes_at(site));
            self.storage_log.log(provider, &SiteStorage { site, server, placement, attracted_bytes }, &mut events);
        }
        events
    }

    /// Drops the moves that were not taken. Nobody reads those of the world without peering, so they would pile up.
    pub fn discard_unread_events(&mut self) {
        if let Some(attraction) = &mut self.attraction {
            attraction.take_events();
        }
    }

    /// Gives each surrogate a new plan. The `is_initial` one is made as if no replica needed a copy.
    fn replan(&mut self, layout: &Layout, provider: &ProviderLayout, servers: &mut [Server], is_initial: bool) {
        let Some(history) = &mut self.history else { return };
        let room = |site: usize| provider.room_for_placement(site, servers[site].leased_storage);
        let hot_set = HotSet {
            provider,
            flows: &layout.flows,
            objects: history.hottest(provider),
            storage: (0..self.placements.len()).map(room).collect(),
        };
        let planner =
            Planner { hot_set, savings: &self.savings, servers: if is_initial { None } else { Some(servers) } };
        let plans = planner.plan();

        for ((placement, store), plan) in self.placements.iter_mut().zip(stores(servers)).zip(plans) {
            placement.replace_plan(plan, self.names.clone(), store);
        }
        history.end_epoch();
    }

    /// Fits each surrogate's placed replicas, attracted replicas and cache into the storage that leases leave.
    fn fit_beside_leases(&mut self, provider: &ProviderLayout, servers: &mut [Server], now: Time) {
        for (site, placement) in self.placements.iter_mut().enumerate() {
            let leased = servers[site].leased_storage;
            let Some(store) = &mut servers[site].store else { continue };
            let newly_placed = placement.fit(provider.room_for_placement(site, leased), store);

            if let Some(attraction) = &mut self.attraction
                && let Some(mut context) = AttractionContext::new(provider, servers, now)
            {
                attraction.make_room(&mut context, site, newly_placed.iter().map(content_key));
            }
            if let Some(store) = &mut servers[site].store {
                store.resize(provider.servers[site].storage.saturating_sub(leased));
            }
        }
    }

    /// Copies placed replicas from the origin, one to each surrogate in turn, until no more can go.
    fn push_replicas(&mut self, provider: &ProviderLayout, servers: &mut [Server], totals: &mut ProviderTotals) {
        loop {
            let mut has_pushed = false;
            for (site, placement) in self.placements.iter_mut().enumerate() {
                let Some(replica) = placement.next_to_push() else { continue };
                let catalogue = &provider.catalogues[replica.catalogue];
                let to = Vertex { node: site, representation: replica.representation };
                if transfer::copy_from_origin(servers, totals, catalogue, replica.object, to) {
                    placement.mark_pushed();
                    has_pushed = true;
                }
            }
            if !has_pushed {
                return;
            }
        }
    }
}

/// Each surrogate's store.
fn stores(servers: &mut [Server]) -> impl Iterator<Item = &mut Store> {
    servers.iter_mut().filter_map(|server| server.store.as_mut())
}

fn content_key(replica: &PlannedReplica) -> ContentKey {
    ContentKey { catalogue: replica.catalogue, object: replica.object, representation: replica.representation }
}
