//! An upper bound on the gain of an instance that is too large for one table.
//!
//! With storage let at any prices and no longer limited, objects can be bounded one at a time.

use super::gain::GainEvaluator;
use super::graph::Vertex;
use super::part::{Losses, Part};
use super::prepared::Prepared;
use super::problem::replicas_of;
use crate::placement::solver::{Effort, Relaxation, Replica, object_bound, sum_in_lanes};

/// The prices of storage come from a sample of the objects, this much smaller than a part.
const SAMPLES_PER_PART: usize = 6;
/// The share of the usual effort that goes into that sample's relaxation.
const SAMPLE_EFFORT: f64 = 0.3;
/// The steps toward each object's bound, at an effort of 1.
const STEPS_PER_OBJECT: f64 = 10.0;
/// Objects are bounded on this many threads whatever the machine has, so that the sum is always the same.
const THREADS: usize = 8;

/// The most that any placement gains over the origins alone. `known` is a placement, in order.
pub(super) fn bound_by_object(prepared: &Prepared<'_>, known: &[Replica], parts: usize, effort: Effort) -> f64 {
    let prices = &storage_prices(prepared, known, parts, effort);
    let steps = (effort.factor * STEPS_PER_OBJECT).ceil() as u32;
    let total_rent: f64 = prepared.storage.iter().zip(prices).map(|(storage, price)| storage * price).sum();

    let net_gain: f64 = std::thread::scope(|scope| {
        let spawn = |first: usize| {
            let objects = (first..prepared.problem.object_count()).step_by(THREADS);
            scope.spawn(move || sum_of_object_bounds(prepared, known, prices, objects, steps))
        };
        let threads: Vec<_> = (0..THREADS).map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))).sum()
    });
    total_rent + net_gain
}

/// About what a unit of each surrogate's storage is worth.
fn storage_prices(prepared: &Prepared<'_>, known: &[Replica], parts: usize, effort: Effort) -> Vec<f64> {
    let count = (parts * SAMPLES_PER_PART).min(prepared.problem.object_count());
    let sample = Part { index: count / 2, count };
    let (table, solution) = sample.tabulate(prepared, known, Losses::Ignored);
    Relaxation::solve(&table, &solution, Effort { factor: SAMPLE_EFFORT * effort.factor, ..effort }).prices
}

/// The most that these objects can gain, less the rent for their storage at `prices`.
fn sum_of_object_bounds(
    prepared: &Prepared<'_>,
    known: &[Replica],
    prices: &[f64],
    objects: impl Iterator<Item = usize>,
    steps: u32,
) -> f64 {
    let mut evaluator = GainEvaluator::new(prepared);
    let mut ceilings = vec![0.0; prepared.slots.len()];
    let mut gains = Vec::new();
    let mut rents = Vec::new();
    let mut bound = 0.0;

    for object in objects {
        let rent = |slot: Vertex| prepared.size(object, slot.representation) * prices[slot.node];

        // Only the slots that gain more than their rent get a row.
        gains.clear();
        rents.clear();
        evaluator.write_ceilings(object, &mut ceilings);
        for (&slot, _) in prepared.slots.iter().zip(&ceilings).filter(|(slot, ceiling)| **ceiling > rent(**slot)) {
            let row_start = gains.len();
            gains.extend(evaluator.gains(object, [slot]));
            if sum_in_lanes([&gains[row_start..]], |[gain]| gain) > rent(slot) {
                rents.push(rent(slot));
            } else {
                gains.truncate(row_start);
            }
        }

        if !rents.is_empty() {
            let mut served: Vec<_> = evaluator.gains(object, replicas_of(object, known)).collect();
            let known_net = served.iter().sum::<f64>() - replicas_of(object, known).map(rent).sum::<f64>();
            bound += object_bound(&gains, &rents, &mut served, known_net.max(0.0), steps);
        }
    }
    bound
}
