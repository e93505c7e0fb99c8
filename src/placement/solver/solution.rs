//! A choice of replicas that fits.

use std::cmp::Reverse;
use std::ops::Range;

use super::arithmetic::at_least;
use super::greedy_ranking::greedy_ranking;
use super::ranking::Rankable;
use super::table::{Replica, Table};

/// The chosen candidates of one [`Table`], which every method must be given.
pub(crate) struct Solution {
    /// Each object's chosen candidates.
    pub(super) held: Vec<Vec<u32>>,
    /// Each surrogate's free storage.
    pub(super) room: Vec<f64>,
}

impl Solution {
    pub fn empty(table: &Table) -> Self {
        Self { held: vec![Vec::new(); table.object_count()], room: table.storage.clone() }
    }

    /// The solution with the given replicas, less any that are not candidates or do not fit.
    pub fn of(table: &Table, replicas: impl IntoIterator<Item = Replica>) -> Self {
        let mut solution = Self::empty(table);
        for candidate in replicas.into_iter().filter_map(|replica| table.find(replica)) {
            if solution.fits(table, candidate) {
                solution.add(table, candidate);
            }
        }
        solution
    }

    /// Makes this solution equal to `other`, reusing its memory.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.held.clone_from(&other.held);
        self.room.clone_from(&other.room);
    }

    pub(super) fn holds(&self, table: &Table, index: usize) -> bool {
        self.held[table.candidates[index].object()].contains(&(index as u32))
    }

    pub(super) fn fits(&self, table: &Table, index: usize) -> bool {
        let candidate = &table.candidates[index];
        candidate.size <= self.room[candidate.surrogate()]
    }

    pub(super) fn add(&mut self, table: &Table, index: usize) {
        let candidate = &table.candidates[index];
        self.held[candidate.object()].push(index as u32);
        self.room[candidate.surrogate()] -= candidate.size;
    }

    pub(super) fn remove(&mut self, table: &Table, index: usize) {
        let candidate = &table.candidates[index];
        self.held[candidate.object()].retain(|other| *other as usize != index);
        self.room[candidate.surrogate()] += candidate.size;
    }

    /// Whether some candidate would not fit beside what is chosen.
    pub fn is_tight(&self, table: &Table) -> bool {
        (0..table.candidates.len()).any(|candidate| !self.fits(table, candidate))
    }

    fn chosen(&self) -> impl Iterator<Item = usize> {
        self.held.iter().flatten().map(|candidate| *candidate as usize)
    }

    /// The chosen replicas, in order.
    pub fn replicas(&self, table: &Table) -> Vec<Replica> {
        let mut replicas: Vec<_> = self.chosen().map(|candidate| table.candidates[candidate].replica).collect();
        replicas.sort_unstable();
        replicas
    }

    /// What each request gains.
    pub(super) fn served(&self, table: &Table) -> Vec<f64> {
        let mut served = vec![0.0; table.request_count()];
        for candidate in self.chosen() {
            table.serve(candidate, &mut served);
        }
        served
    }

    /// What all requests gain, less the cost of setting the replicas up.
    pub fn gain(&self, table: &Table) -> f64 {
        let gains: f64 = self.served(table).iter().sum();
        let setups: f64 = self.chosen().map(|candidate| table.candidates[candidate].setup).sum();
        gains - setups
    }

    /// Fills the room that is left by greedy ranking.
    pub fn fill(&mut self, table: &Table) {
        greedy_ranking(&mut Filling { served: self.served(table), table, solution: self });
    }

    /// What the requests would lose without one chosen candidate. `served` is scratch space.
    fn loss_without(&self, table: &Table, candidate: usize, served: &mut [f64]) -> f64 {
        let object = table.candidates[candidate].object();
        served[table.requests(object)].fill(0.0);
        for &other in &self.held[object] {
            if other as usize != candidate {
                table.serve(other as usize, served);
            }
        }
        table.marginal_gain(candidate, served) + table.candidates[candidate].setup
    }

    /// Removes the replicas that no request would miss.
    pub fn prune(&mut self, table: &Table) {
        let mut served = vec![0.0; table.request_count()];
        for candidate in self.chosen().collect::<Vec<_>>() {
            if self.loss_without(table, candidate, &mut served) <= 0.0 {
                self.remove(table, candidate);
            }
        }
    }

    /// What each request would gain without the replica that serves it best.
    fn served_by_runners_up(&self, table: &Table) -> Vec<f64> {
        let mut best = vec![0.0; table.request_count()];
        let mut runners_up = vec![0.0; table.request_count()];
        for candidate in self.chosen() {
            for gain in table.gains(candidate) {
                let request = gain.request as usize;
                runners_up[request] = at_least(gain.value.min(best[request]), runners_up[request]);
                best[request] = at_least(gain.value, best[request]);
            }
        }
        runners_up
    }

    /// Each surrogate's replicas, from the least missed per unit of size. Of equals, the later replica comes first.
    pub fn eviction_order(&self, table: &Table) -> Vec<Vec<Replica>> {
        let runners_up = self.served_by_runners_up(table);
        let mut by_surrogate = vec![Vec::new(); table.surrogate_count()];
        for index in self.chosen() {
            let candidate = &table.candidates[index];
            // Only a request's best replica gains more than its runner-up, so this is what would be lost without it.
            let loss = table.marginal_gain(index, &runners_up) + candidate.setup;
            let density = at_least(loss / candidate.size, 0.0);
            by_surrogate[candidate.surrogate()].push((density, candidate.replica));
        }

        let in_order = |mut replicas: Vec<(f64, Replica)>| {
            // Floats from zero up order as their bits do.
            replicas.sort_unstable_by_key(|(density, replica)| (density.to_bits(), Reverse(*replica)));
            replicas.into_iter().map(|(_, replica)| replica).collect()
        };
        by_surrogate.into_iter().map(in_order).collect()
    }
}

/// A solution that ranking adds to.
struct Filling<'a> {
    table: &'a Table,
    solution: &'a mut Solution,
    /// What each request gains so far.
    served: Vec<f64>,
}

impl Rankable for Filling<'_> {
    fn object_count(&self) -> usize {
        self.table.object_count()
    }

    fn candidates(&self, object: usize) -> Range<usize> {
        self.table.candidates_of(object)
    }

    #[inline]
    fn size(&self, _object: usize, candidate: usize) -> f64 {
        self.table.candidates[candidate].size
    }

    #[inline]
    fn fits(&self, _object: usize, candidate: usize) -> bool {
        self.solution.fits(self.table, candidate)
    }

    #[inline]
    fn gain(&mut self, _object: usize, candidate: usize) -> f64 {
        self.table.marginal_gain(candidate, &self.served)
    }

    fn place(&mut self, _object: usize, candidate: usize) {
        self.solution.add(self.table, candidate);
        self.table.serve(candidate, &mut self.served);
    }
}
