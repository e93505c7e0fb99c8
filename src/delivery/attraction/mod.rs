//! Attraction in a run: a provider's requests pull replicas over its links, between epochs or in their place.

mod fleet;
mod gauges;
mod terrain;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Books;
use super::catalogue::CatalogueLayout;
use super::layout::{Layout, ProviderLayout};
use super::server::Server;
use super::shelf::Placed;
use crate::demand::TickDemand;
use crate::journal::{Event, Leaving};
use crate::replication::Rules;
use crate::units::{ObjectId, Span, Time};
use fleet::Fleet;
use gauges::Gauges;
pub(super) use terrain::Terrain;

/// One provider at one moment.
pub(super) struct Scene<'a> {
    pub own_layout: &'a ProviderLayout,
    pub terrain: &'a Terrain,
    pub servers: &'a mut [Server],
    pub now: Time,
}

/// What has replicas: one representation of one object.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item {
    catalogue: usize,
    object: ObjectId,
    representation: usize,
}

impl Item {
    fn catalogue(self, own_layout: &ProviderLayout) -> &CatalogueLayout {
        &own_layout.catalogues[self.catalogue]
    }

    fn slot(self, own_layout: &ProviderLayout) -> u32 {
        self.catalogue(own_layout).slot(self.object, self.representation)
    }

    fn bytes(self, own_layout: &ProviderLayout) -> u64 {
        self.catalogue(own_layout).bytes(self.object, self.representation)
    }

    fn class(self, own_layout: &ProviderLayout) -> usize {
        self.catalogue(own_layout).object_classes.class(self.object)
    }
}

#[derive(Clone)]
pub(super) struct Attraction {
    /// The bytes asked for at each surrogate since the last maintenance. Each entry makes one cast.
    asked: FxHashMap<(Item, usize), u64>,
    gauges: Gauges,
    fleet: Fleet,
}

impl Attraction {
    pub fn new(terrain: &Terrain, servers: usize) -> Self {
        Self {
            asked: FxHashMap::default(),
            gauges: Gauges::new(servers, terrain.window_ticks),
            fleet: Fleet::new(servers),
        }
    }

    pub fn bytes_at(&self, site: usize) -> u64 {
        self.fleet.bytes_at(site)
    }

    pub fn take_log(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.fleet.log)
    }

    /// Hands over what an epoch has just placed at a site, and makes room for its leases.
    pub fn give_way(&mut self, scene: &mut Scene<'_>, site: usize, placed: &[Placed]) {
        for &Placed { catalogue, object, representation, .. } in placed {
            self.fleet.end_stay(scene, Item { catalogue, object, representation }, site, Leaving::Placed);
        }
        self.fleet.fit(scene, site);
    }

    pub fn begin_tick(&mut self, scene: &mut Scene<'_>, tick: Span) {
        self.fleet.reserve(scene, tick);
    }

    /// After the tick's requests have been served.
    pub fn end_tick(&mut self, layout: &Layout, scene: &mut Scene<'_>, books: &mut Books, demand: &TickDemand) {
        self.count(layout, scene, demand);
        self.gauges.read(scene, layout.tick);
        self.fleet.advance(scene, books, layout.tick);
        if scene.now >= scene.terrain.end {
            self.fleet.close(scene);
        } else if scene.now >= self.fleet.maintained + scene.terrain.settings.maintenance {
            self.maintain(scene);
        }
    }

    /// A request counts at the surrogate that its flow prefers, wherever it was served.
    fn count(&mut self, layout: &Layout, scene: &Scene<'_>, demand: &TickDemand) {
        let own_layout = scene.own_layout;
        for (flow, batch) in
            layout.flows[own_layout.flows.clone()].iter().zip(&demand.batches[own_layout.flows.clone()])
        {
            let is_working =
                |node: &usize| own_layout.servers[*node].is_surrogate && scene.servers[*node].pipe.capacity > 0;
            let Some(site) = flow.routes.iter().map(|route| route.server).find(is_working) else { continue };
            let (server, devices) = (&scene.servers[site], &own_layout.catalogues[flow.catalogue].ladder.devices);
            for event in batch.events.iter() {
                let item = Item {
                    catalogue: flow.catalogue,
                    object: event.object,
                    representation: devices[usize::from(event.device)].favourite,
                };
                // A cached or placed copy has no attraction to keep up.
                if !server.holds(item.slot(own_layout)) || server.uses.contains_key(&item.slot(own_layout)) {
                    // An event is one observation, however many requests it stands for.
                    *self.asked.entry((item, site)).or_default() += event.total_bytes().min(item.bytes(own_layout));
                }
            }
        }
    }

    fn maintain(&mut self, scene: &mut Scene<'_>) {
        let (own_layout, terrain, now) = (scene.own_layout, scene.terrain, scene.now);
        let (elapsed, dynamics) = (now - std::mem::replace(&mut self.fleet.maintained, now), terrain.settings.dynamics);
        let mut asked: Vec<_> = self.asked.drain().collect();
        asked.sort_unstable();
        asked.iter().for_each(|((item, _), _)| _ = self.fleet.swarms.entry(*item).or_default());
        let (mut asked, mut overlays) = (asked.into_iter().peekable(), BTreeMap::new());
        let (mut moves, mut idle, mut holders) = (Vec::new(), Vec::new(), Vec::new());
        for (&item, swarm) in &mut self.fleet.swarms {
            let (slot, bytes, class) = (item.slot(own_layout), item.bytes(own_layout), item.class(own_layout));
            let overlay = overlays
                .entry((item.catalogue, class))
                .or_insert_with(|| self.gauges.overlay(scene, item.catalogue, class));
            holders.clear();
            holders.extend((0..scene.servers.len()).filter(|node| scene.servers[*node].holds(slot)));
            swarm.anchor(&holders);
            // A request for a part of an object counts as that part of a request.
            while let Some(((_, site), wanted)) = asked.next_if(|((other, _), _)| *other == item) {
                swarm.request(overlay, dynamics, site, wanted as f64 / bytes.max(1) as f64);
            }
            let (class, monitor) =
                (&terrain.hierarchy.classes[class], item.catalogue(own_layout).object_classes.monitor(item.object));
            let rules = Rules {
                dynamics,
                licence: class.licence,
                time_to_suicide: class.time_to_suicide,
                is_monitor_up: terrain.faults.is_monitor_up(monitor, now),
            };
            let accepts =
                |node: usize| scene.is_up(node) && own_layout.servers[node].is_surrogate && bytes <= scene.room(node);
            let (started, deleted) = swarm.maintain(overlay, &rules, elapsed, accepts);
            moves.extend(started.into_iter().map(|step| (item, step)));
            idle.extend(deleted.into_iter().map(|site| (item, site)));
        }
        idle.into_iter().for_each(|(item, site)| self.fleet.end_stay(scene, item, site, Leaving::Idle));
        self.fleet.start(scene, moves);
        self.fleet.swarms.retain(|_, swarm| !swarm.is_spent());
    }
}

impl Scene<'_> {
    fn room(&self, site: usize) -> u64 {
        self.own_layout.room_for_attraction(site, self.servers[site].pinned)
    }

    fn is_up(&self, node: usize) -> bool {
        self.own_layout.servers[node].uptime((self.now - Span(1), self.now)) > 0.0
    }
}
