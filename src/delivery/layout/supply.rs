//! How one of a provider's servers comes by a representation: from itself, another surrogate or the origin.

use super::server::ServerLayout;
use crate::network::Network;
use crate::placement::adaptive::{Adaptation, Graph, Vertex};
use crate::scenario::Agent;
use crate::traffic::Ladder;
use crate::units::{GB, Span};

/// Without a hierarchy, a surrogate fetches from this many others, the nearest.
const MAX_NEIGHBOURS: usize = 12;

/// The cheapest chain of transfers and adaptations from a stored copy. Costs are per byte that arrives.
pub(crate) struct Supply {
    pub source: Vertex,
    pub end: Vertex,
    pub hops: Vec<Hop>,
    pub transfer_cost: f64,
    pub transcode_cost: f64,
    pub is_adapted: bool,
    pub delay_ms: f64,
}

/// One transfer between two servers, as part of a supply.
pub(crate) struct Hop {
    pub from: usize,
    pub to: Vertex,
    /// The bytes sent for each byte that arrives at the supply's end.
    pub scale: f64,
}

/// Works out one catalogue's supplies among its provider's servers.
pub(super) struct SupplyBuilder<'a> {
    pub agent: &'a Agent,
    /// The last is the origin.
    pub servers: &'a [ServerLayout],
    /// By server, whether it may hold the catalogue.
    pub may_hold: &'a [bool],
    pub ladder: &'a Ladder,
    pub network: &'a Network,
    pub transcode_delay: Span,
}

impl SupplyBuilder<'_> {
    /// The graph of transfers and adaptations, and for each server the supplies that end there.
    pub fn build(&self) -> (Graph, Vec<Vec<Supply>>) {
        let upstreams: Vec<_> = (0..self.origin()).map(|site| self.upstream(site)).collect();
        let graph = self.graph(&upstreams);

        let mut supplies: Vec<Vec<_>> = self.servers.iter().map(|_| Vec::new()).collect();
        for server in 0..self.servers.len() {
            let receivers = self.receivers(server, &upstreams);
            for source in self.vertices_at(server) {
                let paths = graph.paths(&self.ladder.sizes, [source]);
                for end in receivers.iter().flat_map(|&receiver| self.vertices_at(receiver)) {
                    // The origin has every representation, so nothing from it needs adapting.
                    let is_needless = server == self.origin() && end.representation != source.representation;
                    if paths.cost(end).is_some() && !is_needless {
                        supplies[end.node].push(self.supply(&graph, &paths.vertices(end)));
                    }
                }
            }
        }
        (graph, supplies)
    }

    /// The servers that a surrogate fetches from, ending with the origin. None if it may not hold the catalogue.
    fn upstream(&self, site: usize) -> Vec<usize> {
        if !self.may_hold[site] {
            return Vec::new();
        }
        let mut upstream = if self.agent.is_hierarchy() { self.ancestors(site) } else { self.neighbours(site) };
        upstream.push(self.origin());
        upstream
    }

    /// The surrogates up a site's branch that may hold the catalogue, from its parent.
    fn ancestors(&self, site: usize) -> Vec<usize> {
        let surrogates = &self.servers[..self.origin()];
        let index_of = |name| surrogates.binary_search_by(|server| server.name.cmp(name)).ok();
        let ancestors = self.agent.ancestors(&self.servers[site].name).filter_map(index_of);
        ancestors.filter(|&ancestor| self.may_hold[ancestor]).collect()
    }

    /// The nearest other surrogates that may hold the catalogue, from the nearest.
    fn neighbours(&self, site: usize) -> Vec<usize> {
        let mut others: Vec<_> = (0..self.origin()).filter(|&other| other != site && self.may_hold[other]).collect();
        others.sort_by_cached_key(|&other| self.round_trip_ms(site, other).to_bits());
        others.truncate(MAX_NEIGHBOURS);
        others
    }

    /// The servers that may use a copy on `server`: itself, and those that it is upstream of.
    fn receivers(&self, server: usize, upstreams: &[Vec<usize>]) -> Vec<usize> {
        let mut receivers = Vec::new();
        if self.may_hold[server] {
            receivers.push(server);
        }
        receivers.extend((0..upstreams.len()).filter(|&site| upstreams[site].contains(&server)));
        receivers
    }

    fn graph(&self, upstreams: &[Vec<usize>]) -> Graph {
        let representations = self.ladder.sizes.len();
        // In a hierarchy, all that a surrogate fetches comes through its nearest ancestor.
        let max_senders = if self.agent.is_hierarchy() { 1 } else { usize::MAX };

        let mut graph = Graph::new(self.servers.len(), representations);
        for (site, surrogate) in self.agent.surrogates.values().enumerate() {
            for &sender in upstreams[site].iter().take(max_senders) {
                graph.links[sender].push((site, self.transfer_cost(sender, site)));
            }
            if self.may_hold[site]
                && let Some(cost_per_gb) = surrogate.transcode_cost()
            {
                let unit_cost = cost_per_gb / GB;
                for from in 0..representations {
                    graph.adaptations[site].extend((from + 1..representations).map(|to| Adaptation {
                        from,
                        to,
                        unit_cost,
                    }));
                }
            }
        }
        graph
    }

    /// Adds up the costs and delays along a path through the graph.
    fn supply(&self, graph: &Graph, path: &[Vertex]) -> Supply {
        let end = path[path.len() - 1];
        let mut supply = Supply {
            source: path[0],
            end,
            hops: Vec::new(),
            transfer_cost: 0.0,
            transcode_cost: 0.0,
            is_adapted: false,
            delay_ms: 0.0,
        };
        for &[from, to] in path.array_windows() {
            let scale = self.ladder.sizes[from.representation] / self.ladder.sizes[end.representation];
            if from.node == to.node {
                supply.transcode_cost += scale * graph.adaptations[from.node][0].unit_cost;
                supply.delay_ms += self.transcode_delay.0 as f64;
                supply.is_adapted = true;
            } else {
                supply.transfer_cost += scale * self.transfer_cost(from.node, to.node);
                supply.delay_ms += self.round_trip_ms(from.node, to.node);
                supply.hops.push(Hop { from: from.node, to, scale });
            }
        }
        supply
    }

    fn origin(&self) -> usize {
        self.servers.len() - 1
    }

    fn vertices_at(&self, node: usize) -> impl Iterator<Item = Vertex> {
        (0..self.ladder.sizes.len()).map(move |representation| Vertex { node, representation })
    }

    fn round_trip_ms(&self, from: usize, to: usize) -> f64 {
        self.network.round_trip_ms(&self.servers[from].region, &self.servers[to].region)
    }

    fn transfer_cost(&self, from: usize, to: usize) -> f64 {
        self.servers[from].delivery_cost + self.servers[to].copy_cost
    }
}
