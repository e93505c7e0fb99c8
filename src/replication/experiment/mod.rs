//! The paper's experiment: the distance to the nearest replica on random trees, by the replicas allowed.

mod median;
mod workload;

use rayon::prelude::*;
use serde::Serialize;

use super::{Duplication, Dynamics, Licence, Overlay, Rules, Swarm, dc_tree, ncasting};
use crate::units::{Span, seed};
pub(super) use workload::random_tree;
use workload::{Batch, STEPS};

/// The last stands for no limit.
const LIMITS: [u32; 12] = [1, 2, 3, 4, 5, 7, 9, 11, 13, 15, 20, u32::MAX];
const STEP: Span = Span::SECOND;
/// Quick to react and quick to forget, as the paper says that its values were.
const TEMPER: Dynamics = Dynamics { distance_to_attraction: 1.0, half_life: STEP.times(2), decay: 0.25 };
const TIME_TO_SUICIDE: Span = STEP.times(3);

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

#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Point {
    pub max_replicas: Option<u32>,
    /// The mean number at a step.
    pub replicas: f64,
    /// From a request to the nearest replica.
    pub distance: f64,
    /// The same for the best placement that never moves, with the whole demand known and `replicas` rounded up.
    pub best_fixed_distance: f64,
    /// With one cast for each cache and step, and with one for each request.
    pub messages_per_request: f64,
    pub unbatched_messages_per_request: f64,
    pub moves_per_request: f64,
}

pub(crate) fn curve(nodes: usize, trees: u64, seed: u64) -> Curve {
    let trials: Vec<_> = (0..trees).into_par_iter().map(|tree| trial(nodes, seed, tree)).collect();
    let mean = |value: &dyn Fn(&Curve) -> f64| trials.iter().map(value).sum::<f64>() / trees as f64;
    let point = |index: usize| {
        let mean = |value: fn(&Point) -> f64| mean(&|trial| value(&trial.points[index]));
        Point {
            max_replicas: Some(LIMITS[index]).filter(|limit| *limit < u32::MAX),
            replicas: mean(|point| point.replicas),
            distance: mean(|point| point.distance),
            best_fixed_distance: mean(|point| point.best_fixed_distance),
            messages_per_request: mean(|point| point.messages_per_request),
            unbatched_messages_per_request: mean(|point| point.unbatched_messages_per_request),
            moves_per_request: mean(|point| point.moves_per_request),
        }
    };
    Curve {
        nodes,
        trees,
        diameter: mean(&|trial| trial.diameter),
        dc_tree_difference: trials.iter().map(|trial| trial.dc_tree_difference).fold(0.0, f64::max),
        points: (0..LIMITS.len()).map(point).collect(),
    }
}

fn trial(nodes: usize, seed: u64, number: u64) -> Curve {
    let mut random = seed::stream(seed, &["attraction", &nodes.to_string(), &number.to_string()]);
    let tree = random_tree(nodes, &mut random);
    let (steps, mut dc_tree_difference) = (workload::hot_spots(&tree, &mut random), 0.0);
    let mut points = LIMITS.map(|limit| follow(&tree, &steps, limit, &mut dc_tree_difference));
    let mut totals = vec![0.0; nodes];
    steps.iter().flatten().for_each(|batch| totals[batch.node] += batch.requests);
    let replicas = |point: &Point| point.replicas.ceil() as usize;
    let costs = median::least_costs(&tree, &totals, points.iter().map(replicas).max().unwrap_or(1));
    let requests: f64 = totals.iter().sum();
    points.iter_mut().for_each(|point| point.best_fixed_distance = costs[replicas(point) - 1] / requests);
    Curve { nodes, trees: 1, diameter: workload::diameter(&tree) as f64, dc_tree_difference, points: points.into() }
}

/// One replica starts at the first node. A move takes one step.
fn follow(tree: &Overlay, steps: &[Vec<Batch>], max_replicas: u32, dc_tree_difference: &mut f64) -> Point {
    const CHECKED_EVERY: usize = 20;
    let licence = Licence { duplication: Duplication::Controlled, max_replicas };
    let rules = Rules { dynamics: TEMPER, licence, time_to_suicide: TIME_TO_SUICIDE, is_monitor_up: true };
    let (mut swarm, mut point) = (Swarm::starting_at([0]), Point::default());
    let requests: f64 = steps.iter().flatten().map(|batch| batch.requests).sum();
    let mut replicas = 0;
    for (step, batches) in steps.iter().enumerate() {
        for batch in batches.iter().take(usize::from(step % CHECKED_EVERY == 0)) {
            *dc_tree_difference =
                dc_tree_difference.max(difference(tree, batch.node, &swarm.nodes().collect::<Vec<_>>()));
        }
        for batch in batches {
            let (distance, messages) = swarm.request(tree, TEMPER, batch.node, batch.requests);
            point.distance += distance * batch.requests / requests;
            point.messages_per_request += messages as f64 / requests;
            point.unbatched_messages_per_request += messages as f64 * batch.requests / requests;
        }
        replicas += swarm.nodes().count();
        let (moves, _) = swarm.maintain(tree, &rules, STEP, |_| true);
        moves.iter().for_each(|step| swarm.complete(step, Span::ZERO));
        point.moves_per_request += moves.len() as f64 / requests;
    }
    Point { replicas: replicas as f64 / STEPS as f64, ..point }
}

/// The most that NCasting and DC-Tree disagree on for one request.
pub(super) fn difference(tree: &Overlay, request: usize, holders: &[usize]) -> f64 {
    let mut moves = dc_tree::moves(tree, request, holders);
    let pulls = ncasting::cast(tree, request, holders.iter().copied()).pulls;
    pulls.iter().for_each(|pull| moves[pull.holder] -= pull.distance);
    moves.into_iter().map(f64::abs).fold(0.0, f64::max)
}
