//! The links between caches, and the shortest ways along them.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Two caches in one place are still this far apart, so that a move takes some demand.
const SHORTEST_LINK: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub to: usize,
    pub length: f64,
    /// Which of the far end's links leads back.
    back: usize,
}

/// A link's two directions may differ in length, since a busy end looks farther.
pub(crate) struct Overlay {
    links: Vec<Vec<Link>>,
    /// By source.
    trees: Vec<OnceCell<Vec<Reach>>>,
}

/// How the shortest way from a source comes to a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    /// Infinite where there is no way.
    pub distance: f64,
    /// The node's link toward the source.
    pub back: usize,
}

impl Overlay {
    /// Each node's links are in the order of `pairs`, whatever their lengths.
    pub fn new(nodes: usize, pairs: &[(usize, usize)], length: impl Fn(usize, usize, usize) -> f64) -> Self {
        let mut links = vec![Vec::new(); nodes];
        for (pair, &(one, other)) in pairs.iter().enumerate() {
            let backs = [links[other].len(), links[one].len()];
            for ((from, to), back) in [(one, other), (other, one)].into_iter().zip(backs) {
                links[from].push(Link { to, length: length(pair, from, to).max(SHORTEST_LINK), back });
            }
        }
        Self { links, trees: vec![OnceCell::new(); nodes] }
    }

    pub(super) fn nodes(&self) -> usize {
        self.links.len()
    }

    pub(super) fn links(&self, node: usize) -> &[Link] {
        &self.links[node]
    }

    pub(super) fn mean_length(&self, node: usize) -> f64 {
        let links = &self.links[node];
        if links.is_empty() { 1.0 } else { links.iter().map(|link| link.length).sum::<f64>() / links.len() as f64 }
    }

    /// By node.
    pub(super) fn reach_from(&self, source: usize) -> &[Reach] {
        self.trees[source].get_or_init(|| {
            let mut reach = vec![Reach { distance: f64::INFINITY, back: 0 }; self.nodes()];
            // The bits of positive floats order as the floats do.
            let mut queue = BinaryHeap::from([Reverse((0, source))]);
            reach[source].distance = 0.0;
            while let Some(Reverse((bits, node))) = queue.pop() {
                for link in self.links[node].iter() {
                    let distance = f64::from_bits(bits) + link.length;
                    if distance < reach[link.to].distance {
                        reach[link.to] = Reach { distance, back: link.back };
                        queue.push(Reverse((distance.to_bits(), link.to)));
                    }
                }
            }
            reach
        })
    }

    /// The next node on the way back to a source that reaches this one.
    pub(super) fn toward(&self, source: usize, node: usize) -> Option<usize> {
        (node != source).then(|| self.links[node][self.reach_from(source)[node].back].to)
    }
}
