//! Delays along the shortest paths of a topology.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use petgraph::graph::{NodeIndex, UnGraph};

use super::{Delays, Place};
use crate::units::Name;

/// A region that is no node enters the topology at one this near. Any other is outside it.
const ACCESS_KM: f64 = 100.0;

#[derive(Debug, Default)]
pub(crate) struct Paths {
    graph: UnGraph<(), f64>,
    /// The node at which each region enters, and the delay to it.
    entries: BTreeMap<Name, (NodeIndex, f64)>,
    /// From each node to all that it reaches, once that has been asked for.
    shortest: Vec<OnceLock<Vec<Option<f64>>>>,
}

impl Paths {
    pub fn new(links: &Delays, places: &BTreeMap<Name, Place>, ms_per_km: f64) -> Self {
        let (mut graph, mut nodes) = (UnGraph::default(), BTreeMap::new());
        for (from, to, delay_ms) in
            links.iter().flat_map(|(from, others)| others.iter().map(move |(to, ms)| (from, to, *ms)))
        {
            let [from, to] = [from, to].map(|name| *nodes.entry(name).or_insert_with(|| graph.add_node(())));
            graph.add_edge(from, to, delay_ms);
        }
        let entry = |(name, place): (&Name, &Place)| {
            let nearest = || place.nearest(nodes.iter().filter_map(|(name, node)| Some((*node, places.get(*name)?))));
            let (node, kilometres) = nodes.get(name).map(|node| (*node, 0.0)).or_else(nearest)?;
            (kilometres <= ACCESS_KM).then(|| (name.clone(), (node, kilometres * ms_per_km)))
        };
        Self {
            entries: places.iter().filter_map(entry).collect(),
            shortest: vec![OnceLock::new(); graph.node_count()],
            graph,
        }
    }

    /// Nothing if a region is outside the topology, or no path joins the two.
    pub fn delay_ms(&self, from: &str, to: &str) -> Option<f64> {
        let ((start, to_start), (end, from_end)) = (self.entries.get(from)?, self.entries.get(to)?);
        let shortest = self.shortest[start.index()].get_or_init(|| {
            let reached = petgraph::algo::dijkstra(&self.graph, *start, None, |link| *link.weight());
            self.graph.node_indices().map(|node| reached.get(&node).copied()).collect()
        });
        Some(to_start + shortest[end.index()].filter(|_| start != end)? + from_end)
    }
}
