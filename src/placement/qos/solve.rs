//! Running any of the QoS-aware algorithms.

use super::algorithm::Algorithm;
use super::best::best;
use super::cover;
use super::fill::fill;
use super::mors::mors;
use super::placement::Placement;
use super::problem::Problem;
use super::super_optimal::super_optimal;
use crate::placement::solver::Effort;
use crate::units::seed;

/// What an algorithm finds.
pub(in crate::placement) struct Outcome {
    pub placement: Placement,
    /// A small set that meets the classes. It overflows the storage where `placement` leaves requests uncovered.
    pub(super) cover: Placement,
    /// A lower bound on the cost, which only `best` finds on its way.
    pub(super) bound: Option<f64>,
}

pub(in crate::placement) fn place(problem: &Problem, algorithm: Algorithm, effort: Effort) -> Outcome {
    let random = &mut seed::stream(effort.seed, &["qos"]);
    if let Some((mors_heuristic, fill_heuristic)) = algorithm.heuristics() {
        let mors = mors(problem, mors_heuristic, random);
        let placement =
            if mors.covers_all(problem) { fill(problem, &mors, fill_heuristic, random) } else { mors.clone() };
        Outcome { placement, cover: cover::complete(problem, mors), bound: None }
    } else if algorithm == Algorithm::SuperOptimal {
        Outcome::without_mors(problem, super_optimal(problem), None)
    } else {
        let (placement, bound) = best(problem, effort, random);
        Outcome::without_mors(problem, placement, Some(bound))
    }
}

impl Outcome {
    /// For an algorithm that has no MORS of its own, the cover is pruned from the placement.
    fn without_mors(problem: &Problem, placement: Placement, bound: Option<f64>) -> Self {
        let cover = cover::complete(problem, cover::prune(problem, &placement));
        Self { placement, cover, bound }
    }
}
