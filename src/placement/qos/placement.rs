//! A placement in the QoS-aware model, and its cost.

use super::problem::{Problem, Request};
use crate::placement::solver::Replica;

/// Where each object is stored.
#[derive(Clone)]
pub(crate) struct Placement {
    /// By object, the surrogates that have a copy.
    pub(super) holders: Vec<Vec<usize>>,
    /// Each surrogate's free storage, which is below zero where the placement asks for more than there is.
    pub(super) room: Vec<f64>,
}

impl Placement {
    pub(super) fn empty(problem: &Problem) -> Self {
        Self { holders: vec![Vec::new(); problem.object_count()], room: problem.storage.clone() }
    }

    pub(super) fn of(problem: &Problem, replicas: &[Replica]) -> Self {
        let mut placement = Self::empty(problem);
        for replica in replicas {
            placement.add(problem, replica.object as usize, replica.surrogate as usize);
        }
        placement
    }

    pub(super) fn holds(&self, object: usize, surrogate: usize) -> bool {
        self.holders[object].contains(&surrogate)
    }

    /// Whether a copy would be new there, and would fit.
    pub(super) fn can_add(&self, problem: &Problem, object: usize, surrogate: usize) -> bool {
        problem.sizes[object] <= self.room[surrogate] && !self.holds(object, surrogate)
    }

    pub(super) fn add(&mut self, problem: &Problem, object: usize, surrogate: usize) {
        self.holders[object].push(surrogate);
        self.room[surrogate] -= problem.sizes[object];
    }

    /// Takes back the copy of an object that was added last.
    pub(super) fn remove_last(&mut self, problem: &Problem, object: usize) {
        if let Some(surrogate) = self.holders[object].pop() {
            self.room[surrogate] += problem.sizes[object];
        }
    }

    /// The cost of the copy nearest to a request, if one is in reach.
    pub(super) fn nearest_cost(&self, request: Request<'_>) -> Option<f64> {
        request.client.nearest_cost(&self.holders[request.object])
    }

    /// Whether a request has a copy in reach.
    pub(super) fn covers(&self, request: Request<'_>) -> bool {
        self.nearest_cost(request).is_some()
    }

    /// The sum of rate × cost to the nearest copy, if every request is covered.
    pub(in crate::placement) fn cost(&self, problem: &Problem) -> Option<f64> {
        let mut total = 0.0;
        for request in problem.all_requests() {
            total += request.rate * self.nearest_cost(request)?;
        }
        Some(total)
    }

    pub(super) fn covers_all(&self, problem: &Problem) -> bool {
        problem.all_requests().all(|request| self.covers(request))
    }

    /// The copies in order of object. This model has one representation.
    pub fn replicas(&self) -> impl Iterator<Item = Replica> {
        (0..).zip(&self.holders).flat_map(|(object, holders)| {
            holders.iter().map(move |surrogate| Replica { object, surrogate: *surrogate as u32, representation: 0 })
        })
    }
}
