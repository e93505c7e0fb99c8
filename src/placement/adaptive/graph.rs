//! Transfers and adaptations, and the cheapest chains of them.
//!
//! The paper's edge weights add each step's loss of revenue to its cost. Those losses telescope, so a search on costs
//! alone serves every client, and no weight is negative.

use crate::network::{Edge, ShortestPathTree};

/// An object in one representation at one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Vertex {
    pub node: usize,
    pub representation: usize,
}

/// A node's offer to turn one representation into another.
#[derive(Clone, Copy)]
pub(crate) struct Adaptation {
    pub from: usize,
    pub to: usize,
    pub unit_cost: f64,
}

/// The operations that each node offers. An operation costs its unit cost × the size of its input.
#[derive(Clone)]
pub(crate) struct Graph {
    /// By node: where a link leads, and its unit cost.
    pub links: Vec<Vec<(usize, f64)>>,
    /// By node.
    pub adaptations: Vec<Vec<Adaptation>>,
    numbering: Numbering,
}

/// The cheapest path to each vertex.
pub(crate) struct Paths {
    numbering: Numbering,
    /// Each edge is labelled with the vertex that it leaves.
    tree: ShortestPathTree<Vertex>,
}

/// Numbers the vertices by node and then by representation.
#[derive(Clone, Copy)]
struct Numbering {
    representations: usize,
}

impl Numbering {
    fn index(self, vertex: Vertex) -> usize {
        vertex.node * self.representations + vertex.representation
    }

    fn vertex(self, index: usize) -> Vertex {
        Vertex { node: index / self.representations, representation: index % self.representations }
    }
}

impl Graph {
    pub fn new(nodes: usize, representations: usize) -> Self {
        Self {
            links: vec![Vec::new(); nodes],
            adaptations: vec![Vec::new(); nodes],
            numbering: Numbering { representations },
        }
    }

    /// The cheapest paths from `sources` for an object of these `sizes`, of which an infinite one does not exist.
    pub fn paths(&self, sizes: &[f64], sources: impl IntoIterator<Item = Vertex>) -> Paths {
        let numbering = self.numbering;
        let vertices = self.links.len() * numbering.representations;
        let sources = sources.into_iter().map(|source| numbering.index(source));
        let tree = ShortestPathTree::search(vertices, sources, |index, _| self.edges(numbering.vertex(index), sizes));
        Paths { numbering, tree }
    }

    /// The transfers and adaptations that can follow a vertex.
    fn edges(&self, from: Vertex, sizes: &[f64]) -> impl Iterator<Item = Edge<Vertex>> {
        let edge = move |to: Vertex, unit_cost: f64| Edge {
            to: self.numbering.index(to),
            length: unit_cost * sizes[from.representation],
            label: from,
        };
        let transfers = self.links[from.node].iter().map(move |&(node, cost)| edge(Vertex { node, ..from }, cost));
        let adaptations = self.adaptations[from.node]
            .iter()
            .filter(move |step| step.from == from.representation && sizes[step.to].is_finite())
            .map(move |step| edge(Vertex { representation: step.to, ..from }, step.unit_cost));
        transfers.chain(adaptations)
    }

    /// The unit cost of the cheapest chain of links from `source` to each node. Without a chain, it is infinite.
    pub(super) fn distances(&self, source: usize) -> Vec<f64> {
        let nodes = self.links.len();
        let edges = |node: usize, _| self.links[node].iter().map(|&(to, length)| Edge { to, length, label: () });
        let tree = ShortestPathTree::search(nodes, [source], edges);
        (0..nodes).map(|node| tree.distance(node).unwrap_or(f64::INFINITY)).collect()
    }
}

impl Paths {
    /// The cost of the path to a vertex, if there is one.
    pub fn cost(&self, to: Vertex) -> Option<f64> {
        self.tree.distance(self.numbering.index(to))
    }

    /// The path from a source to `to`, both included.
    pub fn vertices(&self, to: Vertex) -> Vec<Vertex> {
        let previous = |vertex: &Vertex| self.tree.last_edge(self.numbering.index(*vertex));
        let mut vertices: Vec<_> = std::iter::successors(Some(to), previous).collect();
        vertices.reverse();
        vertices
    }
}
