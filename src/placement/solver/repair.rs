//! Serving every request of a covering table when storage is tight.
//!
//! The full reward for a request stops any surrogate from letting go of an only copy, and so stops all trading between
//! them. Here each reward starts at the relaxation's price, and rises for as long as its request goes unserved.

use rand::seq::SliceRandom;

use super::repack::Repacker;
use super::{Solution, Table};
use crate::units::seed::Stream;

/// Gentle rises keep the cost low. Steep ones get there sooner, so they follow when gentle ones fail.
const FIRST_RISE: f64 = 1.1;
const STEEPEST_RISE: f64 = 3.0;
const STEEPENING: f64 = 1.004;

/// Gives up after `work`, and returns the work done.
pub(super) fn repair(
    table: &Table,
    solution: &mut Solution,
    multipliers: &[f64],
    random: &mut Stream,
    work: u64,
) -> u64 {
    let (mut repacker, mut order) = (Repacker::new(table), (0..table.storage.len()).collect::<Vec<_>>());
    let mut rewards: Vec<_> = multipliers.iter().map(|multiplier| (table.reward - multiplier).max(0.0)).collect();
    let nudge = 0.02 * (rewards.iter().sum::<f64>() / rewards.len() as f64).max(1e-9 * table.reward);
    let mut rise = FIRST_RISE;
    while repacker.work < work {
        repacker.set_floors(&rewards.iter().map(|reward| table.reward - reward).collect::<Vec<_>>());
        order.shuffle(random);
        order.iter().for_each(|surrogate| _ = repacker.repack(solution, *surrogate, None));
        repacker.work += table.entries();
        let served = solution.served(table);
        if !served.contains(&0.0) {
            break;
        }
        rewards
            .iter_mut()
            .zip(served)
            .filter(|(_, served)| *served == 0.0)
            .for_each(|(reward, _)| *reward = *reward * rise + nudge);
        rise = (rise * STEEPENING).min(STEEPEST_RISE);
        if rewards.iter().any(|reward| *reward > 1e3 * table.reward) {
            rewards.iter_mut().for_each(|reward| *reward /= 10.0);
        }
    }
    repacker.work
}
