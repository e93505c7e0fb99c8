//! What each request for an object earns from given copies of it, in a fraction of a microsecond.
//!
//! Sizes only scale a transfer's cost, so distances between nodes are found once for all objects. A search then has
//! to look only at the few places where making a representation beats fetching it.

use super::{Instance, Vertex};
use crate::placement::solver::at_least;

/// The profit of a request that cannot be met.
pub(super) const UNMET: f64 = f64::NEG_INFINITY;

/// One kind of adaptation, wherever it is offered.
struct Conversion {
    to: usize,
    /// By server.
    unit_costs: Vec<f64>,
    /// The servers that offer it, from the cheapest.
    offered_at: Vec<usize>,
}

/// A server at which a representation is stored or made.
#[derive(Clone, Copy)]
struct Entry {
    server: usize,
    cost: f64,
    has_spread: bool,
}

pub(super) struct Valuer<'a> {
    instance: &'a Instance,
    servers: usize,
    /// From each server to every node.
    distances: Vec<Vec<f64>>,
    /// By client: the unit cost of its cheapest link.
    last_hops: Vec<f64>,
    /// These three are by representation.
    conversions: Vec<Vec<Conversion>>,
    entries: Vec<Vec<Entry>>,
    /// Then by client: the share of the price earned, but for the download time.
    earnings: Vec<Vec<f64>>,
    has_download_times: bool,
    profits: Vec<f64>,
}

impl<'a> Valuer<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (servers, representations) = (instance.servers(), instance.representations.len());
        let conversion = |from: usize, to: usize| {
            let cheapest = |steps: &Vec<super::Adaptation>| {
                steps
                    .iter()
                    .filter(|step| (step.from, step.to) == (from, to))
                    .fold(f64::INFINITY, |least, step| least.min(step.unit_cost))
            };
            let unit_costs: Vec<_> = instance.graph.adaptations[..servers].iter().map(cheapest).collect();
            let mut offered_at: Vec<_> = (0..servers).filter(|server| unit_costs[*server].is_finite()).collect();
            offered_at.sort_by(|one, other| unit_costs[*one].total_cmp(&unit_costs[*other]));
            (from != to && !offered_at.is_empty()).then_some(Conversion { to, unit_costs, offered_at })
        };
        let earnings = |representation: usize| {
            let earning = |client: &super::Client| match client.qualities[representation] {
                0.0 => UNMET,
                quality => client.pays * quality,
            };
            instance.clients.iter().map(earning).collect()
        };
        let distances: Vec<_> = (0..servers).map(|server| instance.graph.distances(server)).collect();
        Self {
            last_hops: (servers..instance.nodes.len())
                .map(|node| distances.iter().fold(f64::INFINITY, |least, from| least.min(from[node])))
                .collect(),
            conversions: (0..representations)
                .map(|from| (0..representations).filter_map(|to| conversion(from, to)).collect())
                .collect(),
            entries: vec![Vec::new(); representations],
            earnings: (0..representations).map(earnings).collect(),
            has_download_times: instance.clients.iter().any(|client| client.download_time.is_some()),
            profits: Vec::new(),
            instance,
            servers,
            distances,
        }
    }

    /// For each of the object's requests in turn, the profit of one on its best path.
    pub fn profits(&mut self, object: usize, sources: impl IntoIterator<Item = Vertex>) -> &[f64] {
        let (sizes, mut profits) = (&self.instance.objects[object].sizes, self.none_met(object));
        self.entries.iter_mut().for_each(Vec::clear);
        let mut pending = 0_u32;
        for Vertex { node, representation } in sources {
            self.entries[representation].push(Entry { server: node, cost: 0.0, has_spread: false });
            pending |= 1 << representation;
        }
        while pending != 0 {
            let from = pending.trailing_zeros() as usize;
            let Some(entry) = self.entries[from].iter_mut().find(|entry| !entry.has_spread) else {
                pending &= pending - 1;
                continue;
            };
            entry.has_spread = true;
            let (Entry { server: here, cost, .. }, size) = (*entry, sizes[from]);
            self.deliver(object, from, cost, &self.distances[here][self.servers..], &mut profits);
            for Conversion { to, unit_costs, offered_at } in
                self.conversions[from].iter().filter(|step| sizes[step.to].is_finite())
            {
                // Carrying the larger representation elsewhere pays only if it is cheaper to adapt there.
                let may_pay = |server: &&usize| sizes[*to] > size || unit_costs[**server] < unit_costs[here];
                for &server in std::iter::once(&here).chain(offered_at.iter().take_while(may_pay)) {
                    let cost = cost + size * (self.distances[here][server] + unit_costs[server]);
                    let beats = |one: &Entry, other: &Entry| {
                        one.cost + sizes[*to] * self.distances[one.server][other.server] <= other.cost
                    };
                    let (new, entries) = (Entry { server, cost, has_spread: false }, &mut self.entries[*to]);
                    if cost.is_finite() && !entries.iter().any(|old| beats(old, &new)) {
                        entries.retain(|old| !beats(&new, old));
                        entries.push(new);
                        pending |= 1 << to;
                    }
                }
            }
        }
        self.profits = profits;
        &self.profits
    }

    /// No less than [`Self::profits`] from this representation, wherever it is stored.
    pub fn ceiling(&mut self, object: usize, stored: usize) -> &[f64] {
        let (sizes, mut profits) = (&self.instance.objects[object].sizes, self.none_met(object));
        let first_steps =
            self.conversions[stored].iter().map(|step| step.unit_costs[step.offered_at[0]] * sizes[stored]);
        let (least_adaptation, mut seen, mut pending) =
            (first_steps.fold(f64::INFINITY, f64::min), 0_u32, 1_u32 << stored);
        while pending != 0 {
            let from = pending.trailing_zeros() as usize;
            self.deliver(
                object,
                from,
                if from == stored { 0.0 } else { least_adaptation },
                &self.last_hops,
                &mut profits,
            );
            seen |= 1 << from;
            pending = self.conversions[from].iter().fold(pending, |pending, step| pending | 1 << step.to) & !seen;
        }
        self.profits = profits;
        &self.profits
    }

    fn none_met(&mut self, object: usize) -> Vec<f64> {
        let mut profits = std::mem::take(&mut self.profits);
        profits.clear();
        profits.resize(self.instance.requests.range(object).len(), UNMET);
        profits
    }

    #[inline]
    fn deliver(&self, object: usize, representation: usize, cost: f64, to_clients: &[f64], profits: &mut [f64]) {
        let (instance, earnings) = (self.instance, &self.earnings[representation]);
        let (price, size) = (instance.objects[object].price, instance.objects[object].sizes[representation]);
        // A zero times an infinity makes NaN of what cannot be delivered, and `at_least` passes that over.
        let profit = |earning: f64, distance: f64| price * earning - cost - size * distance;
        if profits.len() == earnings.len() && !self.has_download_times {
            let all = profits.iter_mut().zip(earnings.iter().zip(to_clients));
            return all.for_each(|(best, (earning, distance))| *best = at_least(profit(*earning, *distance), *best));
        }
        let clients = instance.requests.clients[instance.requests.range(object)].iter();
        for (best, client) in profits.iter_mut().zip(clients.map(|client| *client as usize)) {
            let factor = instance.clients[client].download_time.map_or(1.0, |time| time.factor(size));
            if factor > 0.0 {
                *best = at_least(profit(earnings[client] * factor, to_clients[client]), *best);
            }
        }
    }
}
