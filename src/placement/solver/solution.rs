//! A choice of replicas that fits.

use std::ops::Range;

use super::ranking::{self, Ranked};
use super::{Replica, Table, at_least};

pub(crate) struct Solution {
    /// Each object's chosen candidates.
    pub(super) held: Vec<Vec<u32>>,
    pub(super) room: Vec<f64>,
}

impl Solution {
    pub fn empty(table: &Table) -> Self {
        Self { held: vec![Vec::new(); table.object_count()], room: table.storage.clone() }
    }

    /// Those of the replicas that are of use, as far as they fit.
    pub fn of(table: &Table, replicas: impl IntoIterator<Item = Replica>) -> Self {
        let mut solution = Self::empty(table);
        for candidate in replicas.into_iter().filter_map(|replica| table.find(replica)) {
            if solution.fits(table, candidate) {
                solution.add(table, candidate);
            }
        }
        solution
    }

    /// Reuses this one's memory.
    pub(super) fn copy(&mut self, other: &Self) {
        self.held.clone_from(&other.held);
        self.room.clone_from(&other.room);
    }

    pub(super) fn holds(&self, table: &Table, candidate: usize) -> bool {
        self.held[table.candidates[candidate].replica.object as usize].contains(&(candidate as u32))
    }

    pub(super) fn fits(&self, table: &Table, candidate: usize) -> bool {
        table.candidates[candidate].size <= self.room[table.candidates[candidate].replica.surrogate as usize]
    }

    pub(super) fn add(&mut self, table: &Table, candidate: usize) {
        let Replica { object, surrogate, .. } = table.candidates[candidate].replica;
        self.held[object as usize].push(candidate as u32);
        self.room[surrogate as usize] -= table.candidates[candidate].size;
    }

    pub(super) fn remove(&mut self, table: &Table, candidate: usize) {
        let Replica { object, surrogate, .. } = table.candidates[candidate].replica;
        self.held[object as usize].retain(|other| *other as usize != candidate);
        self.room[surrogate as usize] += table.candidates[candidate].size;
    }

    /// Whether some candidate would not fit beside what is chosen.
    pub fn is_tight(&self, table: &Table) -> bool {
        (0..table.candidates.len()).any(|candidate| !self.fits(table, candidate))
    }

    pub(super) fn chosen(&self) -> impl Iterator<Item = usize> {
        self.held.iter().flatten().map(|candidate| *candidate as usize)
    }

    pub fn replicas(&self, table: &Table) -> Vec<Replica> {
        let mut replicas: Vec<_> = self.chosen().map(|candidate| table.candidates[candidate].replica).collect();
        replicas.sort_unstable();
        replicas
    }

    /// What each request gains.
    pub(super) fn served(&self, table: &Table) -> Vec<f64> {
        let mut served = vec![0.0; table.request_count()];
        self.chosen().for_each(|candidate| table.serve(candidate, &mut served));
        served
    }

    pub fn gain(&self, table: &Table) -> f64 {
        self.served(table).iter().sum::<f64>()
            - self.chosen().map(|candidate| table.candidates[candidate].setup).sum::<f64>()
    }

    /// Fills the room that is left by greedy ranking.
    pub fn fill(&mut self, table: &Table) {
        ranking::greedy(&mut Filling { served: self.served(table), table, solution: self });
    }

    /// What one candidate gains beyond the others, setup aside. `served` is scratch space.
    fn worth(&self, table: &Table, candidate: usize, served: &mut [f64]) -> f64 {
        let object = table.candidates[candidate].replica.object as usize;
        served[table.requests(object)].fill(0.0);
        let others = self.held[object].iter().map(|other| *other as usize).filter(|other| *other != candidate);
        others.for_each(|other| table.serve(other, served));
        table.marginal(candidate, served) + table.candidates[candidate].setup
    }

    /// Removes the replicas that no request would miss.
    pub fn prune(&mut self, table: &Table) {
        let mut served = vec![0.0; table.request_count()];
        for candidate in self.chosen().collect::<Vec<_>>() {
            if self.worth(table, candidate, &mut served) <= 0.0 {
                self.remove(table, candidate);
            }
        }
    }

    /// Each surrogate's replicas, from the least missed per unit of size.
    pub fn eviction_order(&self, table: &Table) -> Vec<Vec<Replica>> {
        let (mut served, mut by_surrogate) = (vec![0.0; table.request_count()], vec![Vec::new(); table.storage.len()]);
        for candidate in self.chosen() {
            let (replica, size) = (table.candidates[candidate].replica, table.candidates[candidate].size);
            let density = at_least(self.worth(table, candidate, &mut served) / size, 0.0);
            by_surrogate[replica.surrogate as usize].push((density.to_bits(), std::cmp::Reverse(replica)));
        }
        by_surrogate.iter_mut().for_each(|here| here.sort_unstable());
        by_surrogate.into_iter().map(|here| here.into_iter().map(|(_, replica)| replica.0).collect()).collect()
    }
}

struct Filling<'a> {
    table: &'a Table,
    solution: &'a mut Solution,
    served: Vec<f64>,
}

impl Ranked for Filling<'_> {
    fn object_count(&self) -> usize {
        self.table.object_count()
    }
    fn candidates(&self, object: usize) -> Range<usize> {
        self.table.candidates_of(object)
    }
    fn size(&self, _: usize, candidate: usize) -> f64 {
        self.table.candidates[candidate].size
    }
    fn fits(&self, _: usize, candidate: usize) -> bool {
        self.solution.fits(self.table, candidate)
    }
    fn gain(&mut self, _: usize, candidate: usize) -> f64 {
        self.table.marginal(candidate, &self.served)
    }
    fn place(&mut self, _: usize, candidate: usize) {
        self.solution.add(self.table, candidate);
        self.table.serve(candidate, &mut self.served);
    }
}
