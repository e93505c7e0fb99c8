//! `best`: iterated local search over whole surrogates, guided by the relaxation and limited by work done.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::bound::Relaxation;
use super::repack::Repacker;
use super::repair::repair;
use super::{Solution, Table};
use crate::units::seed::{self, Stream};

/// At an effort of 1. A unit of work is about one gain looked at.
const SEARCH_WORK: f64 = 4e8;
const BOUND_WORK: f64 = 4e8;
const BOUND_STEPS: f64 = 400.0;
/// Where every request must be served, multipliers have much further to go.
const COVERING_BOUND_STEPS: f64 = 2_000.0;
const FRUITLESS_SHAKES: f64 = 8_000.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// Multiplies every limit on work.
    pub factor: f64,
    /// The search stops once the bound proves it within this share of the optimum.
    pub gap: f64,
    pub seed: u64,
}

impl Default for Effort {
    fn default() -> Self {
        Self { factor: 1.0, gap: 0.0005, seed: 1 }
    }
}

impl Effort {
    pub(in crate::placement) fn relax(self, table: &Table, known: &Solution) -> Relaxation {
        let steps = if table.reward > 0.0 { COVERING_BOUND_STEPS } else { BOUND_STEPS };
        let steps = self.factor * steps.min(BOUND_WORK / table.entries().max(1) as f64);
        let gain = known.gain(table);
        Relaxation::solve(table, known, steps as u64, |bound| self.is_close(table, gain, bound))
    }

    fn is_close(self, table: &Table, gain: f64, bound: f64) -> bool {
        bound - gain <= self.gap * (bound - table.rewards()).abs()
    }
}

/// Repacks each surrogate in turn, until none improves or `work` is done.
pub(crate) fn polish(table: &Table, solution: &mut Solution, work: u64) {
    let order: Vec<_> = (0..table.storage.len()).collect();
    descend(&mut Repacker::new(table), solution, &order, work);
}

fn descend(repacker: &mut Repacker<'_>, solution: &mut Solution, order: &[usize], work: u64) {
    let mut settled = 0;
    for surrogate in order.iter().cycle() {
        if settled == order.len() || repacker.work >= work {
            return;
        }
        settled = if repacker.repack(solution, *surrogate, None) { 1 } else { settled + 1 };
    }
}

/// Never returns worse than `start`.
pub(in crate::placement) fn improve(table: &Table, mut best: Solution, effort: Effort) -> (Solution, Relaxation) {
    let mut search = Search {
        table,
        repacker: Repacker::new(table),
        order: (0..table.storage.len()).collect(),
        random: seed::stream(effort.seed, &["placement"]),
    };
    let work = (effort.factor * SEARCH_WORK) as u64;
    descend(&mut search.repacker, &mut best, &search.order, work);
    let relaxation = effort.relax(table, &best);
    let (mut current, mut trial) = (Solution::empty(table), Solution::empty(table));
    current.copy(&best);
    let (mut best_gain, mut fruitless) = (best.gain(table), 0.0);
    let mut current_gain = best_gain;
    // Repair gets up to half of the work.
    let (mut repair_work, work_before) = (0, search.repacker.work);
    for round in 0.. {
        let is_spent = search.repacker.work >= work || fruitless >= effort.factor * FRUITLESS_SHAKES;
        if is_spent || effort.is_close(table, best_gain, relaxation.bound) {
            break;
        }
        trial.copy(&current);
        if round == 0 {
            search.round_off(&mut trial, &relaxation.shares, table.storage.len())
        } else {
            search.shake(&mut trial, &relaxation.shares)
        }
        if table.reward > 0.0 && 2 * repair_work <= search.repacker.work - work_before {
            let allowed = work.saturating_sub(search.repacker.work).min(work / 4);
            let spent = repair(table, &mut trial, &relaxation.multipliers, &mut search.random, allowed);
            (repair_work, search.repacker.work) = (repair_work + spent, search.repacker.work + spent);
        }
        descend(&mut search.repacker, &mut trial, &search.order, work);
        search.repacker.work += table.request_count() as u64 * 4;
        let gain = trial.gain(table);
        fruitless += 1.0;
        if gain > best_gain + 1e-13 * best_gain.abs() {
            (best_gain, fruitless) = (gain, 0.0);
            best.copy(&trial);
        }
        // A slightly worse placement is a way out of a local optimum.
        let leeway = LEEWAY * (relaxation.bound - best_gain) * search.random.random::<f64>();
        if gain >= current_gain.min(best_gain - leeway) {
            current_gain = gain;
            std::mem::swap(&mut current, &mut trial);
        }
    }
    best.prune(table);
    (best, relaxation)
}

/// A share of the distance to the bound.
const LEEWAY: f64 = 0.3;

struct Search<'a> {
    table: &'a Table,
    repacker: Repacker<'a>,
    order: Vec<usize>,
    random: Stream,
}

impl Search<'_> {
    /// Disturbs a placement, and leaves `order` as the one in which to mend it.
    fn shake(&mut self, solution: &mut Solution, shares: &[f64]) {
        self.order.shuffle(&mut self.random);
        let few = self.random.random_range(2..=3).min(self.order.len());
        match self.random.random_range(0..8) {
            0 => self.order[..few].iter().for_each(|surrogate| self.repacker.empty(solution, *surrogate)),
            1 => self.round_off(solution, shares, few),
            _ => self.flip(solution, shares),
        }
    }

    /// Refills the first `count` surrogates with what the relaxation favours.
    fn round_off(&mut self, solution: &mut Solution, shares: &[f64], count: usize) {
        let mut is_emptied = vec![false; self.order.len()];
        for &surrogate in &self.order[..count] {
            self.repacker.empty(solution, surrogate);
            is_emptied[surrogate] = true;
        }
        let favoured = (0..shares.len()).filter(|candidate| {
            shares[*candidate] > 0.2 && is_emptied[self.table.candidates[*candidate].replica.surrogate as usize]
        });
        let mut ranked: Vec<_> =
            favoured.map(|candidate| (shares[candidate] + 0.3 * self.random.random::<f64>(), candidate)).collect();
        ranked.sort_unstable_by(|one, other| other.0.total_cmp(&one.0));
        self.repacker.work += shares.len() as u64;
        for (_, candidate) in ranked {
            if solution.fits(self.table, candidate) {
                solution.add(self.table, candidate);
            }
        }
    }

    /// Forces one replica in or out, most often one on which the relaxation disagrees. Its surrogate is mended last.
    fn flip(&mut self, solution: &mut Solution, shares: &[f64]) {
        let candidate = loop {
            let candidate = self.random.random_range(0..shares.len());
            let doubt =
                if solution.holds(self.table, candidate) { 1.05 - shares[candidate] } else { 0.01 + shares[candidate] };
            if self.random.random::<f64>() < doubt {
                break candidate;
            }
        };
        let surrogate = self.table.candidates[candidate].replica.surrogate as usize;
        self.repacker.repack(solution, surrogate, Some(candidate));
        self.order.retain(|other| *other != surrogate);
        self.order.push(surrogate);
    }
}
