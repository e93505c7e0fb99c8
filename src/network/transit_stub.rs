//! Random networks in the transit-stub model of Zegura, Calvert and Bhattacharjee.
//!
//! Transit domains form the backbone, and each of their nodes carries a few stub domains. A link is as long as the
//! distance between its ends in a plane.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rand::RngExt;

use crate::units::seed::Stream;

const NODES_PER_TRANSIT_NODE: usize = 25;
const NODES_PER_TRANSIT_DOMAIN: usize = 4;
const STUBS_PER_TRANSIT_NODE: usize = 3;
/// Half the side of the square in which each kind of thing lies around its centre.
const WORLD_REACH: f64 = 50.0;
const TRANSIT_REACH: f64 = 20.0;
const STUB_OFFSET: f64 = 20.0;
const STUB_REACH: f64 = 10.0;
/// The chance of a link beyond those that keep things connected.
const BETWEEN_DOMAINS: f64 = 0.5;
const WITHIN_TRANSIT: f64 = 0.6;
const WITHIN_STUB: f64 = 0.4;

type Point = [f64; 2];

pub(crate) struct TransitStub {
    points: Vec<Point>,
    neighbours: Vec<Vec<usize>>,
}

impl TransitStub {
    /// The transit nodes come first.
    pub fn generate(nodes: usize, random: &mut Stream) -> Self {
        let mut network = Self { points: Vec::new(), neighbours: vec![Vec::new(); nodes] };
        let transit_nodes = nodes.div_ceil(NODES_PER_TRANSIT_NODE);
        let mut domains = Vec::new();
        for size in shares(transit_nodes, transit_nodes.div_ceil(NODES_PER_TRANSIT_DOMAIN)) {
            let centre = near([0.0; 2], WORLD_REACH, random);
            domains.push(network.add_domain(size, centre, TRANSIT_REACH, WITHIN_TRANSIT, random));
        }
        for (one, other) in connected_pairs(domains.len(), BETWEEN_DOMAINS, random) {
            network.link(random.random_range(domains[one].clone()), random.random_range(domains[other].clone()));
        }
        for (stub, size) in shares(nodes - transit_nodes, transit_nodes * STUBS_PER_TRANSIT_NODE).enumerate() {
            let transit = stub / STUBS_PER_TRANSIT_NODE;
            let centre = near(network.points[transit], STUB_OFFSET, random);
            let members = network.add_domain(size, centre, STUB_REACH, WITHIN_STUB, random);
            members.take(1).for_each(|gateway| network.link(transit, gateway));
        }
        network
    }

    fn add_domain(&mut self, size: usize, centre: Point, reach: f64, chance: f64, random: &mut Stream) -> Range<usize> {
        let first = self.points.len();
        self.points.extend((0..size).map(|_| near(centre, reach, random)));
        connected_pairs(size, chance, random)
            .into_iter()
            .for_each(|(one, other)| self.link(first + one, first + other));
        first..first + size
    }

    fn link(&mut self, one: usize, other: usize) {
        self.neighbours[one].push(other);
        self.neighbours[other].push(one);
    }

    /// The length of the shortest path to each node. A link's length is rounded up to a whole number.
    pub fn distances(&self, from: usize) -> Vec<u32> {
        let mut distances = vec![u32::MAX; self.points.len()];
        let mut queue = BinaryHeap::from([Reverse((0, from))]);
        while let Some(Reverse((distance, at))) = queue.pop() {
            if distances[at] == u32::MAX {
                distances[at] = distance;
                let length = |[x, y]: Point| (x - self.points[at][0]).hypot(y - self.points[at][1]).ceil() as u32;
                queue.extend(
                    self.neighbours[at].iter().map(|next| Reverse((distance + length(self.points[*next]), *next))),
                );
            }
        }
        distances
    }

    pub fn mean_distance(&self) -> f64 {
        let nodes = self.points.len();
        (0..nodes).flat_map(|node| self.distances(node)).map(f64::from).sum::<f64>() / (nodes * (nodes - 1)) as f64
    }
}

fn shares(total: usize, parts: usize) -> impl Iterator<Item = usize> {
    (0..parts).map(move |part| total / parts + usize::from(part < total % parts))
}

fn near(centre: Point, reach: f64, random: &mut Stream) -> Point {
    centre.map(|coordinate| coordinate + random.random_range(-reach..reach))
}

/// A random tree, and each other pair by chance.
fn connected_pairs(count: usize, chance: f64, random: &mut Stream) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for later in 1..count {
        let parent = random.random_range(0..later);
        pairs.extend(
            (0..later)
                .filter(|earlier| *earlier == parent || random.random_bool(chance))
                .map(|earlier| (earlier, later)),
        );
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_is_connected_and_each_stub_has_one_way_out() {
        for nodes in [2, 3, 26, 99, 300] {
            let network = TransitStub::generate(nodes, &mut crate::units::seed::stream(1, &["network"]));
            assert_eq!(network.distances(nodes - 1).iter().filter(|distance| **distance < u32::MAX).count(), nodes);
            let transit = nodes.div_ceil(25);
            let uplinks = network.neighbours[transit..].iter().flatten().filter(|node| **node < transit).count();
            assert_eq!(uplinks, (3 * transit).min(nodes - transit));
        }
    }
}
