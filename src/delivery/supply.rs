//! How one of a provider's servers comes by a representation: from itself, another surrogate or the origin.

use super::layout::ServerLayout;
use crate::network::Network;
use crate::placement::adaptive::{Adaptation, Graph, Vertex};
use crate::scenario::{Agent, Ladder};
use crate::units::{GB, Span};

/// Without a hierarchy, a surrogate fetches from this many others, the nearest.
const MAX_NEIGHBOURS: usize = 12;

/// The cheapest chain of transfers and adaptations from a stored copy. Costs are per byte that arrives.
pub(super) struct Supply {
    pub source: Vertex,
    pub end: Vertex,
    pub hops: Vec<Hop>,
    pub transfer_cost: f64,
    pub transcode_cost: f64,
    pub is_adapted: bool,
    pub delay_ms: f64,
}

pub(super) struct Hop {
    pub from: usize,
    pub to: Vertex,
    /// The bytes sent for each byte that arrives at the end.
    pub scale: f64,
}

/// What one catalogue can do among its provider's servers, of which the last is the origin.
pub(super) struct SupplyGraph<'a> {
    pub agent: &'a Agent,
    pub servers: &'a [ServerLayout],
    /// Whether each server may hold the catalogue.
    pub holders: &'a [bool],
    pub ladder: &'a Ladder,
    pub network: &'a Network,
    pub transcode_delay: Span,
}

impl SupplyGraph<'_> {
    fn origin(&self) -> usize {
        self.servers.len() - 1
    }

    fn round_trip_ms(&self, from: usize, to: usize) -> f64 {
        self.network.round_trip_ms(&self.servers[from].region, &self.servers[to].region)
    }

    /// Where a surrogate looks: up its branch, or among its neighbours. The origin comes last.
    fn upstream(&self, site: usize) -> Vec<usize> {
        let mut others: Vec<_> = if self.agent.is_hierarchy() {
            let index = |name| self.servers[..self.origin()].binary_search_by(|server| server.name.cmp(name)).ok();
            self.agent
                .ancestors(&self.servers[site].name)
                .filter_map(index)
                .filter(|other| self.holders[*other])
                .collect()
        } else {
            let others = (0..self.origin()).filter(|other| *other != site && self.holders[*other]);
            let mut others: Vec<_> = others.map(|other| (self.round_trip_ms(site, other).to_bits(), other)).collect();
            others.sort_unstable();
            others.into_iter().take(MAX_NEIGHBOURS).map(|(_, other)| other).collect()
        };
        others.push(self.origin());
        others
    }

    fn transfer_cost(&self, from: usize, to: usize) -> f64 {
        self.servers[from].delivery_cost + self.servers[to].copy_cost
    }

    /// The graph, in dollars per byte, and for each server the supplies that end there.
    pub fn build(&self) -> (Graph, Vec<Vec<Supply>>) {
        let (representations, origin) = (self.ladder.sizes.len(), self.origin());
        let mut graph = Graph::new(self.servers.len(), representations);
        let mut customers: Vec<_> =
            (0..self.servers.len()).map(|server| Vec::from_iter(self.holders[server].then_some(server))).collect();
        for (site, surrogate) in self.agent.surrogates.values().enumerate().filter(|(site, _)| self.holders[*site]) {
            let upstream = self.upstream(site);
            upstream.iter().for_each(|source| customers[*source].push(site));
            for &sender in upstream.iter().take(if self.agent.is_hierarchy() { 1 } else { usize::MAX }) {
                graph.links[sender].push((site, self.transfer_cost(sender, site)));
            }
            if surrogate.services.iter().any(|service| &**service == "transcoding") {
                let unit_cost = surrogate.transcode_cost_per_gb / GB;
                let down_from = |from| (from + 1..representations).map(move |to| Adaptation { from, to, unit_cost });
                graph.adaptations[site].extend((0..representations).flat_map(down_from));
            }
        }
        let mut supplies: Vec<Vec<_>> = self.servers.iter().map(|_| Vec::new()).collect();
        let each_at = |node| (0..representations).map(move |representation| Vertex { node, representation });
        for source in (0..self.servers.len()).flat_map(each_at) {
            let paths = graph.paths(&self.ladder.sizes, [source]);
            // The origin has every representation, so nothing from it needs adapting.
            let is_wanted = |end: &Vertex| {
                paths.cost(*end).is_some() && (source.node != origin || end.representation == source.representation)
            };
            for end in customers[source.node].iter().copied().flat_map(each_at).filter(is_wanted) {
                supplies[end.node].push(self.supply(&graph, &paths.vertices(end)));
            }
        }
        (graph, supplies)
    }

    fn supply(&self, graph: &Graph, path: &[Vertex]) -> Supply {
        let (source, end) = (path[0], path[path.len() - 1]);
        let mut supply = Supply {
            source,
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
}
