//! The attracted replicas of one provider, and the storage that they take.

use std::collections::BTreeMap;

use super::context::{AttractionContext, ContentKey};
use crate::delivery::server::ReplicaUsage;
use crate::journal::{Event, Leaving, StayRow};
use crate::replication::{Move, Swarm};
use crate::units::{Bytes, Time};

/// Where attraction has put replicas, both as the algorithm sees them and as the surrogates store them.
#[derive(Clone)]
pub(super) struct AttractedReplicas {
    pub swarms: BTreeMap<ContentKey, Swarm>,
    /// When the swarms were last maintained.
    pub last_maintenance: Time,
    /// The moves and stays that have ended, in order, until they are taken for the journal.
    pub events: Vec<Event>,
    /// By server.
    sites: Vec<SiteReplicas>,
}

/// What attraction has on one server.
#[derive(Clone, Default)]
struct SiteReplicas {
    arrivals: BTreeMap<ContentKey, Time>,
    held_bytes: u64,
    /// A move takes its room from the moment that it starts.
    incoming_bytes: u64,
}

/// A replica on some surrogate, and how strongly it is attracted there.
pub(super) struct RankedReplica {
    pub content: ContentKey,
    pub strength: f64,
}

impl AttractedReplicas {
    pub fn new(servers: usize) -> Self {
        Self {
            swarms: BTreeMap::new(),
            last_maintenance: Time::START,
            events: Vec::new(),
            sites: vec![SiteReplicas::default(); servers],
        }
    }

    pub fn bytes_at(&self, site: usize) -> u64 {
        self.sites[site].held_bytes
    }

    /// By how many bytes a surrogate would be over its room with `extra` more.
    pub fn excess(&self, context: &AttractionContext<'_>, site: usize, extra: u64) -> u64 {
        let replicas = &self.sites[site];
        (replicas.held_bytes + replicas.incoming_bytes + extra).saturating_sub(context.room(site))
    }

    /// A surrogate's replicas, from the most attracted.
    pub fn ranked(&self, site: usize) -> Vec<RankedReplica> {
        let rank = |&content: &ContentKey| RankedReplica { content, strength: self.swarms[&content].strength_at(site) };
        let mut replicas: Vec<_> = self.sites[site].arrivals.keys().map(rank).collect();
        replicas.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        replicas
    }

    pub fn reserve_room(&mut self, site: usize, bytes: u64) {
        self.sites[site].incoming_bytes += bytes;
    }

    pub fn release_room(&mut self, site: usize, bytes: u64) {
        self.sites[site].incoming_bytes -= bytes;
    }

    /// Whether the content's swarm still wants a move.
    pub fn is_under_way(&self, content: ContentKey, step: &Move) -> bool {
        self.swarms.get(&content).is_some_and(|swarm| swarm.is_under_way(step))
    }

    /// Tells the content's swarm that a move is no longer under way.
    pub fn abandon(&mut self, content: ContentKey, step: &Move) {
        if let Some(swarm) = self.swarms.get_mut(&content) {
            swarm.abandon(step);
        }
    }

    /// Starts the stay of the replica that a move has brought. The surrogate's store must hold it already.
    pub fn add(&mut self, context: &mut AttractionContext<'_>, content: ContentKey, step: &Move) {
        context.servers[step.to].attracted_usage.insert(content.slot(context.provider), ReplicaUsage::default());
        let site = &mut self.sites[step.to];
        site.arrivals.insert(content, context.now);
        site.held_bytes += content.bytes(context.provider);
        if let Some(swarm) = self.swarms.get_mut(&content) {
            swarm.complete(step, context.now - self.last_maintenance);
        }
    }

    /// Ends a replica's stay, and logs it. Does nothing if the surrogate has no such replica.
    pub fn remove(&mut self, context: &mut AttractionContext<'_>, content: ContentKey, site: usize, leaving: Leaving) {
        let Some(arrival) = self.sites[site].arrivals.remove(&content) else { return };
        let provider = context.provider;
        let catalogue = content.catalogue(provider);
        let slot = content.slot(provider);
        let bytes = content.bytes(provider);

        self.sites[site].held_bytes -= bytes;
        if let Some(swarm) = self.swarms.get_mut(&content) {
            swarm.remove(site);
        }

        let server = &mut context.servers[site];
        // A replica that an epoch has placed stays in the store, as the epoch's.
        if leaving != Leaving::Placed
            && let Some(store) = &mut server.store
        {
            store.delete(slot);
            if catalogue.object_classes.is_restricted(content.object) {
                store.forbid_caching(slot);
            }
        }

        let usage = server.attracted_usage.remove(&slot).unwrap_or_default();
        let row = StayRow {
            provider: provider.name.clone(),
            catalogue: catalogue.name.clone(),
            object: content.object,
            representation: catalogue.ladder.names[content.representation].clone(),
            class: context.layout.hierarchy.classes[content.class(provider)].name.clone(),
            monitor: catalogue.object_classes.monitor(content.object).clone(),
            site: provider.servers[site].name.clone(),
            size_bytes: Bytes(bytes),
            start_ms: arrival,
            end_ms: context.now,
            leaving,
            requests: usage.requests,
            served_bytes: Bytes(usage.bytes),
        };
        self.events.push(row.into());
    }

    /// Removes a surrogate's replicas, from the least attracted, until the rest fit beside its leases.
    pub fn evict_excess(&mut self, context: &mut AttractionContext<'_>, site: usize) {
        if self.excess(context, site, 0) == 0 {
            return;
        }
        for replica in self.ranked(site).into_iter().rev() {
            self.remove(context, replica.content, site, Leaving::Leased);
            if self.excess(context, site, 0) == 0 {
                break;
            }
        }
    }

    /// Ends every stay as the run ends.
    pub fn remove_all(&mut self, context: &mut AttractionContext<'_>) {
        for site in 0..self.sites.len() {
            for replica in self.ranked(site) {
                self.remove(context, replica.content, site, Leaving::RunEnded);
            }
        }
    }
}
