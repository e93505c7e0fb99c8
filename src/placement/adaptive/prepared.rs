//! What every step of a solution reads, worked out once.

use super::graph::Vertex;
use super::problem::Problem;
use super::profit::{UNMET, request_profits};

/// A problem with its sizes scaled to whole numbers, and its profits without any replica.
pub(super) struct Prepared<'a> {
    pub problem: &'a Problem,
    /// Where any one object could have a replica, by surrogate and then by representation.
    pub slots: Vec<Vertex>,
    /// By surrogate, scaled.
    pub storage: Vec<f64>,
    /// By object and then by representation, scaled.
    sizes: Vec<f64>,
    /// Each request's profit from the origins alone.
    pub origin_profits: Vec<f64>,
}

impl<'a> Prepared<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let slots_on =
            |node| (0..problem.representations.len()).map(move |representation| Vertex { node, representation });
        let sizes = problem.objects.iter().flat_map(|object| &object.sizes);
        Self {
            problem,
            slots: (0..problem.storage.len()).flat_map(slots_on).collect(),
            storage: problem.storage.iter().map(|storage| problem.scale.storage(*storage)).collect(),
            sizes: sizes.map(|size| problem.scale.size(*size)).collect(),
            origin_profits: request_profits(problem, &[]),
        }
    }

    /// The scaled size of a representation, which is infinite if the object does not have it.
    pub fn size(&self, object: usize, representation: usize) -> f64 {
        self.sizes[object * self.problem.representations.len() + representation]
    }

    /// The rates of an object's requests.
    #[inline]
    pub fn rates(&self, object: usize) -> &[f64] {
        &self.problem.requests.rates[self.problem.requests.range(object)]
    }

    /// The profits of an object's requests from the origins alone.
    #[inline]
    pub fn origin_profits_of(&self, object: usize) -> &[f64] {
        &self.origin_profits[self.problem.requests.range(object)]
    }

    /// Whether there is a request that no origin can meet.
    pub fn has_unmet_requests(&self) -> bool {
        self.origin_profits.contains(&UNMET)
    }
}
