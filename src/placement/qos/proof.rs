//! Whether any placement at all can meet the classes.

use super::{Client, Instance, Placement};
use crate::placement::solver::{Effort, Relaxation, Solution};

/// The exhaustive search goes one call deeper for each copy.
const MOST_REQUESTS_SEARCHED: usize = 2_000;
/// At an effort of 1.
const SEARCH_WORK: f64 = 1e8;
const RELAXATION_WORK: f64 = 4e8;
const RELAXATION_STEPS: f64 = 2_000.0;

pub(super) enum Feasibility {
    Shown(Placement),
    Disproven(String),
    Unknown,
}

impl Instance {
    /// `known` is a placement that covers as much as could be found.
    pub(super) fn feasibility(&self, known: &Placement, effort: Effort) -> Feasibility {
        if let Some(reason) = self.obvious_obstacle() {
            return Feasibility::Disproven(reason);
        }
        if self.is_short_of_storage(known, effort) {
            return Feasibility::Disproven("the storage in reach is too little, even if objects could be split".to_owned());
        }
        let requests: Vec<_> = self.all_requests().map(|(object, client, _)| (object, client)).collect();
        if requests.len() > MOST_REQUESTS_SEARCHED {
            return Feasibility::Unknown;
        }
        let barred = vec![Vec::new(); self.sizes.len()];
        let mut search = Search { instance: self, requests, placement: Placement::empty(self), barred, work_left: (effort.factor * SEARCH_WORK) as usize };
        match search.can_finish() {
            Some(true) => Feasibility::Shown(search.placement),
            Some(false) => Feasibility::Disproven("every way to cover the requests was tried, and none fits".to_owned()),
            None => Feasibility::Unknown,
        }
    }

    fn obvious_obstacle(&self) -> Option<String> {
        self.all_requests().find_map(|(object, client, _)| {
            if client.reach.is_empty() {
                return Some(format!("{} has no surrogate within its max_cost of {}", client.id, client.max_cost));
            }
            let is_too_large = client.reach.iter().all(|surrogate| self.storage[*surrogate] < self.sizes[object]);
            is_too_large.then(|| format!("{} is larger than every surrogate in reach of {}", self.objects[object], client.id))
        })
    }

    /// Whether even the relaxation cannot serve every request.
    fn is_short_of_storage(&self, known: &Placement, effort: Effort) -> bool {
        let table = self.tabulate(1.0, |object, surrogate, _| f64::from(self.sizes[object] <= self.storage[surrogate]));
        let falls_short = |bound: f64| bound < table.rewards() * (1.0 - 1e-9);
        let steps = effort.factor * RELAXATION_STEPS.min(RELAXATION_WORK / table.entries() as f64);
        falls_short(Relaxation::solve(&table, &Solution::of(&table, known.replicas()), steps as u64, falls_short).bound)
    }
}

struct Search<'a> {
    instance: &'a Instance,
    requests: Vec<(usize, &'a Client)>,
    placement: Placement,
    /// By object, the surrogates that an earlier branch has tried.
    barred: Vec<Vec<usize>>,
    work_left: usize,
}

impl Search<'_> {
    fn options(&self, (object, client): (usize, &Client)) -> impl Iterator<Item = usize> {
        let is_open = move |at: &usize| self.placement.can_add(self.instance, object, *at) && !self.barred[object].contains(at);
        client.reach.iter().copied().filter(is_open)
    }

    /// Branches on the uncovered request with the fewest options. Nothing means that the work ran out.
    fn can_finish(&mut self) -> Option<bool> {
        self.work_left = self.work_left.checked_sub(self.requests.len() * self.instance.storage.len())?;
        let uncovered = self.requests.iter().filter(|(object, client)| client.nearest(&self.placement.holders[*object]).is_none());
        let Some(&request) = uncovered.min_by_key(|request| self.options(**request).count()) else { return Some(true) };
        let (object, options) = (request.0, self.options(request).collect::<Vec<_>>());
        let barred_before = self.barred[object].len();
        for surrogate in options {
            self.placement.add(self.instance, object, surrogate);
            if self.can_finish()? {
                return Some(true);
            }
            self.placement.holders[object].pop();
            self.placement.room[surrogate] += self.instance.sizes[object];
            self.barred[object].push(surrogate);
        }
        self.barred[object].truncate(barred_before);
        Some(false)
    }
}
