//! Whether any placement at all can meet the classes.

use super::placement::Placement;
use super::problem::{Problem, Request};
use crate::placement::solver::Effort;

/// The exhaustive search goes one call deeper for each copy.
const MAX_REQUESTS_SEARCHED: usize = 2_000;
/// The limit on the exhaustive search, at an effort of 1.
const MAX_SEARCH_WORK: f64 = 1e8;
/// The limits on the method of multiplicative weights, at an effort of 1.
const MAX_WEIGHTING_WORK: f64 = 4e8;
const MAX_WEIGHTING_ROUNDS: f64 = 20_000.0;

/// What is known of an instance, with the evidence.
pub(super) enum Feasibility {
    /// This placement fits and covers every request.
    Feasible(Placement),
    /// There is no such placement, for this reason.
    Infeasible(String),
    /// The effort ran out.
    Unknown,
}

/// Tries three proofs, from the cheapest.
pub(super) fn feasibility(problem: &Problem, effort: Effort) -> Feasibility {
    if let Some(reason) = unservable_request(problem) {
        return Feasibility::Infeasible(reason);
    }
    let requests: Vec<_> = problem.all_requests().collect();
    if is_short_of_storage(problem, &requests, effort) {
        return Feasibility::Infeasible(
            "the storage in reach is too little, even if objects could be split".to_owned(),
        );
    }
    if requests.len() > MAX_REQUESTS_SEARCHED {
        return Feasibility::Unknown;
    }

    let mut search = ExhaustiveSearch::new(problem, requests, effort);
    match search.can_finish() {
        Some(true) => Feasibility::Feasible(search.placement),
        Some(false) => Feasibility::Infeasible("every way to cover the requests was tried, and none fits".to_owned()),
        None => Feasibility::Unknown,
    }
}

/// Describes the first request that could not be covered even if it were the only one.
fn unservable_request(problem: &Problem) -> Option<String> {
    for Request { object, client, .. } in problem.all_requests() {
        if client.reach.is_empty() {
            return Some(format!("{} has no surrogate within its max_cost of {}", client.id, client.max_cost));
        }
        if client.reach.iter().all(|surrogate| problem.storage[*surrogate] < problem.sizes[object]) {
            return Some(format!(
                "{} is larger than every surrogate in reach of {}",
                problem.objects[object], client.id
            ));
        }
    }
    None
}

/// Looks, by multiplicative weights, for weights on the requests that no fractional filling of the surrogates can
/// collect in full. A placement that covered every request would collect them.
fn is_short_of_storage(problem: &Problem, requests: &[Request<'_>], effort: Effort) -> bool {
    let pairs_in_reach: usize = requests.iter().map(|request| request.client.reach.len()).sum();
    let work_per_round = 2 * pairs_in_reach + 10 * problem.object_count() * problem.surrogate_count();
    let rounds = (effort.factor * MAX_WEIGHTING_ROUNDS.min(MAX_WEIGHTING_WORK / work_per_round as f64)) as u64;

    let mut weights = vec![1.0; requests.len()];
    // By surrogate and object: first the weight that a copy would collect, and then the share of it that is stored.
    let mut copies = vec![vec![0.0; problem.object_count()]; problem.surrogate_count()];
    for round in 0..rounds {
        for by_object in &mut copies {
            by_object.fill(0.0);
        }
        for (request, weight) in requests.iter().zip(&weights) {
            for &surrogate in &request.client.reach {
                copies[surrogate][request.object] += weight;
            }
        }

        let mut collected = 0.0;
        for (by_object, &storage) in copies.iter_mut().zip(&problem.storage) {
            collected += fractional_knapsack(by_object, &problem.sizes, storage);
        }
        let total: f64 = weights.iter().sum();
        if collected < total * (1.0 - 1e-9) {
            return true;
        }

        let step = 0.3 / (1.0 + round as f64 / 20.0).sqrt();
        for (request, weight) in requests.iter().zip(&mut weights) {
            let in_reach: f64 = request.client.reach.iter().map(|surrogate| copies[*surrogate][request.object]).sum();
            *weight = (*weight / total * (-step * in_reach).exp()).max(1e-12);
        }
    }
    false
}

/// Returns the most value that fits, and leaves the share taken of each object in place of its value.
fn fractional_knapsack(values: &mut [f64], sizes: &[f64], storage: f64) -> f64 {
    let wanted = (0..values.len()).filter(|object| values[*object] > 0.0);
    let mut by_density: Vec<_> = wanted.map(|object| (values[object] / sizes[object], object)).collect();
    by_density.sort_unstable_by(|(one, _), (other, _)| other.total_cmp(one));

    let mut room = storage;
    let mut total = 0.0;
    for (density, object) in by_density {
        let taken = if sizes[object] > storage { 0.0 } else { sizes[object].min(room) };
        room -= taken;
        total += density * taken;
        values[object] = taken / sizes[object];
    }
    total
}

/// A backtracking search for a placement that covers every request.
struct ExhaustiveSearch<'a> {
    problem: &'a Problem,
    requests: Vec<Request<'a>>,
    placement: Placement,
    /// By object, the surrogates that an earlier branch has tried.
    excluded: Vec<Vec<usize>>,
    work_left: usize,
}

impl<'a> ExhaustiveSearch<'a> {
    fn new(problem: &'a Problem, requests: Vec<Request<'a>>, effort: Effort) -> Self {
        Self {
            problem,
            requests,
            placement: Placement::empty(problem),
            excluded: vec![Vec::new(); problem.object_count()],
            work_left: (effort.factor * MAX_SEARCH_WORK) as usize,
        }
    }

    /// The surrogates where a new copy could cover a request.
    fn options(&self, request: Request<'a>) -> impl Iterator<Item = usize> {
        let object = request.object;
        request.client.reach.iter().copied().filter(move |surrogate| {
            self.placement.can_add(self.problem, object, *surrogate) && !self.excluded[object].contains(surrogate)
        })
    }

    /// Whether the placement can be completed, in which case it is. `None` means that the work ran out.
    fn can_finish(&mut self) -> Option<bool> {
        self.work_left = self.work_left.checked_sub(self.requests.len() * self.problem.surrogate_count())?;

        // Branch on the uncovered request with the fewest options.
        let uncovered = self.requests.iter().copied().filter(|request| !self.placement.covers(*request));
        let Some(request) = uncovered.min_by_key(|request| self.options(*request).count()) else { return Some(true) };
        let options: Vec<_> = self.options(request).collect();

        let object = request.object;
        let excluded_before = self.excluded[object].len();
        for surrogate in options {
            self.placement.add(self.problem, object, surrogate);
            if self.can_finish()? {
                return Some(true);
            }
            self.placement.remove_last(self.problem, object);
            self.excluded[object].push(surrogate);
        }
        self.excluded[object].truncate(excluded_before);
        Some(false)
    }
}
