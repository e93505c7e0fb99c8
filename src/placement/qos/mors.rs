//! The paper's second stage: a minimal object replication set (MORS), chosen at random, by popularity or greedily.

use rand::seq::{IndexedRandom, SliceRandom};

use super::algorithm::Heuristic;
use super::placement::Placement;
use super::problem::{Problem, Request};
use crate::units::seed::Stream;

/// Gives each request a copy in reach. One for which there is no room stays uncovered.
pub(in crate::placement) fn mors(problem: &Problem, heuristic: Heuristic, random: &mut Stream) -> Placement {
    let mut objects = problem.objects_by_popularity();
    if heuristic == Heuristic::Random {
        objects.shuffle(random);
    }
    let mut placement = Placement::empty(problem);
    for object in objects {
        cover_object(problem, &mut placement, object, heuristic, random);
    }
    placement
}

/// Adds a copy for each of an object's requests that the earlier copies leave uncovered.
fn cover_object(
    problem: &Problem,
    placement: &mut Placement,
    object: usize,
    heuristic: Heuristic,
    random: &mut Stream,
) {
    let mut requests: Vec<_> = problem.requests_for(object).collect();
    match heuristic {
        Heuristic::Random => requests.shuffle(random),
        Heuristic::Popularity | Heuristic::Greedy => requests.sort_by(|one, other| other.rate.total_cmp(&one.rate)),
    }

    let designated_rates = problem.designated_rates(object);
    for request in requests {
        if placement.covers(request) {
            continue;
        }
        let in_reach = request.client.reach.iter().copied();
        let options: Vec<_> = in_reach.filter(|surrogate| placement.can_add(problem, object, *surrogate)).collect();
        let chosen = match heuristic {
            Heuristic::Random => options.choose(random).copied(),
            Heuristic::Popularity => lowest(&options, |surrogate| -designated_rates[surrogate]),
            Heuristic::Greedy => cheapest(problem, placement, object, &options),
        };
        if let Some(surrogate) = chosen {
            placement.add(problem, object, surrogate);
        }
    }
}

/// The option where one more copy leaves the object's requests with the lowest cost.
fn cheapest(problem: &Problem, placement: &Placement, object: usize, options: &[usize]) -> Option<usize> {
    // A client with no copy in reach counts at its limit, since it will be given one.
    let current_cost = |request: Request<'_>| placement.nearest_cost(request).unwrap_or(request.client.max_cost);
    let requests: Vec<_> = problem.requests_for(object).map(|request| (request, current_cost(request))).collect();
    let cost_with = |surrogate: usize| {
        requests.iter().map(|(request, current)| request.rate * current.min(request.client.costs[surrogate])).sum()
    };
    lowest(options, cost_with)
}

/// The surrogate with the lowest key. A tie goes to the first.
fn lowest(surrogates: &[usize], key: impl Fn(usize) -> f64) -> Option<usize> {
    let keyed = surrogates.iter().map(|&surrogate| (key(surrogate), surrogate));
    keyed.min_by(|(one, _), (other, _)| one.total_cmp(other)).map(|(_, surrogate)| surrogate)
}
