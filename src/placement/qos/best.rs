//! `best`, which repairs, prunes and improves what `ga-ga` finds, and the bound that it is measured by.

use super::algorithm::Heuristic;
use super::feasibility::{Feasibility, feasibility};
use super::fill::fill_greedily;
use super::mors::mors;
use super::placement::Placement;
use super::problem::Problem;
use crate::placement::solver::{self, Effort, Relaxation, Solution};
use crate::units::seed::{self, Stream};

/// The best placement found, and a lower bound on the cost of any.
pub(super) fn best(problem: &Problem, effort: Effort, random: &mut Stream) -> (Placement, f64) {
    let (placement, bound) = improve(problem, &mors(problem, Heuristic::Greedy, random), effort);

    // An exhaustive search may cover what local search could not, and then gives it a new start.
    if !placement.covers_all(problem)
        && let Feasibility::Feasible(start) = feasibility(problem, effort)
    {
        return improve(problem, &start, effort);
    }
    (placement, bound)
}

fn improve(problem: &Problem, start: &Placement, effort: Effort) -> (Placement, f64) {
    let table = problem.table();
    let (solution, relaxation) = solver::improve(&table, fill_greedily(&table, start), effort);
    (Placement::of(problem, &solution.replicas(&table)), table.total_reward() - relaxation.bound)
}

/// `ga-ga`, then as much of one descent as so many passes over the instance allow.
pub(super) fn quick_best(problem: &Problem, passes: u64) -> Placement {
    let table = problem.table();
    // The greedy heuristic draws nothing from its stream.
    let mors = mors(problem, Heuristic::Greedy, &mut seed::stream(0, &[]));
    let mut solution = fill_greedily(&table, &mors);
    solver::polish(&table, &mut solution, passes * table.work_per_pass());
    solution.prune(&table);
    Placement::of(problem, &solution.replicas(&table))
}

/// A lower bound on the cost of any placement that fits and meets the classes.
pub(super) fn cost_bound(problem: &Problem, known: &Placement, effort: Effort) -> f64 {
    let table = problem.table();
    let known = Solution::of(&table, known.replicas());
    table.total_reward() - Relaxation::solve(&table, &known, effort).bound
}
