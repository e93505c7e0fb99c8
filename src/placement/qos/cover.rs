//! Small sets of copies that meet the classes, which show how much storage is needed.

use super::placement::Placement;
use super::problem::{Client, Problem};

/// A few of a placement's copies that cover the same requests, by greedy set cover.
pub(super) fn prune(problem: &Problem, placement: &Placement) -> Placement {
    let mut cover = Placement::empty(problem);
    for (object, holders) in placement.holders.iter().enumerate() {
        let mut uncovered: Vec<_> = problem.requests_for(object).map(|request| request.client).collect();
        while let Some(surrogate) = most_reached(holders, &uncovered, &cover.room) {
            cover.add(problem, object, surrogate);
            uncovered.retain(|client| !client.reaches(surrogate));
        }
    }
    cover
}

/// The holder that the most clients reach, if they reach any. A tie goes to the one with the most room.
fn most_reached(holders: &[usize], clients: &[&Client], room: &[f64]) -> Option<usize> {
    let reached_by = |surrogate: usize| clients.iter().filter(|client| client.reaches(surrogate)).count();
    holders
        .iter()
        .map(|&surrogate| (reached_by(surrogate), surrogate))
        .filter(|(count, _)| *count > 0)
        .max_by(|(count, one), (other_count, other)| count.cmp(other_count).then(room[*one].total_cmp(&room[*other])))
        .map(|(_, surrogate)| surrogate)
}

/// Covers the remaining requests where the most room is left, even if that is too little.
pub(super) fn complete(problem: &Problem, mut cover: Placement) -> Placement {
    for request in problem.all_requests() {
        if cover.covers(request) {
            continue;
        }
        // In reverse, so that a tie goes to the nearest.
        let in_reach = request.client.reach.iter().copied().rev();
        if let Some(surrogate) = in_reach.max_by(|one, other| cover.room[*one].total_cmp(&cover.room[*other])) {
            cover.add(problem, request.object, surrogate);
        }
    }
    cover
}
