//! The routes from a provider's servers to a flow's clients, and the paths by which each can serve a request.

use super::catalogue::CatalogueLayout;
use super::provider::ProviderLayout;
use super::supply::Supply;
use crate::network::Network;
use crate::traffic::{Audience, Flow};

/// One of a provider's own servers, as a way to reach one flow's clients.
pub(crate) struct Route {
    pub server: usize,
    /// The server's cost of delivery.
    pub cost: f64,
    pub round_trip_ms: f64,
    /// The share of the server's capacity within which a hit is on time.
    pub hit_share: f64,
    /// The share within which a miss that goes to the origin is on time.
    pub miss_share: f64,
    /// By device, from the most profitable.
    pub paths: Vec<Vec<DeliveryPath>>,
}

/// An adaptation path that ends at a route's server: a supply from a stored copy, and delivery of what it brings.
#[derive(Clone, Copy)]
pub(crate) struct DeliveryPath {
    /// The server that must hold the copy.
    pub source: usize,
    /// The representation of that copy.
    pub stored: u32,
    /// Whether the path needs neither a fetch nor an adaptation.
    pub is_hit: bool,
    /// An index into the supplies that end at the route's server.
    pub supply: u32,
    /// Dollars per byte asked for, with the revenue lost to a lower quality.
    pub cost: f64,
    pub quality: f64,
    /// The bytes delivered for each byte asked for.
    pub size_ratio: f64,
    /// The share of the server's capacity within which the path is on time.
    pub on_time_share: f64,
}

/// The weighted mean of some routes' costs.
pub(crate) fn mean_cost<'a>(routes: impl Iterator<Item = &'a Route> + Clone, weight: impl Fn(&Route) -> u64) -> f64 {
    let total_weight: f64 = routes.clone().map(|route| weight(route) as f64).sum();
    let total_cost: f64 = routes.map(|route| route.cost * weight(route) as f64).sum();
    total_cost / total_weight.max(1.0)
}

/// Works out one flow's routes.
pub(super) struct RouteBuilder<'a> {
    pub network: &'a Network,
    pub provider: &'a ProviderLayout,
    pub catalogue: &'a CatalogueLayout,
    pub flow: &'a Flow,
    pub deadline_ms: f64,
    pub price: f64,
}

impl RouteBuilder<'_> {
    /// A route for each of the servers: those in reach first, then by cost, and then by distance.
    pub fn build(&self, servers: &[usize]) -> Vec<Route> {
        let mut routes: Vec<_> = servers.iter().map(|&server| self.route(server)).collect();
        routes.sort_by(|a, b| {
            let by_reach = (a.hit_share == 0.0).cmp(&(b.hit_share == 0.0));
            by_reach.then(a.cost.total_cmp(&b.cost)).then(a.round_trip_ms.total_cmp(&b.round_trip_ms))
        });
        routes
    }

    fn route(&self, server: usize) -> Route {
        let server_layout = &self.provider.servers[server];
        let round_trip_ms = self.network.round_trip_ms(&server_layout.region, &self.flow.region);
        let slack_ms = self.deadline_ms - round_trip_ms;

        let devices = &self.catalogue.ladder.devices;
        let paths: Vec<_> = devices.iter().map(|device| self.paths(server, slack_ms, device)).collect();
        let from_origin = paths[0].iter().find(|path| path.source == self.provider.origin());
        Route {
            server,
            cost: server_layout.delivery_cost,
            round_trip_ms,
            hit_share: self.network.queue.fill_within(slack_ms),
            miss_share: from_origin.map_or(0.0, |path| path.on_time_share),
            paths,
        }
    }

    /// The paths by which a server can serve a device, from the most profitable. Ties go to the quickest.
    fn paths(&self, server: usize, slack_ms: f64, device: &Audience) -> Vec<DeliveryPath> {
        let supplies = &self.catalogue.supplies[server];
        let sizes = &self.catalogue.ladder.sizes;
        let delivery_cost = self.provider.servers[server].delivery_cost;
        // A server that only ever takes late requests acts as a plain cache too.
        let is_plain_cache = self.provider.placement.only_caches() || slack_ms <= 0.0;

        let mut paths = Vec::new();
        for (index, supply) in supplies.iter().enumerate() {
            let quality = device.qualities[supply.end.representation];
            let is_usable = quality > 0.0 && (!is_plain_cache || self.suits_plain_cache(supply, device));
            if !is_usable {
                continue;
            }
            let size_ratio = sizes[supply.end.representation] / sizes[device.favourite];
            let fetched = size_ratio * self.catalogue.fetch_share;
            let supply_cost = (supply.transfer_cost + supply.transcode_cost) * fetched;
            let lost_revenue = self.price * (1.0 - quality);
            paths.push(DeliveryPath {
                source: supply.source.node,
                stored: supply.source.representation as u32,
                is_hit: supply.source == supply.end,
                supply: index as u32,
                cost: delivery_cost * size_ratio + supply_cost + lost_revenue,
                quality,
                size_ratio,
                on_time_share: self.network.queue.fill_within(slack_ms - supply.delay_ms),
            });
        }

        let delay_ms = |path: &DeliveryPath| supplies[path.supply as usize].delay_ms;
        paths.sort_by(|a, b| a.cost.total_cmp(&b.cost).then(delay_ms(a).total_cmp(&delay_ms(b))));
        paths
    }

    /// A plain cache serves only a device's favourite representation. It does not adapt, or ask its neighbours.
    fn suits_plain_cache(&self, supply: &Supply, device: &Audience) -> bool {
        let source = supply.source.node;
        let asks_neighbour =
            !self.provider.is_hierarchy && source != supply.end.node && source != self.provider.origin();
        supply.end.representation == device.favourite && !supply.is_adapted && !asks_neighbour
    }
}
