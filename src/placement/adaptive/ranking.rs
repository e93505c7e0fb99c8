//! A placement under way by plain or greedy ranking. It values candidates as it needs them, and keeps no table.

use std::ops::Range;

use super::gain::GainEvaluator;
use super::graph::Vertex;
use super::prepared::Prepared;
use super::profit::{UNMET, earned};
use crate::placement::solver::{Rankable, Replica, at_least, sum_in_lanes};

/// The replicas placed so far. Candidates are numbered by object and then by slot.
pub(super) struct Ranking<'a> {
    prepared: &'a Prepared<'a>,
    gains: GainEvaluator<'a>,
    /// Each request's profit with the replicas so far.
    profits: Vec<f64>,
    /// Each surrogate's free storage.
    room: Vec<f64>,
    replicas: Vec<Replica>,
}

impl<'a> Ranking<'a> {
    pub fn new(prepared: &'a Prepared<'a>) -> Self {
        Self {
            prepared,
            gains: GainEvaluator::new(prepared),
            profits: prepared.origin_profits.clone(),
            room: prepared.storage.clone(),
            replicas: Vec::new(),
        }
    }

    /// The replicas that were placed, in order.
    pub fn into_replicas(mut self) -> Vec<Replica> {
        self.replicas.sort_unstable();
        self.replicas
    }

    fn slot(&self, object: usize, candidate: usize) -> Vertex {
        self.prepared.slots[candidate - object * self.prepared.slots.len()]
    }
}

impl Rankable for Ranking<'_> {
    fn object_count(&self) -> usize {
        self.prepared.problem.object_count()
    }

    fn candidates(&self, object: usize) -> Range<usize> {
        let slots = self.prepared.slots.len();
        object * slots..(object + 1) * slots
    }

    fn size(&self, object: usize, candidate: usize) -> f64 {
        self.prepared.size(object, self.slot(object, candidate).representation)
    }

    fn fits(&self, object: usize, candidate: usize) -> bool {
        self.size(object, candidate) <= self.room[self.slot(object, candidate).node]
    }

    fn gain(&mut self, object: usize, candidate: usize) -> f64 {
        let slot = self.slot(object, candidate);
        let new = self.gains.evaluator.profits(object, [slot]);
        let old = &self.profits[self.prepared.problem.requests.range(object)];
        let columns = [new, old, self.prepared.rates(object)];
        sum_in_lanes(columns, |[new, old, rate]| if new > old { rate * (new - earned(old)) } else { 0.0 })
    }

    fn place(&mut self, object: usize, candidate: usize) {
        let slot = self.slot(object, candidate);
        self.room[slot.node] -= self.size(object, candidate);

        let profits = &mut self.profits[self.prepared.problem.requests.range(object)];
        for (profit, new) in profits.iter_mut().zip(self.gains.evaluator.profits(object, [slot])) {
            *profit = at_least(*new, *profit);
        }

        self.replicas.push(Replica {
            object: object as u32,
            surrogate: slot.node as u32,
            representation: slot.representation as u32,
        });
    }

    fn write_gain_ceilings(&mut self, object: usize, ceilings: &mut [f64]) -> bool {
        self.gains.write_ceilings(object, ceilings);
        true
    }

    /// A first replica may meet a request at a loss, which a second one then mends.
    fn may_gains_grow(&self, object: usize) -> bool {
        self.profits[self.prepared.problem.requests.range(object)].contains(&UNMET)
    }
}
