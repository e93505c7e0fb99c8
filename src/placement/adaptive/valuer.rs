//! What each request for an object earns from given copies of it, in well under a microsecond.
//!
//! Sizes only scale a transfer's cost, so distances between nodes are found once for all objects. A search then has
//! to look only at the few places where a representation is first made.

use super::{Instance, Vertex};
use crate::placement::solver::at_least;

/// The profit of a request that cannot be met.
pub(super) const UNMET: f64 = f64::NEG_INFINITY;

pub(super) struct Valuer<'a> {
    instance: &'a Instance,
    servers: usize,
    /// From each server to every node.
    distances: Vec<Vec<f64>>,
    /// By representation: each that it can be made into, with the unit cost at each server.
    adaptations: Vec<Vec<(usize, Vec<f64>)>>,
    /// By representation and client: the share of the price earned, but for the download time.
    earnings: Vec<Vec<f64>>,
    has_download_times: bool,
    /// By representation and server: the cost of making it there, and of having it there by any means.
    made: Vec<f64>,
    reached: Vec<f64>,
    profits: Vec<f64>,
}

impl<'a> Valuer<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (servers, representations) = (instance.servers(), instance.representations.len());
        let mut adaptations = vec![Vec::<(usize, Vec<f64>)>::new(); representations];
        for (server, step) in
            (0..servers).flat_map(|server| instance.graph.adaptations[server].iter().map(move |step| (server, step)))
        {
            let known = &mut adaptations[step.from];
            let index = known.iter().position(|(to, _)| *to == step.to).unwrap_or(known.len());
            known.extend((index == known.len()).then(|| (step.to, vec![f64::INFINITY; servers])));
            known[index].1[server] = step.unit_cost.min(known[index].1[server]);
        }
        let earning = |client: &super::Client, representation: usize| match client.qualities[representation] {
            0.0 => UNMET,
            quality => client.pays * quality,
        };
        Self {
            distances: (0..servers).map(|server| instance.graph.distances(server)).collect(),
            earnings: (0..representations)
                .map(|index| instance.clients.iter().map(|client| earning(client, index)).collect())
                .collect(),
            has_download_times: instance.clients.iter().any(|client| client.download_time.is_some()),
            made: vec![0.0; servers * representations],
            reached: vec![0.0; servers * representations],
            profits: Vec::new(),
            instance,
            servers,
            adaptations,
        }
    }

    /// For each of the object's requests in turn, the profit of one on its best path.
    pub fn profits(&mut self, object: usize, sources: impl IntoIterator<Item = Vertex>) -> &[f64] {
        let (servers, sizes) = (self.servers, &self.instance.objects[object].sizes);
        self.made.fill(f64::INFINITY);
        self.reached.fill(f64::INFINITY);
        self.profits.clear();
        self.profits.resize(self.instance.requests.range(object).len(), UNMET);
        let mut pending = 0_u32;
        for source in sources {
            self.made[source.representation * servers + source.node] = 0.0;
            pending |= 1 << source.representation;
        }
        while pending != 0 {
            let representation = pending.trailing_zeros() as usize;
            pending &= pending - 1;
            if !self.spread(object, representation) {
                continue;
            }
            let reached = &self.reached[representation * servers..][..servers];
            for (to, unit_costs) in self.adaptations[representation].iter().filter(|(to, _)| sizes[*to].is_finite()) {
                for ((made, reached), unit_cost) in self.made[to * servers..].iter_mut().zip(reached).zip(unit_costs) {
                    *made = at_most(reached + unit_cost * sizes[representation], *made);
                }
                pending |= 1 << to;
            }
        }
        &self.profits
    }

    /// Sends a representation out from each place where making it beats fetching it. Returns whether there was one.
    fn spread(&mut self, object: usize, representation: usize) -> bool {
        let (servers, instance) = (self.servers, self.instance);
        let (price, size) = (instance.objects[object].price, instance.objects[object].sizes[representation]);
        let clients = &instance.requests.clients[instance.requests.range(object)];
        let (made, earnings) = (&self.made[representation * servers..][..servers], &self.earnings[representation]);
        let reached = &mut self.reached[representation * servers..][..servers];
        let mut has_spread = false;
        loop {
            let (mut server, mut cost) = (0, f64::INFINITY);
            for (index, (made, reached)) in made.iter().zip(&*reached).enumerate() {
                if made < reached && *made < cost {
                    (server, cost) = (index, *made);
                }
            }
            if cost == f64::INFINITY {
                return has_spread;
            }
            has_spread = true;
            let (to_servers, to_clients) = self.distances[server].split_at(servers);
            reached
                .iter_mut()
                .zip(to_servers)
                .for_each(|(reached, distance)| *reached = at_most(cost + size * distance, *reached));
            // A price of zero makes NaN of an unwanted representation, and `at_least` passes that over.
            let profit_at =
                |client: usize, factor: f64| price * earnings[client] * factor - cost - size * to_clients[client];
            for (profit, client) in self.profits.iter_mut().zip(clients.iter().map(|client| *client as usize)) {
                let download_time = if self.has_download_times { instance.clients[client].download_time } else { None };
                let factor = download_time.map_or(1.0, |time| time.factor(size));
                if factor > 0.0 {
                    *profit = at_least(profit_at(client, factor), *profit);
                }
            }
        }
    }
}

#[inline]
fn at_most(value: f64, ceiling: f64) -> f64 {
    if value < ceiling { value } else { ceiling }
}
