//! Delays along the shortest paths of a topology.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use petgraph::graph::{NodeIndex, UnGraph};

use super::delays::Delays;
use super::place::Place;
use crate::units::Name;

/// A region that is not a node enters the topology at a node this near. Any other region is outside the topology.
const MAX_ACCESS_KM: f64 = 100.0;

/// A topology, with the node at which each region enters it.
#[derive(Debug, Default)]
pub(crate) struct Paths {
    /// An edge's weight is its delay in milliseconds.
    graph: UnGraph<(), f64>,
    /// By region.
    access: BTreeMap<Name, Access>,
    /// The delay from each node to every node that it reaches, computed on first use.
    delays_from: Vec<OnceLock<Vec<Option<f64>>>>,
}

/// The link from a region into the topology.
#[derive(Debug)]
struct Access {
    node: NodeIndex,
    delay_ms: f64,
}

impl Paths {
    pub fn new(links: &Delays, places: &BTreeMap<Name, Place>, ms_per_km: f64) -> Self {
        let mut graph = UnGraph::default();
        let mut nodes = BTreeMap::new();
        for (from, neighbours) in links {
            for (to, delay_ms) in neighbours {
                let from = *nodes.entry(from).or_insert_with(|| graph.add_node(()));
                let to = *nodes.entry(to).or_insert_with(|| graph.add_node(()));
                graph.add_edge(from, to, *delay_ms);
            }
        }

        let mut access = BTreeMap::new();
        for (region, place) in places {
            let nearest = match nodes.get(region) {
                Some(node) => Some((*node, 0.0)),
                None => place.nearest(nodes.iter().filter_map(|(name, node)| Some((*node, places.get(*name)?)))),
            };
            if let Some((node, kilometres)) = nearest
                && kilometres <= MAX_ACCESS_KM
            {
                access.insert(region.clone(), Access { node, delay_ms: kilometres * ms_per_km });
            }
        }
        Self { delays_from: vec![OnceLock::new(); graph.node_count()], graph, access }
    }

    /// The delay between two regions. There is none if either is outside the topology, if both enter it at one node,
    /// or if no path joins them.
    pub fn delay_ms(&self, from: &str, to: &str) -> Option<f64> {
        let start = self.access.get(from)?;
        let end = self.access.get(to)?;
        if start.node == end.node {
            return None;
        }
        let path_ms = self.delays_from(start.node)[end.node.index()]?;
        Some(start.delay_ms + path_ms + end.delay_ms)
    }

    fn delays_from(&self, start: NodeIndex) -> &[Option<f64>] {
        self.delays_from[start.index()].get_or_init(|| {
            let reached = petgraph::algo::dijkstra(&self.graph, start, None, |link| *link.weight());
            self.graph.node_indices().map(|node| reached.get(&node).copied()).collect()
        })
    }
}
