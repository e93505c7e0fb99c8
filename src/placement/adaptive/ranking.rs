//! A placement under way by plain or greedy ranking. It values candidates as it needs them, and keeps no table.

use std::ops::Range;

use super::Vertex;
use super::appraiser::{Appraiser, Basis, earned};
use super::valuer::UNMET;
use crate::placement::solver::{Ranked, Replica, at_least, sum_in_lanes};

pub(super) struct Ranking<'a> {
    basis: &'a Basis<'a>,
    appraiser: Appraiser<'a>,
    /// Each request's, with the replicas so far.
    profits: Vec<f64>,
    room: Vec<f64>,
    pub replicas: Vec<Replica>,
}

impl<'a> Ranking<'a> {
    pub fn new(basis: &'a Basis<'a>) -> Self {
        Self {
            basis,
            appraiser: Appraiser::new(basis),
            profits: basis.from_origins.clone(),
            room: basis.storage.clone(),
            replicas: Vec::new(),
        }
    }

    fn slot(&self, object: usize, candidate: usize) -> Vertex {
        self.basis.slots[candidate - object * self.basis.slots.len()]
    }
}

impl Ranked for Ranking<'_> {
    fn object_count(&self) -> usize {
        self.basis.instance.objects.len()
    }

    fn candidates(&self, object: usize) -> Range<usize> {
        object * self.basis.slots.len()..(object + 1) * self.basis.slots.len()
    }

    fn size(&self, object: usize, candidate: usize) -> f64 {
        self.basis.size(object, self.slot(object, candidate).representation)
    }

    fn fits(&self, object: usize, candidate: usize) -> bool {
        self.size(object, candidate) <= self.room[self.slot(object, candidate).node]
    }

    fn gain(&mut self, object: usize, candidate: usize) -> f64 {
        let (requests, slot) = (&self.basis.instance.requests, self.slot(object, candidate));
        let columns = [
            self.appraiser.valuer.profits(object, [slot]),
            &self.profits[requests.range(object)],
            &requests.rates[requests.range(object)],
        ];
        sum_in_lanes(columns, |[new, old, rate]| if new > old { rate * (new - earned(old)) } else { 0.0 })
    }

    fn place(&mut self, object: usize, candidate: usize) {
        let slot = self.slot(object, candidate);
        self.room[slot.node] -= self.size(object, candidate);
        let profits = self.profits[self.basis.instance.requests.range(object)].iter_mut();
        profits.zip(self.appraiser.valuer.profits(object, [slot])).for_each(|(old, new)| *old = at_least(*new, *old));
        self.replicas.push(Replica {
            object: object as u32,
            surrogate: slot.node as u32,
            representation: slot.representation as u32,
        });
    }

    fn ceilings(&mut self, object: usize, ceilings: &mut [f64]) -> bool {
        self.appraiser.ceilings(object, ceilings);
        true
    }

    /// A first replica may meet a request at a loss, which a second one then mends.
    fn may_grow(&self, object: usize) -> bool {
        self.profits[self.basis.instance.requests.range(object)].contains(&UNMET)
    }
}
