//! Random trees, and hot spots that come and go on them.

use std::collections::BTreeMap;

use rand::RngExt;

use crate::replication::Overlay;
use crate::units::seed::Stream;

pub(super) const STEPS: usize = 300;
/// About ten are live at a time, on a tree of any size.
const HOT_SPOTS: usize = 50;
/// Each one's rate is a Gaussian in time with this deviation in steps, and this many requests a step at its peak.
const DEVIATION: f64 = 15.0;
const PEAK: f64 = 4.0;
/// A request comes from up to this many random hops from its hot spot's centre.
const WIDEST: usize = 2;

/// The requests at one cache in one step.
pub(super) struct Batch {
    pub node: usize,
    pub requests: f64,
}

/// Each node joins an earlier one, by the links that it has. That gives about the diameters that the paper reports.
pub(in crate::replication) fn random_tree(nodes: usize, random: &mut Stream) -> Overlay {
    let mut pairs = vec![(0, 1)];
    for node in 2..nodes {
        let (one, other) = pairs[random.random_range(0..pairs.len())];
        pairs.push((if random.random() { one } else { other }, node));
    }
    let lengths: Vec<f64> = pairs.iter().map(|_| random.random()).collect();
    Overlay::new(nodes, &pairs, |pair, _, _| lengths[pair])
}

/// In hops.
pub(super) fn diameter(tree: &Overlay) -> usize {
    let farthest = |source| {
        let hops = |node| std::iter::successors(Some(node), |node| tree.toward(source, *node)).count() - 1;
        (0..tree.nodes()).map(|node| (hops(node), node)).max().unwrap_or_default()
    };
    farthest(farthest(0).1).0
}

/// By step.
pub(super) fn hot_spots(tree: &Overlay, random: &mut Stream) -> Vec<Vec<Batch>> {
    let mut steps = vec![BTreeMap::new(); STEPS];
    for _ in 0..HOT_SPOTS {
        let (centre, crest) = (random.random_range(0..tree.nodes()), random.random_range(0.0..STEPS as f64));
        for (step, requests) in steps.iter_mut().enumerate() {
            let rate = PEAK * (-((step as f64 - crest) / DEVIATION).powi(2) / 2.0).exp();
            for _ in 0..(rate + random.random::<f64>()) as u32 {
                let node = (0..random.random_range(0..=WIDEST)).fold(centre, |node, _| {
                    let links = tree.links(node);
                    links[random.random_range(0..links.len())].to
                });
                *requests.entry(node).or_insert(0.0) += 1.0;
            }
        }
    }
    let batches = |step: BTreeMap<_, _>| step.into_iter().map(|(node, requests)| Batch { node, requests }).collect();
    steps.into_iter().map(batches).collect()
}
