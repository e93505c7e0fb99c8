//! `best`: iterated local search over whole surrogates, guided by the relaxation and limited by work done.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::effort::Effort;
use super::lagrangian::Relaxation;
use super::repack::Repacker;
use super::repair::repair;
use super::solution::Solution;
use super::table::Table;
use crate::units::seed::{self, Stream};

/// The limit on work, at an effort of 1. A unit of work is about one gain looked at.
const MAX_WORK: f64 = 4e8;
/// The limit on rounds in a row that find nothing better, at an effort of 1.
const MAX_STALLED_ROUNDS: f64 = 8_000.0;
/// How much worse than the best a solution may be and still be carried on, as a share of the distance to the bound.
const MAX_WORSENING: f64 = 0.3;

/// Repacks each surrogate in turn, until none improves or `max_work` is done.
pub(crate) fn polish(table: &Table, solution: &mut Solution, max_work: u64) {
    let order: Vec<_> = (0..table.surrogate_count()).collect();
    descend(&mut Repacker::new(table), solution, &order, max_work);
}

/// Repacks the surrogates round and round in the given order, to a local optimum or until `max_work` is done in all.
fn descend(repacker: &mut Repacker<'_>, solution: &mut Solution, order: &[usize], max_work: u64) {
    let mut settled = 0;
    for &surrogate in order.iter().cycle() {
        if settled == order.len() || repacker.work >= max_work {
            return;
        }
        let has_changed = repacker.repack(solution, surrogate, None);
        settled = if has_changed { 1 } else { settled + 1 };
    }
}

/// Returns a solution that is no worse than `start`, and the relaxation that bounds it.
pub(in crate::placement) fn improve(table: &Table, start: Solution, effort: Effort) -> (Solution, Relaxation) {
    let mut search = Search::new(table, effort);
    let mut best = start;
    search.descend(&mut best);
    let relaxation = Relaxation::solve(table, &best, effort);
    search.iterate(&mut best, &relaxation);
    best.prune(table);
    (best, relaxation)
}

/// The state of the search, apart from its solutions.
struct Search<'a> {
    table: &'a Table,
    effort: Effort,
    max_work: u64,
    repacker: Repacker<'a>,
    /// The order in which the surrogates are repacked next.
    order: Vec<usize>,
    random: Stream,
}

impl<'a> Search<'a> {
    fn new(table: &'a Table, effort: Effort) -> Self {
        Self {
            table,
            effort,
            max_work: (effort.factor * MAX_WORK) as u64,
            repacker: Repacker::new(table),
            order: (0..table.surrogate_count()).collect(),
            random: seed::stream(effort.seed, &["placement"]),
        }
    }

    fn descend(&mut self, solution: &mut Solution) {
        descend(&mut self.repacker, solution, &self.order, self.max_work);
    }

    /// Perturbs a solution and descends again, round after round, and keeps the best found in `best`.
    fn iterate(&mut self, best: &mut Solution, relaxation: &Relaxation) {
        let table = self.table;
        let mut best_gain = best.gain(table);
        let mut current = Solution::empty(table);
        current.copy_from(best);
        let mut current_gain = best_gain;
        let mut trial = Solution::empty(table);
        let mut stalled_rounds = 0;
        let mut repair_work = 0;
        let work_at_start = self.repacker.work;

        for round in 0.. {
            if self.is_spent(stalled_rounds) || self.effort.is_within_gap(table, best_gain, relaxation.bound) {
                break;
            }

            trial.copy_from(&current);
            if round == 0 {
                self.refill(&mut trial, &relaxation.shares, table.surrogate_count());
            } else {
                self.perturb(&mut trial, &relaxation.shares);
            }
            // Repair gets up to half of the work.
            if table.is_covering() && 2 * repair_work <= self.repacker.work - work_at_start {
                repair_work += self.repair(&mut trial, &relaxation.multipliers);
            }
            self.descend(&mut trial);

            let gain = trial.gain(table);
            self.repacker.work += table.request_count() as u64 * 4;
            stalled_rounds += 1;
            if gain > best_gain + 1e-13 * best_gain.abs() {
                best.copy_from(&trial);
                best_gain = gain;
                stalled_rounds = 0;
            }

            // A slightly worse placement is a way out of a local optimum.
            let tolerance = MAX_WORSENING * (relaxation.bound - best_gain) * self.random.random::<f64>();
            if gain >= current_gain.min(best_gain - tolerance) {
                std::mem::swap(&mut current, &mut trial);
                current_gain = gain;
            }
        }
    }

    fn is_spent(&self, stalled_rounds: u32) -> bool {
        self.repacker.work >= self.max_work || f64::from(stalled_rounds) >= self.effort.factor * MAX_STALLED_ROUNDS
    }

    /// Tries to serve every request, with up to a quarter of all the work allowed. Returns the work done.
    fn repair(&mut self, solution: &mut Solution, multipliers: &[f64]) -> u64 {
        let allowed = self.max_work.saturating_sub(self.repacker.work).min(self.max_work / 4);
        let work = repair(self.table, solution, multipliers, &mut self.random, allowed);
        self.repacker.work += work;
        work
    }

    /// Disturbs a solution, and leaves `order` as the one in which to mend it. `shares` are the relaxation's.
    fn perturb(&mut self, solution: &mut Solution, shares: &[f64]) {
        self.order.shuffle(&mut self.random);
        let count = self.random.random_range(2..=3).min(self.order.len());
        match self.random.random_range(0..8) {
            0 => self.clear(solution, count),
            1 => self.refill(solution, shares, count),
            _ => self.flip(solution, shares),
        }
    }

    /// Empties the first `count` surrogates.
    fn clear(&self, solution: &mut Solution, count: usize) {
        for &surrogate in &self.order[..count] {
            self.repacker.clear(solution, surrogate);
        }
    }

    /// Refills the first `count` surrogates with what the relaxation favours, by randomised rounding.
    fn refill(&mut self, solution: &mut Solution, shares: &[f64], count: usize) {
        self.clear(solution, count);
        let mut is_cleared = vec![false; self.order.len()];
        for &surrogate in &self.order[..count] {
            is_cleared[surrogate] = true;
        }

        let mut favoured = Vec::new();
        for (candidate, &share) in shares.iter().enumerate() {
            if share > 0.2 && is_cleared[self.table.candidates[candidate].surrogate()] {
                favoured.push((share + 0.3 * self.random.random::<f64>(), candidate));
            }
        }
        favoured.sort_unstable_by(|(one, _), (other, _)| other.total_cmp(one));
        self.repacker.work += shares.len() as u64;

        for (_, candidate) in favoured {
            if solution.fits(self.table, candidate) {
                solution.add(self.table, candidate);
            }
        }
    }

    /// Forces one replica in or out, most often one on which the relaxation disagrees. Its surrogate is mended last.
    fn flip(&mut self, solution: &mut Solution, shares: &[f64]) {
        let candidate = loop {
            let candidate = self.random.random_range(0..shares.len());
            let share = shares[candidate];
            let chance = if solution.holds(self.table, candidate) { 1.05 - share } else { 0.01 + share };
            if self.random.random::<f64>() < chance {
                break candidate;
            }
        };
        let surrogate = self.table.candidates[candidate].surrogate();
        self.repacker.repack(solution, surrogate, Some(candidate));
        self.order.retain(|other| *other != surrogate);
        self.order.push(surrogate);
    }
}
