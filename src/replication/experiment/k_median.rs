//! The best fixed placement on a tree: the k-median, solved exactly.
//!
//! A placement cuts the tree into connected parts, each served by one replica. A dynamic programme tries every cut.

use crate::replication::Overlay;

/// The least sum of demand × distance, for 1 to `most` replicas.
pub(super) fn least_costs(tree: &Overlay, demand: &[f64], most: usize) -> Vec<f64> {
    let root = demand.iter().position(|requests| *requests > 0.0).unwrap_or(0);
    // Only the ways between requests matter.
    let mut is_used = vec![false; tree.nodes()];
    for node in (0..tree.nodes()).filter(|node| demand[*node] > 0.0) {
        std::iter::successors(Some(node), |node| tree.toward(root, *node)).for_each(|node| is_used[node] = true);
    }
    let sites: Vec<_> = (0..tree.nodes()).filter(|node| is_used[*node]).collect();
    let mut costs = cheapest(&Problem { tree, demand, root, sites: &sites, most }.below(root));
    costs.resize(most, costs.last().copied().unwrap_or(0.0));
    costs
}

struct Problem<'a> {
    tree: &'a Overlay,
    demand: &'a [f64],
    root: usize,
    /// In order.
    sites: &'a [usize],
    most: usize,
}

impl Problem<'_> {
    /// The cost of a subtree, by the site that serves its top part and then by the parts besides that one.
    fn below(&self, node: usize) -> Vec<Vec<f64>> {
        let reach = self.tree.reach_from(node);
        let mut costs: Vec<_> = self.sites.iter().map(|site| vec![self.demand[node] * reach[*site].distance]).collect();
        let children = self.tree.links(node).iter().map(|link| link.to);
        let is_used = |child: &usize| self.sites.binary_search(child).is_ok();
        for child in children.filter(|child| Some(*child) != self.tree.toward(self.root, node)).filter(is_used) {
            let joined = self.below(child);
            let apart = cheapest(&joined);
            for (own, joined) in costs.iter_mut().zip(joined) {
                let mut merged = vec![f64::INFINITY; (own.len() + joined.len()).min(self.most)];
                for (parts, cost) in joined.iter().enumerate().chain((1..).zip(&apart)) {
                    for (total, own) in merged.iter_mut().skip(parts).zip(own.iter()) {
                        *total = total.min(cost + own);
                    }
                }
                *own = merged;
            }
        }
        costs
    }
}

/// Over all sites.
fn cheapest(costs: &[Vec<f64>]) -> Vec<f64> {
    let least = |parts: usize| costs.iter().map(|costs| costs[parts]).fold(f64::INFINITY, f64::min);
    (0..costs.first().map_or(0, Vec::len)).map(least).collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::replication::experiment::random_tree;

    #[test]
    fn it_agrees_with_trying_every_placement() {
        let mut random = crate::units::seed::stream(1, &["median"]);
        for _ in 0..100 {
            let tree = random_tree(9, &mut random);
            let demand: Vec<_> = (0..9).map(|node| f64::from(random.random_range(u8::from(node == 4)..3))).collect();
            let cost = |set: u32| {
                let chosen = || (0..9).filter(|site| set >> site & 1 == 1);
                let nearest =
                    |node| chosen().map(|site| tree.reach_from(node)[site].distance).fold(f64::INFINITY, f64::min);
                (0..9).map(|node| demand[node] * nearest(node)).sum::<f64>()
            };
            for (replicas, found) in (1..).zip(least_costs(&tree, &demand, 5)) {
                let best =
                    (1..512_u32).filter(|set| set.count_ones() == replicas).map(cost).fold(f64::INFINITY, f64::min);
                assert!((found - best).abs() < 1e-9, "{replicas}: {found} for {best}");
            }
        }
    }
}
