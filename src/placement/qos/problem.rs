//! A QoS-aware instance with indices in place of names, and the paper's first stage: the surrogates in each client's
//! reach.

use crate::placement::requests::Requests;
use crate::placement::scale::Scale;
use crate::placement::solver::Table;

/// The surrogates, the objects and the demand.
pub(in crate::placement) struct Problem {
    pub(super) surrogates: Vec<String>,
    pub(super) objects: Vec<String>,
    /// By surrogate, scaled to whole numbers.
    pub(super) storage: Vec<f64>,
    /// By surrogate, in the file's units.
    pub(super) stated_storage: Vec<f64>,
    /// By object, scaled to whole numbers.
    pub(super) sizes: Vec<f64>,
    pub(super) scale: Scale,
    pub(super) clients: Vec<Client>,
    pub(super) requests: Requests,
}

/// A group of users in one class of service, with their cost to each surrogate.
pub(super) struct Client {
    pub id: String,
    pub class: String,
    pub max_cost: f64,
    /// By surrogate. One that the client has no route to is infinite.
    pub costs: Vec<f64>,
    /// The surrogates within `max_cost`, from the nearest.
    pub reach: Vec<usize>,
}

/// One client's demand for one object.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub object: usize,
    pub client: &'a Client,
    pub rate: f64,
}

impl Client {
    pub fn new(id: String, class: String, max_cost: f64, costs: Vec<f64>) -> Self {
        let mut reach: Vec<_> = (0..costs.len()).filter(|surrogate| costs[*surrogate] <= max_cost).collect();
        reach.sort_by(|one, other| costs[*one].total_cmp(&costs[*other]));
        Self { id, class, max_cost, costs, reach }
    }

    pub fn reaches(&self, surrogate: usize) -> bool {
        self.costs[surrogate] <= self.max_cost
    }

    /// The paper's designated surrogate: the nearest, if any is in reach.
    pub fn designated_surrogate(&self) -> Option<usize> {
        self.reach.first().copied()
    }

    /// The cost of the nearest of `holders`, if one is in reach.
    pub fn nearest_cost(&self, holders: &[usize]) -> Option<f64> {
        let costs = holders.iter().map(|surrogate| self.costs[*surrogate]);
        costs.filter(|cost| *cost <= self.max_cost).min_by(f64::total_cmp)
    }
}

impl Problem {
    pub(super) fn object_count(&self) -> usize {
        self.objects.len()
    }

    pub(super) fn surrogate_count(&self) -> usize {
        self.surrogates.len()
    }

    pub(super) fn requests_for(&self, object: usize) -> impl ExactSizeIterator<Item = Request<'_>> {
        self.requests.of(object).map(move |(client, rate)| Request { object, client: &self.clients[client], rate })
    }

    pub(super) fn all_requests(&self) -> impl Iterator<Item = Request<'_>> {
        (0..self.object_count()).flat_map(|object| self.requests_for(object))
    }

    /// The objects that are wanted, from the most popular.
    pub(super) fn objects_by_popularity(&self) -> Vec<usize> {
        let total_rate = |object: usize| self.requests_for(object).map(|request| request.rate).sum();
        let rates: Vec<f64> = (0..self.object_count()).map(total_rate).collect();
        let mut objects: Vec<_> = (0..rates.len()).filter(|object| rates[*object] > 0.0).collect();
        objects.sort_by(|one, other| rates[*other].total_cmp(&rates[*one]));
        objects
    }

    /// For each surrogate, an object's rate among the clients to which it is the designated one.
    pub(super) fn designated_rates(&self, object: usize) -> Vec<f64> {
        let mut rates = vec![0.0; self.surrogate_count()];
        for request in self.requests_for(object) {
            if let Some(surrogate) = request.client.designated_surrogate() {
                rates[surrogate] += request.rate;
            }
        }
        rates
    }

    /// The problem in the solver's terms: a request gains a reward for any copy in reach, less its cost.
    pub(super) fn table(&self) -> Table {
        let reward = self.reward();
        let mut table = Table::covering(self.storage.clone(), reward);
        for (object, &size) in self.sizes.iter().enumerate() {
            table.begin_object(self.requests_for(object).len());
            for surrogate in (0..self.surrogate_count()).filter(|surrogate| size <= self.storage[*surrogate]) {
                let gains = self.requests_for(object).map(|Request { client, rate, .. }| {
                    if client.reaches(surrogate) { reward - rate * client.costs[surrogate] } else { 0.0 }
                });
                table.offer((surrogate, 0), size, 0.0, gains);
            }
        }
        table
    }

    /// A reward for serving a request that outweighs the costs of all requests together.
    fn reward(&self) -> f64 {
        let worst_cost = |Request { client, rate, .. }: Request<'_>| {
            client.reach.last().map_or(0.0, |farthest| rate * client.costs[*farthest])
        };
        let total: f64 = self.all_requests().map(worst_cost).sum();
        if total > 0.0 { 2.0 * total } else { 1.0 }
    }
}
