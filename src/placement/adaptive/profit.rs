//! What each request for an object earns from given copies of it, in a fraction of a microsecond.
//!
//! Sizes only scale a transfer's cost, so distances between nodes are found once for all objects. A search then has
//! to look only at the few places where making a representation beats fetching it.

use super::graph::{Adaptation, Vertex};
use super::problem::{Client, Problem};
use crate::placement::solver::{Replica, at_least};

/// The profit of a request that cannot be met.
pub(super) const UNMET: f64 = f64::NEG_INFINITY;

/// What a request with this profit earns. One that cannot be met earns nothing. One that can is met, even at a loss.
#[inline]
pub(super) fn earned(profit: f64) -> f64 {
    if profit == UNMET { 0.0 } else { profit }
}

/// What all requests earn at their rates. `replicas` must be in order.
pub(in crate::placement) fn total_profit(problem: &Problem, replicas: &[Replica]) -> f64 {
    sum_at_rates(problem, &request_profits(problem, replicas))
}

/// Each request's profit on its best path, from the origins and from `replicas`, which must be in order.
pub(super) fn request_profits(problem: &Problem, replicas: &[Replica]) -> Vec<f64> {
    let mut evaluator = ProfitEvaluator::new(problem);
    let mut profits = Vec::with_capacity(problem.requests.count());
    for object in 0..problem.object_count() {
        profits.extend_from_slice(evaluator.profits(object, problem.sources(object, replicas)));
    }
    profits
}

/// What all requests earn at their rates, given each one's profit.
pub(super) fn sum_at_rates(problem: &Problem, profits: &[f64]) -> f64 {
    problem.requests.rates.iter().zip(profits).fold(0.0, |sum, (rate, profit)| sum + rate * earned(*profit))
}

/// The adaptation from one representation to another, wherever it is offered.
struct Conversion {
    to: usize,
    /// By server. Infinite where it is not offered.
    unit_costs: Vec<f64>,
    /// The servers that offer it, from the cheapest.
    offered_at: Vec<usize>,
}

impl Conversion {
    /// Every conversion from one representation that some server offers.
    fn all_from(problem: &Problem, from: usize) -> Vec<Self> {
        let targets = (0..problem.representations.len()).filter(|to| *to != from);
        targets.map(|to| Self::new(problem, from, to)).filter(|conversion| !conversion.offered_at.is_empty()).collect()
    }

    fn new(problem: &Problem, from: usize, to: usize) -> Self {
        let cheapest = |offers: &Vec<Adaptation>| {
            let matching = offers.iter().filter(|offer| offer.from == from && offer.to == to);
            matching.map(|offer| offer.unit_cost).fold(f64::INFINITY, f64::min)
        };
        let unit_costs: Vec<_> = problem.graph.adaptations[..problem.server_count()].iter().map(cheapest).collect();
        let mut offered_at: Vec<_> = (0..unit_costs.len()).filter(|server| unit_costs[*server].is_finite()).collect();
        offered_at.sort_by(|one, other| unit_costs[*one].total_cmp(&unit_costs[*other]));
        Self { to, unit_costs, offered_at }
    }
}

/// A server at which a representation is stored or made, and the cost of having it there.
#[derive(Clone, Copy)]
struct Source {
    server: usize,
    cost: f64,
    /// Whether the search has followed the deliveries and conversions from here.
    is_expanded: bool,
}

/// The last part of a path: the transfer to the client, and what the client pays.
struct Pricing<'a> {
    problem: &'a Problem,
    /// By representation and then by client: the share of the price earned, but for the download time.
    price_shares: Vec<Vec<f64>>,
    has_download_times: bool,
}

impl<'a> Pricing<'a> {
    fn new(problem: &'a Problem) -> Self {
        let price_share = |client: &Client, representation: usize| {
            let quality = client.qualities[representation];
            if quality == 0.0 { UNMET } else { client.pays * quality }
        };
        let by_client =
            |representation| problem.clients.iter().map(|client| price_share(client, representation)).collect();
        Self {
            problem,
            price_shares: (0..problem.representations.len()).map(by_client).collect(),
            has_download_times: problem.clients.iter().any(|client| client.download_time.is_some()),
        }
    }

    /// Raises the `profits` of an object's requests to what they earn from one source of one representation.
    ///
    /// `cost` is that of having the representation at the source, and `to_clients` are the unit costs from there.
    #[inline]
    fn deliver(&self, object: usize, representation: usize, cost: f64, to_clients: &[f64], profits: &mut [f64]) {
        let problem = self.problem;
        let price_shares = &self.price_shares[representation];
        let price = problem.objects[object].price;
        let size = problem.objects[object].sizes[representation];
        // A zero times an infinity makes NaN of what cannot be delivered, and `at_least` passes that over.
        let profit = |price_share: f64, distance: f64| price * price_share - cost - size * distance;

        // Where every client wants the object, the columns line up and the loop can be vectorised.
        if profits.len() == price_shares.len() && !self.has_download_times {
            for (best, (price_share, distance)) in profits.iter_mut().zip(price_shares.iter().zip(to_clients)) {
                *best = at_least(profit(*price_share, *distance), *best);
            }
            return;
        }

        for (best, &client) in profits.iter_mut().zip(&problem.requests.clients[problem.requests.range(object)]) {
            let client = client as usize;
            let factor = problem.clients[client].download_factor(size);
            if factor > 0.0 {
                *best = at_least(profit(price_shares[client] * factor, to_clients[client]), *best);
            }
        }
    }
}

