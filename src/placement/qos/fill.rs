//! The paper's third stage: filling the storage that the MORS leaves, at random, by popularity or greedily.

use rand::seq::SliceRandom;

use super::algorithm::Heuristic;
use super::placement::Placement;
use super::problem::Problem;
use crate::placement::solver::{Solution, Table};
use crate::units::seed::Stream;

/// The placement that adds copies to `mors` for as long as they fit.
pub(super) fn fill(problem: &Problem, mors: &Placement, heuristic: Heuristic, random: &mut Stream) -> Placement {
    match heuristic {
        Heuristic::Random => fill_each_surrogate(problem, mors, |_, objects| objects.shuffle(random)),
        Heuristic::Popularity => {
            let rates: Vec<_> = (0..problem.object_count()).map(|object| problem.designated_rates(object)).collect();
            fill_each_surrogate(problem, mors, |surrogate, objects| {
                objects.sort_by(|one, other| rates[*other][surrogate].total_cmp(&rates[*one][surrogate]));
            })
        }
        Heuristic::Greedy => {
            let table = problem.table();
            Placement::of(problem, &fill_greedily(&table, mors).replicas(&table))
        }
    }
}

/// Adds the copies that save the most cost per unit of size.
pub(super) fn fill_greedily(table: &Table, start: &Placement) -> Solution {
    let mut solution = Solution::of(table, start.replicas());
    solution.fill(table);
    solution
}

/// Offers each surrogate the wanted objects, from the most popular, as `reorder` rearranges them for it.
fn fill_each_surrogate(problem: &Problem, mors: &Placement, mut reorder: impl FnMut(usize, &mut [usize])) -> Placement {
    let by_popularity = problem.objects_by_popularity();
    let mut placement = mors.clone();
    for surrogate in 0..problem.surrogate_count() {
        let mut objects = by_popularity.clone();
        reorder(surrogate, &mut objects);
        for object in objects {
            if placement.can_add(problem, object, surrogate) {
                placement.add(problem, object, surrogate);
            }
        }
    }
    placement
}
