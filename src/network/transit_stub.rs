//! Random networks in the transit-stub model of Zegura, Calvert and Bhattacharjee.
//!
//! Transit domains form the backbone, and each of their nodes carries a few stub domains. A link is as long as the
//! distance between its ends in a plane.

use std::ops::Range;

use petgraph::graph::{NodeIndex, UnGraph};
use rand::RngExt;

use crate::units::seed::Stream;

const NODES_PER_TRANSIT_NODE: usize = 25;
const NODES_PER_TRANSIT_DOMAIN: usize = 4;
const STUBS_PER_TRANSIT_NODE: usize = 3;

/// How far along each axis a transit domain's centre may lie from the middle of the plane.
const MAX_TRANSIT_OFFSET: f64 = 50.0;
/// How far along each axis a stub domain's centre may lie from its transit node.
const MAX_STUB_OFFSET: f64 = 20.0;
/// The chance of a link between two transit domains, beyond those that keep them connected.
const BACKBONE_LINK_CHANCE: f64 = 0.5;

const TRANSIT: DomainShape = DomainShape { max_offset: 20.0, link_chance: 0.6 };
const STUB: DomainShape = DomainShape { max_offset: 10.0, link_chance: 0.4 };

/// How the nodes of one kind of domain are laid out and linked.
struct DomainShape {
    /// How far along each axis a node may lie from the domain's centre.
    max_offset: f64,
    /// The chance of a link beyond those that keep the domain connected.
    link_chance: f64,
}

type Point = [f64; 2];

/// A generated network. Its transit nodes have the lowest numbers.
pub(crate) struct TransitStub {
    /// A node's weight is its position, and an edge's is its length, rounded up to a whole number.
    graph: UnGraph<Point, u32>,
}

impl TransitStub {
    pub fn generate(nodes: usize, random: &mut Stream) -> Self {
        let mut network = Self { graph: UnGraph::default() };
        let transit_nodes = nodes.div_ceil(NODES_PER_TRANSIT_NODE);

        let mut domains = Vec::new();
        for size in split_evenly(transit_nodes, transit_nodes.div_ceil(NODES_PER_TRANSIT_DOMAIN)) {
            let centre = random_point_near([0.0; 2], MAX_TRANSIT_OFFSET, random);
            domains.push(network.add_domain(size, centre, &TRANSIT, random));
        }
        for (one, other) in connected_pairs(domains.len(), BACKBONE_LINK_CHANCE, random) {
            network.link(random.random_range(domains[one].clone()), random.random_range(domains[other].clone()));
        }

        let stub_sizes = split_evenly(nodes - transit_nodes, transit_nodes * STUBS_PER_TRANSIT_NODE);
        for (stub, size) in stub_sizes.enumerate() {
            let transit = stub / STUBS_PER_TRANSIT_NODE;
            let centre = random_point_near(network.position(transit), MAX_STUB_OFFSET, random);
            let members = network.add_domain(size, centre, &STUB, random);
            if !members.is_empty() {
                network.link(transit, members.start);
            }
        }
        network
    }

    /// Adds a connected group of nodes, and returns their numbers.
    fn add_domain(&mut self, size: usize, centre: Point, shape: &DomainShape, random: &mut Stream) -> Range<usize> {
        let first = self.graph.node_count();
        for _ in 0..size {
            self.graph.add_node(random_point_near(centre, shape.max_offset, random));
        }
        for (one, other) in connected_pairs(size, shape.link_chance, random) {
            self.link(first + one, first + other);
        }
        first..first + size
    }

    fn position(&self, node: usize) -> Point {
        self.graph[NodeIndex::new(node)]
    }

    fn link(&mut self, one: usize, other: usize) {
        let [x1, y1] = self.position(one);
        let [x2, y2] = self.position(other);
        let length = (x2 - x1).hypot(y2 - y1).ceil() as u32;
        self.graph.add_edge(NodeIndex::new(one), NodeIndex::new(other), length);
    }

    /// The length of the shortest path to each node.
    pub fn distances(&self, from: usize) -> Vec<u32> {
        let mut distances = vec![u32::MAX; self.graph.node_count()];
        for (node, distance) in petgraph::algo::dijkstra(&self.graph, NodeIndex::new(from), None, |link| *link.weight())
        {
            distances[node.index()] = distance;
        }
        distances
    }

    /// The mean over all pairs of different nodes.
    pub fn mean_distance(&self) -> f64 {
        let nodes = self.graph.node_count();
        let total: f64 = (0..nodes).flat_map(|node| self.distances(node)).map(f64::from).sum();
        total / (nodes * (nodes - 1)) as f64
    }
}

/// Sizes that add up to `total` and differ by at most one, the larger first.
fn split_evenly(total: usize, parts: usize) -> impl Iterator<Item = usize> {
    (0..parts).map(move |part| total / parts + usize::from(part < total % parts))
}

fn random_point_near(centre: Point, max_offset: f64, random: &mut Stream) -> Point {
    centre.map(|coordinate| coordinate + random.random_range(-max_offset..max_offset))
}

/// The edges of a random tree on `0..count`, and each other pair with the given chance.
fn connected_pairs(count: usize, chance: f64, random: &mut Stream) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for later in 1..count {
        let parent = random.random_range(0..later);
        for earlier in 0..later {
            if earlier == parent || random.random_bool(chance) {
                pairs.push((earlier, later));
            }
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::seed;

    #[test]
    fn every_size_is_connected_and_each_stub_has_one_way_out() {
        for nodes in [2, 3, 26, 99, 300] {
            let network = TransitStub::generate(nodes, &mut seed::stream(1, &["network"]));
            let reached = network.distances(nodes - 1).into_iter().filter(|distance| *distance < u32::MAX);
            assert_eq!(reached.count(), nodes);

            let transit_nodes = nodes.div_ceil(25);
            let stub_nodes = network.graph.node_indices().skip(transit_nodes);
            let neighbours = stub_nodes.flat_map(|node| network.graph.neighbors(node));
            let uplinks = neighbours.filter(|node| node.index() < transit_nodes).count();
            assert_eq!(uplinks, (3 * transit_nodes).min(nodes - transit_nodes));
        }
    }
}