/// Finds the profits of one object's requests at a time. Sets of representations are bit masks.
pub(super) struct ProfitEvaluator<'a> {
    problem: &'a Problem,
    pricing: Pricing<'a>,
    /// The unit cost from each server to every node.
    distances: Vec<Vec<f64>>,
    /// By client: the unit cost of its cheapest link.
    last_hops: Vec<f64>,
    /// By the representation that they start from.
    conversions: Vec<Vec<Conversion>>,
    /// Scratch space, by representation: the sources that no other makes needless.
    sources: Vec<Vec<Source>>,
    /// The latest result.
    profits: Vec<f64>,
}

impl<'a> ProfitEvaluator<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let representations = problem.representations.len();
        let distances: Vec<_> = (0..problem.server_count()).map(|server| problem.graph.distances(server)).collect();
        let last_hop =
            |node: usize| distances.iter().map(|from_server| from_server[node]).fold(f64::INFINITY, f64::min);
        Self {
            problem,
            pricing: Pricing::new(problem),
            last_hops: (problem.server_count()..problem.nodes.len()).map(last_hop).collect(),
            distances,
            conversions: (0..representations).map(|from| Conversion::all_from(problem, from)).collect(),
            sources: vec![Vec::new(); representations],
            profits: Vec::new(),
        }
    }

    /// For each of the object's requests in turn, the profit of one on its best path from the `stored` copies.
    pub fn profits(&mut self, object: usize, stored: impl IntoIterator<Item = Vertex>) -> &[f64] {
        self.reset_profits(object);
        for sources in &mut self.sources {
            sources.clear();
        }
        // The representations that may have a source to expand.
        let mut pending = 0_u32;
        for Vertex { node, representation } in stored {
            self.sources[representation].push(Source { server: node, cost: 0.0, is_expanded: false });
            pending |= 1 << representation;
        }

        while pending != 0 {
            let representation = pending.trailing_zeros() as usize;
            let Some(source) = self.sources[representation].iter_mut().find(|source| !source.is_expanded) else {
                pending &= !(1 << representation);
                continue;
            };
            source.is_expanded = true;
            let source = *source;

            let to_clients = &self.distances[source.server][self.problem.server_count()..];
            self.pricing.deliver(object, representation, source.cost, to_clients, &mut self.profits);
            pending |= self.convert(object, representation, source);
        }
        &self.profits
    }

    /// Adds the sources that adapting from this one gives, and returns their representations.
    #[inline]
    fn convert(&mut self, object: usize, from: usize, source: Source) -> u32 {
        let sizes = &self.problem.objects[object].sizes;
        let distances = &self.distances;
        let mut added = 0;
        for conversion in self.conversions[from].iter().filter(|conversion| sizes[conversion.to].is_finite()) {
            let Conversion { to, unit_costs, offered_at } = conversion;
            // Carrying the larger representation elsewhere pays only if it is cheaper to adapt there.
            let may_pay = |server: &usize| sizes[*to] > sizes[from] || unit_costs[*server] < unit_costs[source.server];
            let elsewhere = offered_at.iter().copied().take_while(may_pay);
            let dominates = |one: &Source, other: &Source| {
                one.cost + sizes[*to] * distances[one.server][other.server] <= other.cost
            };

            for server in std::iter::once(source.server).chain(elsewhere) {
                let cost = source.cost + sizes[from] * (distances[source.server][server] + unit_costs[server]);
                let new = Source { server, cost, is_expanded: false };
                let known = &mut self.sources[*to];
                if cost.is_finite() && !known.iter().any(|old| dominates(old, &new)) {
                    known.retain(|old| !dominates(&new, old));
                    known.push(new);
                    added |= 1 << to;
                }
            }
        }
        added
    }

    /// An upper bound on [`Self::profits`] from the representation `stored`, wherever it is stored.
    pub fn ceilings(&mut self, object: usize, stored: usize) -> &[f64] {
        self.reset_profits(object);
        let size = self.problem.objects[object].sizes[stored];
        let cheapest_cost = |conversion: &Conversion| conversion.unit_costs[conversion.offered_at[0]] * size;
        let min_adaptation_cost = self.conversions[stored].iter().map(cheapest_cost).fold(f64::INFINITY, f64::min);

        let mut seen = 0_u32;
        let mut pending = 1_u32 << stored;
        while pending != 0 {
            let representation = pending.trailing_zeros() as usize;
            let cost = if representation == stored { 0.0 } else { min_adaptation_cost };
            self.pricing.deliver(object, representation, cost, &self.last_hops, &mut self.profits);

            seen |= 1 << representation;
            for conversion in &self.conversions[representation] {
                pending |= 1 << conversion.to;
            }
            pending &= !seen;
        }
        &self.profits
    }

    fn reset_profits(&mut self, object: usize) {
        self.profits.clear();
        self.profits.resize(self.problem.requests.range(object).len(), UNMET);
    }
}
