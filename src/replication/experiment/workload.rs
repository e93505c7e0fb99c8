//! Random trees, and hot spots that come and go on them.

use std::collections::BTreeMap;

use rand::RngExt;

use crate::replication::overlay::Overlay;
use crate::units::seed::Stream;

pub(super) const STEPS: usize = 300;
/// The number of hot spots in all. About ten are live at a time, on a tree of any size.
const HOT_SPOTS: usize = 50;
/// A hot spot's rate is a Gaussian in time, with this deviation.
const DEVIATION_STEPS: f64 = 15.0;
const PEAK_REQUESTS_PER_STEP: f64 = 4.0;
/// A request comes from up to this many random hops from its hot spot's centre.
const MAX_HOPS: usize = 2;

/// The requests at one cache in one step.
pub(super) struct Batch {
    pub node: usize,
    pub requests: f64,
}

/// A tree grown by preferential attachment, which gives about the diameters that the paper reports.
///
/// Each node joins an earlier one, chosen in proportion to the links that it has.
pub(in crate::replication) fn random_tree(nodes: usize, random: &mut Stream) -> Overlay {
    let mut pairs = vec![(0, 1)];
    for node in 2..nodes {
        let (one, other) = pairs[random.random_range(0..pairs.len())];
        let parent = if random.random() { one } else { other };
        pairs.push((parent, node));
    }
    let lengths: Vec<f64> = pairs.iter().map(|_| random.random()).collect();
    Overlay::new(nodes, &pairs, |pair, _, _| lengths[pair])
}

/// The number of hops on a tree's longest path.
pub(super) fn diameter(tree: &Overlay) -> usize {
    let hops = |source: usize, node: usize| tree.path_back(source, node).count() - 1;
    let farthest_from = |source: usize| (0..tree.node_count()).max_by_key(|node| hops(source, *node)).unwrap_or(source);
    let end = farthest_from(0);
    hops(end, farthest_from(end))
}

/// The requests of each step.
pub(super) fn hot_spots(tree: &Overlay, random: &mut Stream) -> Vec<Vec<Batch>> {
    let mut steps = vec![BTreeMap::new(); STEPS];
    for _ in 0..HOT_SPOTS {
        let centre = random.random_range(0..tree.node_count());
        let peak_step = random.random_range(0.0..STEPS as f64);
        for (step, requests_by_node) in steps.iter_mut().enumerate() {
            let deviations = (step as f64 - peak_step) / DEVIATION_STEPS;
            let rate = PEAK_REQUESTS_PER_STEP * (-deviations.powi(2) / 2.0).exp();
            // Rounding at random keeps the mean.
            let requests = (rate + random.random::<f64>()) as u32;
            for _ in 0..requests {
                *requests_by_node.entry(random_walk(tree, centre, random)).or_insert(0.0) += 1.0;
            }
        }
    }
    let batches = |step: BTreeMap<_, _>| step.into_iter().map(|(node, requests)| Batch { node, requests }).collect();
    steps.into_iter().map(batches).collect()
}

/// The end of a walk of up to [`MAX_HOPS`] from `start`.
fn random_walk(tree: &Overlay, start: usize, random: &mut Stream) -> usize {
    let mut node = start;
    for _ in 0..random.random_range(0..=MAX_HOPS) {
        let links = tree.links(node);
        node = links[random.random_range(0..links.len())].to;
    }
    node
}
