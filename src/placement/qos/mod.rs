//! QoS-aware placement, after Xu and Bhuyan: the least cost to the nearest copy, with a copy in every client's reach.

mod best;
pub(crate) mod file;
mod proof;
mod report;
mod stages;
#[cfg(test)]
mod tests;

pub(crate) use report::{Path, Report};
pub(crate) use stages::{Algorithm, Heuristic};

use super::checks::{Requests, Scale};
use super::solver::{Replica, Table};

#[derive(Clone)]
pub(crate) struct Instance {
    surrogates: Vec<String>,
    objects: Vec<String>,
    /// Both are scaled to whole numbers.
    storage: Vec<f64>,
    sizes: Vec<f64>,
    scale: Scale,
    /// As the file gave it.
    stated_storage: Vec<f64>,
    clients: Vec<Client>,
    requests: Requests,
}

#[derive(Clone)]
struct Client {
    id: String,
    class: String,
    max_cost: f64,
    /// By surrogate. One that it has no route to is infinite.
    costs: Vec<f64>,
    /// The first stage's constraint: the surrogates within `max_cost`, from the nearest.
    reach: Vec<usize>,
}

impl Client {
    fn new(id: String, class: String, max_cost: f64, costs: Vec<f64>) -> Self {
        let mut reach: Vec<_> = (0..costs.len()).filter(|surrogate| costs[*surrogate] <= max_cost).collect();
        reach.sort_by(|one, other| costs[*one].total_cmp(&costs[*other]));
        Self { id, class, max_cost, costs, reach }
    }

    /// The cost of the nearest copy, if one is in reach.
    fn nearest(&self, holders: &[usize]) -> Option<f64> {
        holders
            .iter()
            .map(|surrogate| self.costs[*surrogate])
            .filter(|cost| *cost <= self.max_cost)
            .min_by(f64::total_cmp)
    }
}

/// Where each object is stored.
#[derive(Clone)]
pub(crate) struct Placement {
    holders: Vec<Vec<usize>>,
    /// Below zero where it asks for more than there is.
    room: Vec<f64>,
}

impl Placement {
    fn empty(instance: &Instance) -> Self {
        Self { holders: vec![Vec::new(); instance.sizes.len()], room: instance.storage.clone() }
    }

    fn of(instance: &Instance, replicas: &[Replica]) -> Self {
        let mut placement = Self::empty(instance);
        replicas
            .iter()
            .for_each(|replica| placement.add(instance, replica.object as usize, replica.surrogate as usize));
        placement
    }

    fn can_add(&self, instance: &Instance, object: usize, surrogate: usize) -> bool {
        instance.sizes[object] <= self.room[surrogate] && !self.holders[object].contains(&surrogate)
    }

    fn add(&mut self, instance: &Instance, object: usize, surrogate: usize) {
        self.holders[object].push(surrogate);
        self.room[surrogate] -= instance.sizes[object];
    }

    pub fn replicas(&self) -> impl Iterator<Item = Replica> {
        let replica = |object: usize, surrogate: usize| Replica {
            object: object as u32,
            surrogate: surrogate as u32,
            representation: 0,
        };
        self.holders
            .iter()
            .enumerate()
            .flat_map(move |(object, holders)| holders.iter().map(move |at| replica(object, *at)))
    }
}

impl Instance {
    /// Each object, client and rate.
    fn all_requests(&self) -> impl Iterator<Item = (usize, &Client, f64)> {
        let of =
            move |object| self.requests.of(object).map(move |(client, rate)| (object, &self.clients[client], rate));
        (0..self.sizes.len()).flat_map(of)
    }

    /// The cost, if every request has a copy in reach.
    pub(super) fn cost(&self, placement: &Placement) -> Option<f64> {
        self.all_requests()
            .try_fold(0.0, |sum, (object, client, rate)| Some(sum + rate * client.nearest(&placement.holders[object])?))
    }

    /// A request gains a reward for any copy in reach, less its cost.
    fn table(&self) -> Table {
        let worst =
            |(_, client, rate): (usize, &Client, f64)| client.reach.last().map_or(0.0, |far| rate * client.costs[*far]);
        let reward =
            Some(2.0 * self.all_requests().map(worst).sum::<f64>()).filter(|reward| *reward > 0.0).unwrap_or(1.0);
        let mut table = Table::covering(self.storage.clone(), reward);
        for (object, size) in self.sizes.iter().enumerate() {
            table.begin_object(self.requests.of(object).len());
            for surrogate in (0..self.storage.len()).filter(|surrogate| *size <= self.storage[*surrogate]) {
                let gain = |(client, rate): (usize, f64)| {
                    self.clients[client].nearest(&[surrogate]).map_or(0.0, |cost| reward - rate * cost)
                };
                table.offer((surrogate, 0), *size, 0.0, self.requests.of(object).map(gain));
            }
        }
        table
    }
}
