//! Transfers and adaptations, and the cheapest chains of them.
//!
//! The paper's edge weights add each step's loss of revenue to its cost. Those losses telescope, so a search on costs
//! alone serves every client, and no weight is negative.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// An object in one representation at one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Vertex {
    pub node: usize,
    pub representation: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Adaptation {
    pub from: usize,
    pub to: usize,
    pub unit_cost: f64,
}

/// An operation costs its unit cost × the size of its input.
#[derive(Clone)]
pub(crate) struct Graph {
    /// By node: where a link leads, and its unit cost.
    pub links: Vec<Vec<(usize, f64)>>,
    /// By node.
    pub adaptations: Vec<Vec<Adaptation>>,
    representations: usize,
}

/// The cheapest way to each vertex.
pub(crate) struct Paths {
    representations: usize,
    arrivals: Vec<Option<(f64, Option<Vertex>)>>,
}

impl Graph {
    pub fn new(nodes: usize, representations: usize) -> Self {
        Self { links: vec![Vec::new(); nodes], adaptations: vec![Vec::new(); nodes], representations }
    }

    /// Dijkstra's search. A representation of infinite size does not exist.
    pub fn paths(&self, sizes: &[f64], sources: impl IntoIterator<Item = Vertex>) -> Paths {
        let mut paths = Paths {
            representations: self.representations,
            arrivals: vec![None; self.links.len() * self.representations],
        };
        // Floats from zero up order as their bits do.
        let mut queue: BinaryHeap<_> = sources.into_iter().map(|source| Reverse((0, None, source))).collect();
        while let Some(Reverse((cost, before, at))) = queue.pop() {
            let (cost, index) = (f64::from_bits(cost), paths.index(at));
            if paths.arrivals[index].is_some() {
                continue;
            }
            paths.arrivals[index] = Some((cost, before));
            let transfers = self.links[at.node].iter().map(|&(node, unit_cost)| (Vertex { node, ..at }, unit_cost));
            let possible = self.adaptations[at.node]
                .iter()
                .filter(|step| step.from == at.representation && sizes[step.to].is_finite());
            for (next, unit_cost) in
                transfers.chain(possible.map(|step| (Vertex { representation: step.to, ..at }, step.unit_cost)))
            {
                if paths.cost(next).is_none() {
                    queue.push(Reverse(((cost + unit_cost * sizes[at.representation]).to_bits(), Some(at), next)));
                }
            }
        }
        paths
    }

    /// The unit cost of the cheapest chain of links from `node` to each node.
    pub(super) fn distances(&self, node: usize) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.links.len()];
        distances[node] = 0.0;
        let mut queue = BinaryHeap::from([Reverse((0, node))]);
        while let Some(Reverse((distance, at))) = queue.pop() {
            let distance = f64::from_bits(distance);
            for &(next, unit_cost) in if distance == distances[at] { &self.links[at][..] } else { &[] } {
                if distance + unit_cost < distances[next] {
                    distances[next] = distance + unit_cost;
                    queue.push(Reverse((distances[next].to_bits(), next)));
                }
            }
        }
        distances
    }
}

impl Paths {
    fn index(&self, vertex: Vertex) -> usize {
        vertex.node * self.representations + vertex.representation
    }

    pub fn cost(&self, to: Vertex) -> Option<f64> {
        self.arrivals[self.index(to)].map(|(cost, _)| cost)
    }

    /// From a source to `to`, both included.
    pub fn vertices(&self, to: Vertex) -> Vec<Vertex> {
        let mut vertices: Vec<_> = std::iter::successors(Some(to), |at| self.arrivals[self.index(*at)]?.1).collect();
        vertices.reverse();
        vertices
    }
}
