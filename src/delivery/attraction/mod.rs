//! Attraction in a run: a provider's requests pull replicas over its links, between epochs or in their place.
//!
//! `crate::replication` decides the moves. This module feeds it requests and [`metrics`], carries the moves out as
//! [`transfers`], and accounts for the storage of the [`replicas`] that they leave.

mod context;
mod metrics;
mod replicas;
mod transfers;

use std::collections::BTreeMap;

pub(super) use context::{AttractionContext, ContentKey};
use metrics::ServerMetrics;
use replicas::AttractedReplicas;
use rustc_hash::FxHashMap;
use transfers::Transfers;

use super::layout::{AttractionLayout, Layout};
use super::totals::ProviderTotals;
use crate::demand::TickDemand;
use crate::journal::{Event, Leaving};
use crate::replication::{Move, Rules};
use crate::units::Span;

/// The state of one provider's attraction.
#[derive(Clone)]
pub(super) struct Attraction {
    /// The bytes asked for since the last maintenance, by content and surrogate. Each entry makes one cast.
    requested: FxHashMap<(ContentKey, usize), u64>,
    metrics: ServerMetrics,
    replicas: AttractedReplicas,
    transfers: Transfers,
}

/// What one round of maintenance decides.
#[derive(Default)]
struct Decisions {
    moves: Vec<(ContentKey, Move)>,
    /// The replicas that delete themselves, with their surrogates.
    idle: Vec<(ContentKey, usize)>,
}

impl Attraction {
    pub fn new(layout: &AttractionLayout, servers: usize) -> Self {
        Self {
            requested: FxHashMap::default(),
            metrics: ServerMetrics::new(servers, layout.window_ticks),
            replicas: AttractedReplicas::new(servers),
            transfers: Transfers::new(servers),
        }
    }

    /// The bytes of attracted replicas on a surrogate.
    pub fn bytes_at(&self, site: usize) -> u64 {
        self.replicas.bytes_at(site)
    }

    /// The moves and stays that have ended since the last call.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.replicas.events)
    }

    /// Hands over what an epoch has just placed on a surrogate. Then gives up moves, and after them replicas, from
    /// the least attracted, until the rest fit beside the surrogate's leases.
    pub fn make_room(
        &mut self,
        context: &mut AttractionContext<'_>,
        site: usize,
        placed: impl Iterator<Item = ContentKey>,
    ) {
        for content in placed {
            self.replicas.remove(context, content, site, Leaving::Placed);
        }
        self.transfers.abandon_excess(context, &mut self.replicas, site);
        self.replicas.evict_excess(context, site);
    }

    /// Sets egress aside for the moves under way, before the tick's requests are served.
    pub fn reserve_egress(&mut self, context: &mut AttractionContext<'_>, tick: Span) {
        self.transfers.reserve_egress(context, tick);
    }

    /// Counts the requests of the tick just served, advances the moves, and holds maintenance if it is due.
    pub fn end_tick(
        &mut self,
        layout: &Layout,
        context: &mut AttractionContext<'_>,
        totals: &mut ProviderTotals,
        demand: &TickDemand,
    ) {
        self.count_requests(layout, context, demand);
        self.metrics.sample(context, layout.tick);
        self.transfers.advance(context, &mut self.replicas, totals, layout.tick);

        if context.now >= context.layout.run_end {
            self.transfers.abandon_all(context, &mut self.replicas);
            self.replicas.remove_all(context);
        } else if context.now >= self.replicas.last_maintenance + context.layout.settings.maintenance {
            self.maintain(context);
        }
    }

    /// Counts each request at the surrogate that its flow prefers, wherever it was served.
    fn count_requests(&mut self, layout: &Layout, context: &AttractionContext<'_>, demand: &TickDemand) {
        let provider = context.provider;
        let is_working =
            |&server: &usize| provider.servers[server].is_surrogate && context.servers[server].egress.capacity > 0;
        for flow_index in provider.flows.clone() {
            let flow = &layout.flows[flow_index];
            let Some(site) = flow.routes.iter().map(|route| route.server).find(is_working) else { continue };
            let server = &context.servers[site];
            let catalogue = &provider.catalogues[flow.catalogue];

            for event in demand.batches[flow_index].events.iter() {
                let representation = catalogue.favourite(event.device);
                let content = ContentKey { catalogue: flow.catalogue, object: event.object, representation };
                let slot = content.slot(provider);
                // A cached or placed copy has no attraction to keep up.
                if !server.holds(slot) || server.attracted_usage.contains_key(&slot) {
                    // An event is one observation, however many requests it stands for.
                    let bytes = event.total_bytes().min(content.bytes(provider));
                    *self.requested.entry((content, site)).or_default() += bytes;
                }
            }
        }
    }

    fn maintain(&mut self, context: &mut AttractionContext<'_>) {
        let elapsed = context.now - self.replicas.last_maintenance;
        self.replicas.last_maintenance = context.now;

        let decisions = self.decide(context, elapsed);
        for (content, site) in decisions.idle {
            self.replicas.remove(context, content, site, Leaving::Idle);
        }
        self.transfers.start(context, &mut self.replicas, decisions.moves);
        self.replicas.swarms.retain(|_, swarm| !swarm.is_spent());
    }

    /// Tells each swarm where its copies are and what was asked for, and collects what its replicas decide to do.
    fn decide(&mut self, context: &AttractionContext<'_>, elapsed: Span) -> Decisions {
        let provider = context.provider;
        let mut requested: Vec<_> = self.requested.drain().collect();
        requested.sort_unstable();
        for &((content, _), _) in &requested {
            self.replicas.swarms.entry(content).or_default();
        }

        // The swarms and the requests are both in order of content.
        let mut requested = requested.into_iter().peekable();
        let mut overlays = BTreeMap::new();
        let mut holders = Vec::new();
        let mut decisions = Decisions::default();
        for (&content, swarm) in &mut self.replicas.swarms {
            let slot = content.slot(provider);
            let bytes = content.bytes(provider);
            let class = content.class(provider);
            let rules = rules_for(context, content);
            let overlay = overlays
                .entry((content.catalogue, class))
                .or_insert_with(|| self.metrics.overlay(context, content.catalogue, class));

            holders.clear();
            holders.extend((0..context.servers.len()).filter(|&server| context.servers[server].holds(slot)));
            swarm.anchor(&holders);
            while let Some(((_, site), requested_bytes)) = requested.next_if(|((other, _), _)| *other == content) {
                // A request for a part of an object counts as that part of a request.
                swarm.request(overlay, rules.dynamics, site, requested_bytes as f64 / bytes.max(1) as f64);
            }

            let accepts = |server: usize| {
                context.is_up(server) && provider.servers[server].is_surrogate && bytes <= context.room(server)
            };
            let (moves, idle_sites) = swarm.maintain(overlay, &rules, elapsed, accepts);
            decisions.moves.extend(moves.into_iter().map(|step| (content, step)));
            decisions.idle.extend(idle_sites.into_iter().map(|site| (content, site)));
        }
        decisions
    }
}

/// The rules that some content's replicas follow at this moment.
fn rules_for(context: &AttractionContext<'_>, content: ContentKey) -> Rules {
    let class = &context.layout.hierarchy.classes[content.class(context.provider)];
    let monitor = content.catalogue(context.provider).object_classes.monitor(content.object);
    Rules {
        dynamics: context.layout.settings.dynamics,
        licence: class.licence,
        time_to_suicide: class.time_to_suicide,
        is_monitor_up: context.layout.faults.is_monitor_up(monitor, context.now),
    }
}
