//! The best fixed placement on a tree: the k-median, solved exactly.
//!
//! A placement cuts the tree into connected parts, each served by one replica. A dynamic programme tries every cut.

use crate::replication::overlay::Overlay;

/// The lowest sum of demand × distance, for 1 to `max_replicas` replicas. `demand` is by node.
pub(super) fn min_costs(tree: &Overlay, demand: &[f64], max_replicas: usize) -> Vec<f64> {
    let root = demand.iter().position(|requests| *requests > 0.0).unwrap_or(0);

    // Only the paths between requests matter.
    let mut is_site = vec![false; tree.node_count()];
    for requester in (0..tree.node_count()).filter(|node| demand[*node] > 0.0) {
        for node in tree.path_back(root, requester) {
            is_site[node] = true;
        }
    }
    let sites: Vec<_> = (0..tree.node_count()).filter(|node| is_site[*node]).collect();

    let problem = Problem { tree, demand, root, sites: &sites, max_replicas };
    let mut costs = min_over_sites(&problem.subtree_costs(root));
    costs.resize(max_replicas, costs.last().copied().unwrap_or(0.0));
    costs
}

/// A k-median problem on a rooted tree.
struct Problem<'a> {
    tree: &'a Overlay,
    demand: &'a [f64],
    root: usize,
    /// The nodes that may get a replica, in order.
    sites: &'a [usize],
    max_replicas: usize,
}

impl Problem<'_> {
    /// The cost of the subtree under `node`, by the site that serves its top part and by the number of other parts.
    fn subtree_costs(&self, node: usize) -> Vec<Vec<f64>> {
        let routes = self.tree.routes_from(node);
        let mut costs: Vec<_> =
            self.sites.iter().map(|site| vec![self.demand[node] * routes[*site].distance]).collect();
        for child in self.children(node) {
            let child_costs = self.subtree_costs(child);
            let apart = min_over_sites(&child_costs);
            for (own, joined) in costs.iter_mut().zip(child_costs) {
                *own = self.merge(own, &joined, &apart);
            }
        }
        costs
    }

    fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        let parent = self.tree.toward(self.root, node);
        let neighbours = self.tree.links(node).iter().map(|link| link.to);
        neighbours.filter(move |neighbour| Some(*neighbour) != parent && self.sites.binary_search(neighbour).is_ok())
    }

    /// Adds a child's subtree to the costs of one site. The child's top part is either `joined` to its parent's, or
    /// `apart` from it, which makes one part more.
    fn merge(&self, own: &[f64], joined: &[f64], apart: &[f64]) -> Vec<f64> {
        let mut merged = vec![f64::INFINITY; (own.len() + joined.len()).min(self.max_replicas)];
        for (added_parts, child_cost) in (0..).zip(joined).chain((1..).zip(apart)) {
            for (total, own_cost) in merged.iter_mut().skip(added_parts).zip(own) {
                *total = total.min(child_cost + own_cost);
            }
        }
        merged
    }
}

/// For each number of parts, the cost with the best site.
fn min_over_sites(by_site: &[Vec<f64>]) -> Vec<f64> {
    let min_cost = |parts: usize| by_site.iter().map(|costs| costs[parts]).fold(f64::INFINITY, f64::min);
    (0..by_site.first().map_or(0, Vec::len)).map(min_cost).collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::replication::experiment::random_tree;

    const NODES: usize = 9;

    /// The cost with a replica at each node whose bit is set in `placement`.
    fn cost(tree: &Overlay, demand: &[f64], placement: u32) -> f64 {
        let nearest = |node: usize| {
            let sites = (0..NODES).filter(|site| placement >> site & 1 == 1);
            sites.map(|site| tree.routes_from(node)[site].distance).fold(f64::INFINITY, f64::min)
        };
        (0..NODES).map(|node| demand[node] * nearest(node)).sum()
    }

    #[test]
    fn it_agrees_with_trying_every_placement() {
        let mut random = crate::units::seed::stream(1, &["median"]);
        for _ in 0..100 {
            let tree = random_tree(NODES, &mut random);
            // Node 4 always has some demand.
            let demand: Vec<_> =
                (0..NODES).map(|node| f64::from(random.random_range(u8::from(node == 4)..3))).collect();
            for (replicas, found) in (1..).zip(min_costs(&tree, &demand, 5)) {
                let placements = (1..1_u32 << NODES).filter(|placement| placement.count_ones() == replicas);
                let best = placements.map(|placement| cost(&tree, &demand, placement)).fold(f64::INFINITY, f64::min);
                assert!((found - best).abs() < 1e-9, "{replicas}: {found} for {best}");
            }
        }
    }
}
