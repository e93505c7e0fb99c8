//! The means of the trials on many trees of one size.

use rayon::prelude::*;
use serde::Serialize;

use super::trial::{Point, REPLICA_LIMITS, Trial};

/// Means over the trees of one size.
#[derive(Serialize)]
pub(crate) struct Curve {
    pub nodes: usize,
    pub trees: u64,
    /// In hops.
    pub diameter: f64,
    /// The most that a pull of NCasting differed from a move of DC-Tree, in the casts that were checked.
    pub dc_tree_difference: f64,
    pub points: Vec<Point>,
}

/// Runs a trial on each of `trees` random trees.
pub(crate) fn curve(nodes: usize, trees: u64, seed: u64) -> Curve {
    let trials: Vec<_> = (0..trees).into_par_iter().map(|number| Trial::run(nodes, seed, number)).collect();
    Curve {
        nodes,
        trees,
        diameter: trials.iter().map(|trial| trial.diameter as f64).sum::<f64>() / trees as f64,
        dc_tree_difference: trials.iter().map(|trial| trial.dc_tree_difference).fold(0.0, f64::max),
        points: (0..REPLICA_LIMITS.len()).map(|index| mean_point(&trials, index)).collect(),
    }
}

/// The mean of every trial's point at `index`.
fn mean_point(trials: &[Trial], index: usize) -> Point {
    let mean = |value: fn(&Point) -> f64| {
        let sum: f64 = trials.iter().map(|trial| value(&trial.points[index])).sum();
        sum / trials.len() as f64
    };
    let limit = REPLICA_LIMITS[index];
    Point {
        max_replicas: (limit < u32::MAX).then_some(limit),
        replicas: mean(|point| point.replicas),
        distance: mean(|point| point.distance),
        best_fixed_distance: mean(|point| point.best_fixed_distance),
        messages_per_request: mean(|point| point.messages_per_request),
        unbatched_messages_per_request: mean(|point| point.unbatched_messages_per_request),
        moves_per_request: mean(|point| point.moves_per_request),
    }
}
