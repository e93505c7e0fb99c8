//! The links between caches, and the shortest paths along them.

use std::cell::OnceCell;

use crate::network::{Edge, ShortestPathTree};

/// Two caches in one place are still this far apart, so that a move takes some demand.
const MIN_LINK_LENGTH: f64 = 1e-6;

/// The graph of caches. A link's two directions may differ in length, since a busy end looks farther.
pub(crate) struct Overlay {
    /// By node.
    links: Vec<Vec<Link>>,
    /// By source and then by node. Each source's are computed on first use.
    routes: Vec<OnceCell<Vec<Route>>>,
}

/// One direction of a link.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub to: usize,
    pub length: f64,
    /// The index, among the far end's links, of the one that leads back.
    back: u32,
}

/// The shortest path from a source to a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    /// Infinite where there is no path.
    pub distance: f64,
    /// The index of the node's link toward the source.
    pub back: usize,
}

/// The last link of a path. Of equally short paths, that whose last link starts nearest to the source is the lowest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LastHop {
    /// Floats from zero up order as their bits do.
    start_distance_bits: u64,
    start: u32,
    back: u32,
}

impl Overlay {
    /// Links each of `pairs` both ways. `length` is given a pair's index, and the nodes to measure from and to.
    ///
    /// Each node's links are in the order of `pairs`, whatever their lengths.
    pub fn new(nodes: usize, pairs: &[(usize, usize)], length: impl Fn(usize, usize, usize) -> f64) -> Self {
        let mut links = vec![Vec::new(); nodes];
        for (pair, &(one, other)) in pairs.iter().enumerate() {
            let link = |from: usize, to: usize| Link {
                to,
                length: length(pair, from, to).max(MIN_LINK_LENGTH),
                back: links[to].len() as u32,
            };
            let forward = link(one, other);
            let backward = link(other, one);
            links[one].push(forward);
            links[other].push(backward);
        }
        Self { links, routes: vec![OnceCell::new(); nodes] }
    }

    pub(super) fn node_count(&self) -> usize {
        self.links.len()
    }

    pub(super) fn links(&self, node: usize) -> &[Link] {
        &self.links[node]
    }

    /// The mean length of a node's links, or 1 if it has none.
    pub(super) fn mean_length(&self, node: usize) -> f64 {
        let links = &self.links[node];
        if links.is_empty() { 1.0 } else { links.iter().map(|link| link.length).sum::<f64>() / links.len() as f64 }
    }

    /// The route from `source` to each node.
    pub(super) fn routes_from(&self, source: usize) -> &[Route] {
        self.routes[source].get_or_init(|| {
            let tree =
                ShortestPathTree::search(self.node_count(), [source], |node, distance| self.edges(node, distance));
            let route = |node| Route {
                distance: tree.distance(node).unwrap_or(f64::INFINITY),
                back: tree.last_edge(node).map_or(0, |hop| hop.back as usize),
            };
            (0..self.node_count()).map(route).collect()
        })
    }

    /// The edges out of a node that is `distance` from the source.
    fn edges(&self, node: usize, distance: f64) -> impl Iterator<Item = Edge<LastHop>> {
        self.links[node].iter().map(move |link| {
            let label = LastHop { start_distance_bits: distance.to_bits(), start: node as u32, back: link.back };
            Edge { to: link.to, length: link.length, label }
        })
    }

    /// The next node on the path back to `source`, which must reach `node`.
    pub(super) fn toward(&self, source: usize, node: usize) -> Option<usize> {
        (node != source).then(|| self.links[node][self.routes_from(source)[node].back].to)
    }

    /// The nodes from `node` back to `source`, both included.
    pub(super) fn path_back(&self, source: usize, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), move |node| self.toward(source, *node))
    }
}
