//! Whether any placement at all can meet the classes.

use super::{Client, Instance, Placement};
use crate::placement::solver::Effort;

/// The exhaustive search goes one call deeper for each copy.
const MAX_REQUESTS_SEARCHED: usize = 2_000;
/// At an effort of 1.
const SEARCH_WORK: f64 = 1e8;
const WEIGHING_WORK: f64 = 4e8;
const WEIGHING_ROUNDS: f64 = 20_000.0;

pub(super) enum Feasibility {
    Shown(Placement),
    Disproven(String),
    Unknown,
}

impl Instance {
    pub(super) fn feasibility(&self, effort: Effort) -> Feasibility {
        if let Some(reason) = self.obvious_obstacle() {
            return Feasibility::Disproven(reason);
        }
        if self.is_short_of_storage(effort) {
            return Feasibility::Disproven(
                "the storage in reach is too little, even if objects could be split".to_owned(),
            );
        }
        let requests: Vec<_> = self.all_requests().map(|(object, client, _)| (object, client)).collect();
        if requests.len() > MAX_REQUESTS_SEARCHED {
            return Feasibility::Unknown;
        }
        let barred = vec![Vec::new(); self.sizes.len()];
        let mut search = Search {
            instance: self,
            requests,
            placement: Placement::empty(self),
            barred,
            work_left: (effort.factor * SEARCH_WORK) as usize,
        };
        match search.can_finish() {
            Some(true) => Feasibility::Shown(search.placement),
            Some(false) => {
                Feasibility::Disproven("every way to cover the requests was tried, and none fits".to_owned())
            }
            None => Feasibility::Unknown,
        }
    }

    fn obvious_obstacle(&self) -> Option<String> {
        self.all_requests().find_map(|(object, client, _)| {
            if client.reach.is_empty() {
                return Some(format!("{} has no surrogate within its max_cost of {}", client.id, client.max_cost));
            }
            let is_too_large = client.reach.iter().all(|surrogate| self.storage[*surrogate] < self.sizes[object]);
            is_too_large
                .then(|| format!("{} is larger than every surrogate in reach of {}", self.objects[object], client.id))
        })
    }

    /// Looks, by multiplicative weights, for weights on the requests that no fractional filling of the surrogates can
    /// collect in full. A placement that covered every request would collect them.
    fn is_short_of_storage(&self, effort: Effort) -> bool {
        let requests: Vec<_> = self.all_requests().map(|(object, client, _)| (object, &client.reach)).collect();
        let work = requests.iter().map(|(_, reach)| 2 * reach.len()).sum::<usize>()
            + 10 * self.sizes.len() * self.storage.len();
        let (mut weights, mut shares) =
            (vec![1.0; requests.len()], vec![vec![0.0; self.sizes.len()]; self.storage.len()]);
        for round in 0..(effort.factor * WEIGHING_ROUNDS.min(WEIGHING_WORK / work as f64)) as u64 {
            shares.iter_mut().for_each(|worths| worths.fill(0.0));
            for ((object, reach), weight) in requests.iter().zip(&weights) {
                reach.iter().for_each(|surrogate| shares[*surrogate][*object] += weight);
            }
            let collected: f64 =
                shares.iter_mut().zip(&self.storage).map(|(worths, room)| self.fill_fractionally(worths, *room)).sum();
            let total: f64 = weights.iter().sum();
            if collected < total * (1.0 - 1e-9) {
                return true;
            }
            let step = 0.3 / (1.0 + round as f64 / 20.0).sqrt();
            for ((object, reach), weight) in requests.iter().zip(&mut weights) {
                let copies: f64 = reach.iter().map(|surrogate| shares[*surrogate][*object]).sum();
                *weight = (*weight / total * (-step * copies).exp()).max(1e-12);
            }
        }
        false
    }

    /// Returns the most worth that fits, and leaves the share taken of each object in place of its worth.
    fn fill_fractionally(&self, worths: &mut [f64], storage: f64) -> f64 {
        let wanted = (0..worths.len()).filter(|object| worths[*object] > 0.0);
        let mut ranked: Vec<_> = wanted.map(|object| (worths[object] / self.sizes[object], object)).collect();
        ranked.sort_unstable_by(|one, other| other.0.total_cmp(&one.0));
        let (mut room, mut collected) = (storage, 0.0);
        for (density, object) in ranked {
            let taken = if self.sizes[object] > storage { 0.0 } else { self.sizes[object].min(room) };
            (room, collected, worths[object]) = (room - taken, collected + density * taken, taken / self.sizes[object]);
        }
        collected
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
        let is_open =
            move |at: &usize| self.placement.can_add(self.instance, object, *at) && !self.barred[object].contains(at);
        client.reach.iter().copied().filter(is_open)
    }

    /// Branches on the uncovered request with the fewest options. Nothing means that the work ran out.
    fn can_finish(&mut self) -> Option<bool> {
        self.work_left = self.work_left.checked_sub(self.requests.len() * self.instance.storage.len())?;
        let uncovered =
            self.requests.iter().filter(|(object, client)| client.nearest(&self.placement.holders[*object]).is_none());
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
