//! Dijkstra's algorithm, for callers that need the paths themselves or search a dense graph many times.
//!
//! petgraph's gives only distances, and looks each edge's end up in a hash map.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A directed edge out of some node.
pub(crate) struct Edge<L> {
    pub to: usize,
    /// Zero or more.
    pub length: f64,
    /// What the tree records if a path ends with this edge. Between equally short paths, the lowest label wins.
    pub label: L,
}

/// The shortest path to each node from the nearest of some sources.
pub(crate) struct ShortestPathTree<L> {
    /// By node.
    arrivals: Vec<Arrival<L>>,
}

/// The end of a path. The lower of two is the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival<L> {
    /// Floats from zero up order as their bits do.
    distance_bits: u64,
    /// The label of the last edge. A source has none.
    label: Option<L>,
}

impl<L> Arrival<L> {
    const AT_SOURCE: Self = Self { distance_bits: 0, label: None };
    const UNREACHED: Self = Self { distance_bits: u64::MAX, label: None };
}

impl<L: Copy + Ord> ShortestPathTree<L> {
    /// Searches the nodes `0..nodes`. `edges_from` is called once for each node reached, with it and its distance.
    pub fn search<E: IntoIterator<Item = Edge<L>>>(
        nodes: usize,
        sources: impl IntoIterator<Item = usize>,
        edges_from: impl Fn(usize, f64) -> E,
    ) -> Self {
        let mut arrivals = vec![Arrival::UNREACHED; nodes];
        let mut is_settled = vec![false; nodes];
        let mut queue = BinaryHeap::new();
        for source in sources {
            arrivals[source] = Arrival::AT_SOURCE;
            queue.push(Reverse((arrivals[source], source)));
        }

        while let Some(Reverse((arrival, node))) = queue.pop() {
            if is_settled[node] {
                continue;
            }
            is_settled[node] = true;

            let distance = f64::from_bits(arrival.distance_bits);
            for edge in edges_from(node, distance) {
                let next = Arrival { distance_bits: (distance + edge.length).to_bits(), label: Some(edge.label) };
                // A settled node keeps its path, or edges of length zero could close a loop.
                if next < arrivals[edge.to] && !is_settled[edge.to] {
                    arrivals[edge.to] = next;
                    queue.push(Reverse((next, edge.to)));
                }
            }
        }
        Self { arrivals }
    }

    /// The length of the path to a node, if there is one.
    pub fn distance(&self, node: usize) -> Option<f64> {
        let arrival = self.arrivals[node];
        (arrival != Arrival::UNREACHED).then_some(f64::from_bits(arrival.distance_bits))
    }

    /// The label of the last edge on the path to a node. A source has none, nor has a node without a path.
    pub fn last_edge(&self, node: usize) -> Option<L> {
        self.arrivals[node].label
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Searches five nodes. An edge is its two ends and its length, and is labelled with the node that it leaves.
    fn search(sources: &[usize], edges: &[(usize, usize, f64)]) -> ShortestPathTree<usize> {
        ShortestPathTree::search(5, sources.iter().copied(), |node, _| {
            let leaving = edges.iter().filter(move |(from, ..)| *from == node);
            leaving.map(|&(from, to, length)| Edge { to, length, label: from })
        })
    }

    #[test]
    fn each_node_is_reached_by_its_shortest_path_from_the_nearest_source() {
        let tree = search(&[0, 1], &[(0, 2, 5.0), (0, 3, 9.0), (1, 2, 2.0), (2, 3, 1.5), (4, 0, 1.0)]);
        let nodes = [0, 1, 2, 3, 4];
        assert_eq!(nodes.map(|node| tree.distance(node)), [Some(0.0), Some(0.0), Some(2.0), Some(3.5), None]);
        assert_eq!(nodes.map(|node| tree.last_edge(node)), [None, None, Some(1), Some(2), None]);
    }

    #[test]
    fn a_tie_goes_to_the_lowest_label_even_if_it_is_found_later() {
        let tree = search(&[0], &[(0, 2, 1.0), (0, 1, 2.0), (2, 3, 2.0), (1, 3, 1.0)]);
        assert_eq!(tree.last_edge(3), Some(1));
    }

    #[test]
    fn edges_of_length_zero_close_no_loop() {
        let tree = search(&[4], &[(4, 1, 1.0), (1, 0, 0.0), (0, 1, 0.0)]);
        assert_eq!(tree.last_edge(0), Some(1));
        assert_eq!(tree.last_edge(1), Some(4));
    }
}
