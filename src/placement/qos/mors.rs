//! The paper's second and third stages: a minimal object replication set (MORS), and then a fill of what is left.

use rand::seq::{IndexedRandom, SliceRandom};

use super::{Instance, Placement};
use crate::placement::solver::Solution;
use crate::units::keywords;
use crate::units::seed::Stream;

keywords! {
    Algorithm {
        RaRa = "ra-ra", RaPa = "ra-pa", RaGa = "ra-ga",
        PaRa = "pa-ra", PaPa = "pa-pa", PaGa = "pa-ga",
        GaRa = "ga-ra", GaPa = "ga-pa", GaGa = "ga-ga",
        Best = "best",
        SuperOptimal = "super-optimal",
    }
}

keywords! {
    Heuristic { Random = "ra", Popularity = "pa", Greedy = "ga" }
}

impl Algorithm {
    /// The heuristics of the second and third stages.
    pub(super) fn stages(self) -> Option<(Heuristic, Heuristic)> {
        let (second, third) = crate::units::Keyword::word(self).split_once('-')?;
        let heuristic = |word| <Heuristic as crate::units::Keyword>::from_word(word).ok();
        heuristic(second).zip(heuristic(third))
    }
}

impl Instance {
    /// Gives each request a copy in reach. One for which there is no room stays uncovered.
    pub(in crate::placement) fn mors(&self, heuristic: Heuristic, random: &mut Stream) -> Placement {
        let (mut placement, mut objects) = (Placement::empty(self), self.by_popularity());
        if heuristic == Heuristic::Random {
            objects.shuffle(random);
        }
        for object in objects {
            let mut requests: Vec<_> = self.requests.of(object).collect();
            match heuristic {
                Heuristic::Random => requests.shuffle(random),
                _ => requests.sort_by(|one, other| other.1.total_cmp(&one.1)),
            }
            let designated = self.designated_rates(object);
            for client in requests.into_iter().map(|(client, _)| &self.clients[client]) {
                if client.nearest(&placement.holders[object]).is_some() {
                    continue;
                }
                let open: Vec<_> =
                    client.reach.iter().copied().filter(|at| placement.can_add(self, object, *at)).collect();
                let chosen = match heuristic {
                    Heuristic::Random => open.choose(random).copied(),
                    Heuristic::Popularity => lowest(&open, |surrogate| -designated[surrogate]),
                    Heuristic::Greedy => lowest(&open, self.cost_with_one_more(object, &placement.holders[object])),
                };
                chosen.into_iter().for_each(|surrogate| placement.add(self, object, surrogate));
            }
        }
        placement
    }

    /// A client with no copy in reach counts at its limit, since it will be given one.
    fn cost_with_one_more(&self, object: usize, holders: &[usize]) -> impl Fn(usize) -> f64 {
        let now = |(client, rate): (usize, f64)| {
            let client = &self.clients[client];
            (client, rate, client.nearest(holders).unwrap_or(client.max_cost))
        };
        let requests: Vec<_> = self.requests.of(object).map(now).collect();
        move |surrogate| requests.iter().map(|(client, rate, now)| rate * now.min(client.costs[surrogate])).sum()
    }

    pub(super) fn fill(&self, mut placement: Placement, heuristic: Heuristic, random: &mut Stream) -> Placement {
        if heuristic == Heuristic::Greedy {
            let table = self.table();
            let mut solution = Solution::of(&table, placement.replicas());
            solution.fill(&table);
            return Placement::of(self, &solution.replicas(&table));
        }
        let (popular, designated) =
            (self.by_popularity(), (0..self.sizes.len()).map(|object| self.designated_rates(object)));
        let designated: Vec<_> = designated.filter(|_| heuristic == Heuristic::Popularity).collect();
        for surrogate in 0..self.storage.len() {
            let (mut objects, rate) =
                (popular.clone(), |object: &usize| designated.get(*object).map_or(0.0, |rates| rates[surrogate]));
            match heuristic {
                Heuristic::Random => objects.shuffle(random),
                _ => objects.sort_by(|one, other| rate(other).total_cmp(&rate(one))),
            }
            for object in objects {
                if placement.can_add(self, object, surrogate) {
                    placement.add(self, object, surrogate);
                }
            }
        }
        placement
    }

    /// Every request has its object on its designated surrogate, whatever storage that takes.
    pub(super) fn super_optimal(&self) -> Placement {
        let mut placement = Placement::empty(self);
        for (object, client, _) in self.all_requests() {
            if let Some(surrogate) = client.reach.first().filter(|at| !placement.holders[object].contains(at)) {
                placement.add(self, object, *surrogate);
            }
        }
        placement
    }

    /// The objects that are wanted, from the most.
    fn by_popularity(&self) -> Vec<usize> {
        let rates: Vec<f64> =
            (0..self.sizes.len()).map(|object| self.requests.of(object).map(|(_, rate)| rate).sum()).collect();
        let mut objects: Vec<_> = (0..rates.len()).filter(|object| rates[*object] > 0.0).collect();
        objects.sort_by(|one, other| rates[*other].total_cmp(&rates[*one]));
        objects
    }

    /// For each surrogate, an object's rate among the clients to which it is nearest.
    fn designated_rates(&self, object: usize) -> Vec<f64> {
        let mut rates = vec![0.0; self.storage.len()];
        for (client, rate) in self.requests.of(object) {
            self.clients[client].reach.first().into_iter().for_each(|surrogate| rates[*surrogate] += rate);
        }
        rates
    }
}

/// Ties go to the first.
fn lowest(surrogates: &[usize], key: impl Fn(usize) -> f64) -> Option<usize> {
    surrogates.iter().map(|at| (key(*at), *at)).min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, at)| at)
}
