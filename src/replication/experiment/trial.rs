//! One random tree and its hot spots, simulated with each limit on the number of replicas.

use serde::Serialize;

use super::k_median;
use super::workload::{self, Batch, STEPS};
use crate::replication::attraction::Dynamics;
use crate::replication::monitor::{Duplication, Licence};
use crate::replication::overlay::Overlay;
use crate::replication::swarm::{Rules, Swarm};
use crate::replication::{dc_tree, ncasting};
use crate::units::{Span, seed};

/// The last stands for no limit.
pub(super) const REPLICA_LIMITS: [u32; 12] = [1, 2, 3, 4, 5, 7, 9, 11, 13, 15, 20, u32::MAX];
const STEP: Span = Span::SECOND;
/// Quick to react and quick to forget, as the paper says that its values were.
const DYNAMICS: Dynamics = Dynamics { distance_to_attraction: 1.0, half_life: STEP.times(2), decay: 0.25 };
const TIME_TO_SUICIDE: Span = STEP.times(3);
/// One cast is checked against DC-Tree in this many steps.
const STEPS_PER_CHECK: usize = 20;

/// The results with one limit on the number of replicas.
#[derive(Default, Serialize)]
pub(crate) struct Point {
    pub max_replicas: Option<u32>,
    /// The mean number at a step.
    pub replicas: f64,
    /// From a request to the nearest replica.
    pub distance: f64,
    /// The same for the best placement that never moves, with the whole demand known and `replicas` rounded up.
    pub best_fixed_distance: f64,
    /// With one cast for each cache and step.
    pub messages_per_request: f64,
    /// With one cast for each request.
    pub unbatched_messages_per_request: f64,
    pub moves_per_request: f64,
}

/// The results on one tree.
pub(super) struct Trial {
    /// In hops.
    pub diameter: usize,
    /// The largest [`ncasting_error`] of the casts that were checked.
    pub dc_tree_difference: f64,
    /// One for each of [`REPLICA_LIMITS`].
    pub points: Vec<Point>,
}

impl Trial {
    /// `number` tells apart the trees of one size and seed.
    pub fn run(nodes: usize, seed: u64, number: u64) -> Self {
        let mut random = seed::stream(seed, &["attraction", &nodes.to_string(), &number.to_string()]);
        let tree = workload::random_tree(nodes, &mut random);
        let steps = workload::hot_spots(&tree, &mut random);

        let mut trial = Self { diameter: workload::diameter(&tree), dc_tree_difference: 0.0, points: Vec::new() };
        for limit in REPLICA_LIMITS {
            trial.simulate(&tree, &steps, limit);
        }
        trial.add_best_fixed_distances(&tree, &steps);
        trial
    }

    /// Adds the point for one limit. One replica starts at the first node, and a move takes one step.
    fn simulate(&mut self, tree: &Overlay, steps: &[Vec<Batch>], max_replicas: u32) {
        let licence = Licence { duplication: Duplication::Controlled, max_replicas };
        let rules = Rules { dynamics: DYNAMICS, licence, time_to_suicide: TIME_TO_SUICIDE, is_monitor_up: true };
        let requests: f64 = steps.iter().flatten().map(|batch| batch.requests).sum();
        let mut swarm = Swarm::starting_at([0]);
        let mut point = Point::default();
        let mut replica_steps = 0;

        for (step, batches) in steps.iter().enumerate() {
            if step % STEPS_PER_CHECK == 0
                && let Some(batch) = batches.first()
            {
                let holders: Vec<_> = swarm.nodes().collect();
                self.dc_tree_difference = self.dc_tree_difference.max(ncasting_error(tree, batch.node, &holders));
            }

            for batch in batches {
                let (distance, messages) = swarm.request(tree, DYNAMICS, batch.node, batch.requests);
                point.distance += distance * batch.requests / requests;
                point.messages_per_request += messages as f64 / requests;
                point.unbatched_messages_per_request += messages as f64 * batch.requests / requests;
            }
            replica_steps += swarm.nodes().count();

            let (moves, _) = swarm.maintain(tree, &rules, STEP, |_| true);
            for started in &moves {
                swarm.complete(started, Span::ZERO);
            }
            point.moves_per_request += moves.len() as f64 / requests;
        }

        point.replicas = replica_steps as f64 / STEPS as f64;
        self.points.push(point);
    }

    fn add_best_fixed_distances(&mut self, tree: &Overlay, steps: &[Vec<Batch>]) {
        let mut demand = vec![0.0; tree.node_count()];
        for batch in steps.iter().flatten() {
            demand[batch.node] += batch.requests;
        }
        let requests: f64 = demand.iter().sum();

        let whole_replicas = |point: &Point| point.replicas.ceil() as usize;
        let max_replicas = self.points.iter().map(whole_replicas).max().unwrap_or(1);
        let costs = k_median::min_costs(tree, &demand, max_replicas);
        for point in &mut self.points {
            point.best_fixed_distance = costs[whole_replicas(point) - 1] / requests;
        }
    }
}

/// The largest difference between NCasting's pull on a replica and DC-Tree's move of it, for one request.
pub(in crate::replication) fn ncasting_error(tree: &Overlay, request: usize, holders: &[usize]) -> f64 {
    let mut differences = dc_tree::moves(tree, request, holders);
    for pull in ncasting::cast(tree, request, holders.iter().copied()).pulls {
        differences[pull.holder] -= pull.distance;
    }
    differences.into_iter().map(f64::abs).fold(0.0, f64::max)
}
