//! An upper bound for one object alone, where storage is unlimited but is let at a price.
//!
//! This is the Lagrangian relaxation again: each request is paid a multiplier, and a replica counts only if what it
//! gains beyond the multipliers exceeds its rent.

use super::arithmetic::{at_least, sum_in_lanes};

/// The share of the last direction that the next one keeps.
const MOMENTUM: f64 = 0.6;
/// The factor on the step size after a step that finds no better bound.
const STEP_SHRINKAGE: f64 = 0.7;
/// The search stops once the bound is within this share of the known result.
const GAP: f64 = 0.002;

/// The most that one object can gain, less rent for its storage. `gains` has a row of requests for each of `rents`.
///
/// It takes up to `steps` subgradient steps. The `multipliers` start as what the requests gain in a placement whose
/// result is `known`.
pub(in crate::placement) fn object_bound(
    gains: &[f64],
    rents: &[f64],
    multipliers: &mut [f64],
    known: f64,
    steps: u32,
) -> f64 {
    let requests = multipliers.len();
    let scales = column_maxima(gains, requests);
    let mut direction = vec![0.0; requests];
    // An upper bound on each row's surplus over its rent. While that is under zero, the row need not be summed.
    let mut surpluses = vec![f64::INFINITY; rents.len()];
    let mut best = f64::INFINITY;
    let mut step_size = 1.0;

    for _ in 0..steps {
        let mut bound = sum_in_lanes([multipliers], |[multiplier]| multiplier);
        for excess in &mut direction {
            *excess = MOMENTUM * *excess - 1.0;
        }
        for ((row, rent), surplus) in gains.chunks(requests.max(1)).zip(rents).zip(&mut surpluses) {
            if *surplus > 0.0 {
                *surplus =
                    sum_in_lanes([row, multipliers], |[gain, multiplier]| at_least(gain - multiplier, 0.0)) - rent;
            }
            if *surplus > 0.0 {
                bound += *surplus;
                count_served(&mut direction, row, multipliers);
            }
        }

        step_size *= if bound < best { 1.0 } else { STEP_SHRINKAGE };
        best = best.min(bound);
        let norm = sum_in_lanes([&direction, &scales], |[excess, scale]| excess * excess * scale);
        if norm == 0.0 || best - known <= GAP * best {
            break;
        }

        let length = step_size * (bound - known) / norm;
        // No surplus can rise by more than all multipliers fall.
        let fall = sum_in_lanes([&direction, &scales], |[excess, scale]| at_least(-length * excess * scale, 0.0));
        for surplus in &mut surpluses {
            *surplus += fall;
        }
        for (multiplier, (excess, scale)) in multipliers.iter_mut().zip(direction.iter().zip(&scales)) {
            *multiplier = at_least(*multiplier + length * excess * scale, 0.0);
        }
    }
    best
}

/// The highest gain of each request.
fn column_maxima(gains: &[f64], requests: usize) -> Vec<f64> {
    let mut maxima = vec![0.0; requests];
    for row in gains.chunks(requests.max(1)) {
        for (max, gain) in maxima.iter_mut().zip(row) {
            *max = at_least(*gain, *max);
        }
    }
    maxima
}

/// Adds one for each request that gains more from this row than its multiplier.
#[inline]
fn count_served(direction: &mut [f64], row: &[f64], multipliers: &[f64]) {
    for (excess, (gain, multiplier)) in direction.iter_mut().zip(row.iter().zip(multipliers)) {
        *excess += if gain > multiplier { 1.0 } else { 0.0 };
    }
}
