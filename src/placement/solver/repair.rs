//! Serving every request of a covering table when storage is tight.
//!
//! The full reward for a request stops any surrogate from letting go of an only copy, and so stops all trading between
//! them. Here each reward starts at the relaxation's price, and rises for as long as its request goes unserved.

use rand::seq::SliceRandom;

use super::repack::Repacker;
use super::solution::Solution;
use super::table::Table;
use crate::units::seed::Stream;

/// The factor by which an unserved request's reward rises in the first round.
///
/// Gentle rises keep the cost low. Steep ones get there sooner, so they follow when gentle ones fail.
const FIRST_RISE: f64 = 1.1;
const MAX_RISE: f64 = 3.0;
const RISE_GROWTH_PER_ROUND: f64 = 1.004;

/// Repacks the surrogates until every request is served or `max_work` is done. Returns the work done.
pub(super) fn repair(
    table: &Table,
    solution: &mut Solution,
    multipliers: &[f64],
    random: &mut Stream,
    max_work: u64,
) -> u64 {
    let mut repacker = Repacker::new(table);
    let mut order: Vec<_> = (0..table.surrogate_count()).collect();
    let mut rewards: Vec<_> = multipliers.iter().map(|multiplier| (table.reward - multiplier).max(0.0)).collect();
    let mean_reward = rewards.iter().sum::<f64>() / rewards.len() as f64;
    // A reward of zero needs this to rise at all.
    let increment = 0.02 * mean_reward.max(1e-9 * table.reward);
    let mut rise = FIRST_RISE;

    while repacker.work < max_work {
        let floors: Vec<_> = rewards.iter().map(|reward| table.reward - reward).collect();
        repacker.set_floors(&floors);
        order.shuffle(random);
        for &surrogate in &order {
            repacker.repack(solution, surrogate, None);
        }
        repacker.work += table.work_per_pass();

        let served = solution.served(table);
        if !served.contains(&0.0) {
            break;
        }
        for (reward, gain) in rewards.iter_mut().zip(served) {
            if gain == 0.0 {
                *reward = *reward * rise + increment;
            }
        }
        rise = (rise * RISE_GROWTH_PER_ROUND).min(MAX_RISE);

        if rewards.iter().any(|reward| *reward > 1e3 * table.reward) {
            for reward in &mut rewards {
                *reward /= 10.0;
            }
        }
    }
    repacker.work
}
