//! Running the three algorithms. `best` improves what greedy ranking finds.

use super::bound::bound_by_object;
use super::part::{Losses, Part};
use super::prepared::Prepared;
use super::problem::Problem;
use super::profit::total_profit;
use super::ranking::Ranking;
use crate::placement::solver::{self, Effort, Relaxation, Replica};
use crate::units::keywords;

/// Candidates × requests that are tabulated at once. A larger instance is improved in parts, and bounded by object.
const MAX_TABLE_SIZE: usize = 12_000_000;
/// The passes over a part's table to improve it, at an effort of 1.
const PASSES_PER_PART: f64 = 20.0;

keywords! {
    /// The paper's two rankings, and our local search.
    Algorithm { Plain = "plain", Greedy = "greedy", Best = "best" }
}

/// What an algorithm finds.
pub(in crate::placement) struct Placement {
    /// In order.
    pub replicas: Vec<Replica>,
    /// No placement gains more than this over the origins alone.
    pub gain_bound: f64,
}

pub(in crate::placement) fn place(problem: &Problem, algorithm: Algorithm, effort: Effort) -> Placement {
    place_within(MAX_TABLE_SIZE, problem, algorithm, effort)
}

/// As [`place`], with another limit on the size of a table.
pub(super) fn place_within(
    max_table_size: usize,
    problem: &Problem,
    algorithm: Algorithm,
    effort: Effort,
) -> Placement {
    let prepared = Prepared::new(problem);
    let table_size = prepared.slots.len() * (problem.requests.count() + 4 * problem.object_count());
    let parts = table_size.div_ceil(max_table_size);

    let ranked = rank(&prepared, algorithm);
    if algorithm == Algorithm::Best {
        improve(&prepared, ranked, parts, effort)
    } else {
        Placement { gain_bound: gain_bound(&prepared, &ranked, parts, effort), replicas: ranked }
    }
}

fn rank(prepared: &Prepared<'_>, algorithm: Algorithm) -> Vec<Replica> {
    let mut ranking = Ranking::new(prepared);
    match algorithm {
        Algorithm::Plain => solver::plain_ranking(&mut ranking),
        Algorithm::Greedy | Algorithm::Best => solver::greedy_ranking(&mut ranking),
    }
    ranking.into_replicas()
}

fn gain_bound(prepared: &Prepared<'_>, known: &[Replica], parts: usize, effort: Effort) -> f64 {
    if parts > 1 {
        return bound_by_object(prepared, known, parts, effort);
    }
    let (table, solution) = Part::WHOLE.tabulate(prepared, known, Losses::Ignored);
    Relaxation::solve(&table, &solution, effort).bound
}

/// A placement that earns no less than `ranked`.
fn improve(prepared: &Prepared<'_>, ranked: Vec<Replica>, parts: usize, effort: Effort) -> Placement {
    let mut best = if parts > 1 {
        improve_in_parts(prepared, ranked.clone(), parts, effort)
    } else {
        improve_whole(prepared, &ranked, Losses::Ignored, effort)
    };

    // That search does not see the loss on a request that only a replica can meet, so other placements may earn more.
    if prepared.has_unmet_requests() {
        let mut alternatives = Vec::new();
        if parts <= 1 {
            alternatives.push(improve_whole(prepared, &ranked, Losses::Charged, effort).replicas);
        }
        alternatives.push(ranked);
        for replicas in alternatives {
            if total_profit(prepared.problem, &replicas) > total_profit(prepared.problem, &best.replicas) {
                best.replicas = replicas;
            }
        }
    }
    best
}

/// Iterated local search on one table of all objects.
fn improve_whole(prepared: &Prepared<'_>, replicas: &[Replica], losses: Losses, effort: Effort) -> Placement {
    let (table, start) = Part::WHOLE.tabulate(prepared, replicas, losses);
    let (solution, relaxation) = solver::improve(&table, start, effort);
    Placement { replicas: solution.replicas(&table), gain_bound: relaxation.bound }
}

/// A descent on each part in turn, with the other parts' replicas as they are.
fn improve_in_parts(prepared: &Prepared<'_>, mut replicas: Vec<Replica>, parts: usize, effort: Effort) -> Placement {
    for index in 0..parts {
        let part = Part { index, count: parts };
        let (table, mut solution) = part.tabulate(prepared, &replicas, Losses::Ignored);
        let max_work = (effort.factor * PASSES_PER_PART * table.work_per_pass() as f64) as u64;
        solver::polish(&table, &mut solution, max_work);
        solution.prune(&table);

        replicas.retain(|replica| !part.contains(replica));
        replicas.extend(solution.replicas(&table).into_iter().map(|replica| part.to_global(replica)));
        replicas.sort();
    }
    Placement { gain_bound: bound_by_object(prepared, &replicas, parts, effort), replicas }
}
