//! Running an algorithm. `best` repairs, prunes and improves what `ga-ga` finds.

use super::proof::Feasibility;
use super::{Algorithm, Heuristic, Instance, Placement};
use crate::placement::solver::{self, Effort, Solution};
use crate::units::seed;

pub(in crate::placement) struct Outcome {
    pub placement: Placement,
    /// A small set that meets the classes. It overflows the storage where `placement` leaves requests uncovered.
    pub(super) cover: Placement,
    /// Only `best` finds it on the way.
    pub(super) bound: Option<f64>,
}

impl Instance {
    pub(in crate::placement) fn place(&self, algorithm: Algorithm, effort: Effort) -> Outcome {
        let random = &mut seed::stream(effort.seed, &["qos"]);
        if let Some((second, third)) = algorithm.stages() {
            let mors = self.mors(second, random);
            let placement =
                if self.cost(&mors).is_some() { self.fill(mors.clone(), third, random) } else { mors.clone() };
            return Outcome { placement, cover: self.completed(mors), bound: None };
        }
        let (placement, bound) = match algorithm {
            Algorithm::SuperOptimal => (self.super_optimal(), None),
            _ => {
                let (mut placement, mut bound) = self.improved(&self.mors(Heuristic::Greedy, random), effort);
                if self.cost(&placement).is_none()
                    && let Feasibility::Shown(cover) = self.feasibility(effort)
                {
                    (placement, bound) = self.improved(&cover, effort);
                }
                (placement, Some(bound))
            }
        };
        Outcome { cover: self.completed(self.pruned(&placement)), placement, bound }
    }

    fn improved(&self, start: &Placement, effort: Effort) -> (Placement, f64) {
        let table = self.table();
        let mut solution = Solution::of(&table, start.replicas());
        solution.fill(&table);
        let (solution, relaxation) = solver::improve(&table, solution, effort);
        (Placement::of(self, &solution.replicas(&table)), table.rewards() - relaxation.bound)
    }

    /// `ga-ga`, then as much repair and improvement as so many passes over the instance allow.
    pub fn place_briefly(&self, passes: u64) -> Placement {
        let (table, mors) = (self.table(), self.mors(Heuristic::Greedy, &mut seed::stream(0, &[])));
        let mut solution = Solution::of(&table, mors.replicas());
        solution.fill(&table);
        solver::polish(&table, &mut solution, passes * table.entries());
        solution.prune(&table);
        Placement::of(self, &solution.replicas(&table))
    }

    /// No placement that fits and meets the classes costs less.
    pub(super) fn bound(&self, known: &Placement, effort: Effort) -> f64 {
        let table = self.table();
        table.rewards() - effort.relax(&table, &Solution::of(&table, known.replicas())).bound
    }

    /// A few of the copies that cover the same requests, by greedy set cover.
    fn pruned(&self, placement: &Placement) -> Placement {
        let mut cover = Placement::empty(self);
        for (object, holders) in placement.holders.iter().enumerate() {
            let mut waiting: Vec<_> = self.requests.of(object).map(|(client, _)| &self.clients[client]).collect();
            loop {
                let covered = |at: usize| waiting.iter().filter(|client| client.nearest(&[at]).is_some()).count();
                let widest = holders.iter().map(|at| (covered(*at), *at)).filter(|(covered, _)| *covered > 0);
                let roomiest =
                    |one: &(usize, usize), other: &(usize, usize)| cover.room[one.1].total_cmp(&cover.room[other.1]);
                let Some((_, at)) = widest.max_by(|one, other| one.0.cmp(&other.0).then(roomiest(one, other))) else {
                    break;
                };
                cover.add(self, object, at);
                waiting.retain(|client| client.nearest(&[at]).is_none());
            }
        }
        cover
    }

    /// Covers the rest where the most room is left, even if that is too little.
    fn completed(&self, mut cover: Placement) -> Placement {
        for (object, client, _) in self.all_requests() {
            let roomiest =
                client.reach.iter().rev().max_by(|one, other| cover.room[**one].total_cmp(&cover.room[**other]));
            if let Some(surrogate) = roomiest.filter(|_| client.nearest(&cover.holders[object]).is_none()) {
                cover.add(self, object, *surrogate);
            }
        }
        cover
    }
}
