//! The paper's super-optimal algorithm: a reference that no real placement can beat.

use super::placement::Placement;
use super::problem::Problem;

/// Puts every request's object on its designated surrogate, whatever storage that takes.
pub(super) fn super_optimal(problem: &Problem) -> Placement {
    let mut placement = Placement::empty(problem);
    for request in problem.all_requests() {
        if let Some(surrogate) = request.client.designated_surrogate()
            && !placement.holds(request.object, surrogate)
        {
            placement.add(problem, request.object, surrogate);
        }
    }
    placement
}
