//! Serving a flow's requests from its provider's own servers.

use super::selector::{Choice, PathSelector, UNBOUNDED, requests_fitting};
use crate::delivery::egress::bytes_to_f64;
use crate::delivery::layout::{CatalogueLayout, DeliveryPath, Layout, Route, Supply};
use crate::delivery::provider::Provider;
use crate::delivery::server::Server;
use crate::delivery::totals::ProviderTotals;
use crate::delivery::transfer;
use crate::network::Queue;
use crate::traffic::Request;

/// A provider's servers and totals, borrowed to serve one flow.
pub(super) struct OwnServers<'a> {
    pub servers: &'a mut [Server],
    pub totals: &'a mut ProviderTotals,
    /// By server, the bytes that it has served of this flow in the run.
    served_bytes: &'a mut [u64],
    catalogue: &'a CatalogueLayout,
    compares_servers: bool,
    /// The flow's revenue for each byte at full quality.
    price: f64,
    pub queue: Queue,
}

impl<'a> OwnServers<'a> {
    #[inline]
    pub fn new(layout: &'a Layout, flow_index: usize, provider: &'a mut Provider) -> Self {
        let flow = &layout.flows[flow_index];
        let provider_layout = &layout.providers[flow.provider];
        Self {
            servers: &mut provider.servers,
            totals: &mut provider.totals,
            served_bytes: &mut provider.served_bytes[flow_index - provider_layout.flows.start],
            catalogue: &provider_layout.catalogues[flow.catalogue],
            compares_servers: !provider_layout.is_hierarchy && !provider_layout.placement.only_caches(),
            price: flow.price,
            queue: layout.network.queue,
        }
    }

    #[inline(always)]
    pub fn selector(&self) -> PathSelector<'a, '_> {
        PathSelector { catalogue: self.catalogue, servers: self.servers, compares_servers: self.compares_servers }
    }

    /// The bytes of the first requests of an event that one fetch covers, if others come after them.
    pub fn bytes_waiting_for_fetch(&self, event: &Request) -> Option<u64> {
        let object_bytes = self.catalogue.bytes(event.object, self.catalogue.favourite(event.device));
        let waiting_bytes = object_bytes.max(1).next_multiple_of(event.bytes.max(1));
        (!self.catalogue.is_sampled() && waiting_bytes < event.total_bytes()).then_some(waiting_bytes)
    }

    /// Has the processor load what a route's store will need to serve these events.
    #[inline]
    pub fn prefetch(&self, route: &Route, events: &[Request]) {
        if let Some(store) = &self.servers[route.server].store {
            let catalogue = self.catalogue;
            store.prefetch(events.iter().map(|event| catalogue.slot(event.object, catalogue.favourite(event.device))));
        }
    }

    /// Serves the common case, which no other path can beat: the cheapest route's server holds what is best, and has
    /// room under `limit` for the whole event. Returns whether that was so.
    #[inline]
    pub fn try_fast_path(&mut self, route: &Route, limit: u64, event: &Request) -> bool {
        let path = &route.paths[usize::from(event.device)][0];
        let server = &mut self.servers[route.server];
        let is_hit = path.is_hit
            && server.egress.used + event.total_bytes() < limit
            && server.holds(self.catalogue.slot(event.object, path.stored as usize));
        if is_hit {
            server.on_time_bytes += event.total_bytes();
            self.deliver(route, path, event, 0.0);
        }
        is_hit
    }

    /// Serves as much of the event as can be on time by any of `routes`.
    #[inline]
    pub fn serve_on_time(&mut self, routes: &'a [Route], event: &mut Request) {
        while event.weight > 0 {
            let mut awaited = None;
            let Some(mut choice) = self.selector().best_on_time(routes, event, &mut awaited) else { return };
            let pulled = self.selector().copy_to_pull(choice, awaited, event);
            if pulled.is_some() {
                // Only the first request goes without the copy that it pulls.
                choice.room = event.bytes.max(1);
            }

            let bytes = self.serve(choice, event);
            self.servers[choice.route.server].on_time_bytes += bytes;
            if let Some(to) = pulled {
                transfer::copy_from_origin(self.servers, self.totals, self.catalogue, event.object, to);
            }
        }
    }

    /// Serves as much of the event as the choice has room for, and returns those bytes.
    #[inline]
    pub fn serve(&mut self, choice: Choice<'a>, event: &mut Request) -> u64 {
        let Choice { route, path, room } = choice;
        let supply = self.selector().supply(route, path);
        let served = Request { weight: requests_fitting(event, room), ..*event };
        let bytes = served.total_bytes();

        self.deliver(route, path, &served, supply.delay_ms);
        if !path.is_hit {
            self.fetch(supply, event, (bytes as f64 * path.size_ratio) as u64);
            self.servers[route.server].missed_bytes += bytes;
            let requests = served.requests();
            self.totals.missed_requests += requests * f64::from(self.servers[path.source].is_origin());
            self.totals.adapted_requests += requests * f64::from(supply.is_adapted);
        }
        event.weight -= served.weight;
        bytes
    }

    /// The last hop, from the server to the clients. Requests take egress in full even at a lower quality.
    #[inline(always)]
    fn deliver(&mut self, route: &Route, path: &DeliveryPath, event: &Request, supply_ms: f64) {
        let bytes = event.total_bytes();
        let wait_ms = self.servers[route.server].egress.admit(bytes, self.queue);
        self.totals.delays.add(route.round_trip_ms + supply_ms + wait_ms, event.weight);
        self.totals.delivery_cost += bytes_to_f64(bytes) * path.size_ratio * route.cost;
        if path.quality < 1.0 {
            let shortfall = bytes_to_f64(bytes) * (1.0 - path.quality);
            self.totals.revenue -= shortfall * self.price;
            self.totals.quality_shortfall += shortfall;
        }
        self.served_bytes[route.server] += bytes;

        let source = &mut self.servers[path.source];
        if let Some(store) = &mut source.store {
            let slot = self.catalogue.slot(event.object, path.stored as usize);
            store.touch(slot);
            if let Some(usage) = source.attracted_usage.get_mut(&slot) {
                usage.requests += u64::from(event.weight);
                usage.bytes += bytes;
            }
        }
    }

    /// Fetches what a miss needs. Where that is only a part of an object, it is cached only once the whole has come.
    #[inline]
    fn fetch(&mut self, supply: &Supply, event: &Request, needed_bytes: u64) {
        let copy_bytes = self.selector().max_fetched_bytes(supply, event);
        let is_one_copy = copy_bytes != UNBOUNDED;
        let is_partial = is_one_copy && needed_bytes < copy_bytes;
        let bytes_to_cache = if !is_partial {
            Some(if is_one_copy { copy_bytes } else { needed_bytes })
        } else if !self.may_cache(supply, event, copy_bytes) {
            None
        } else if transfer::supply_room(self.servers, supply) >= copy_bytes {
            Some(copy_bytes)
        } else {
            self.add_piece(supply, event, needed_bytes, copy_bytes).then_some(needed_bytes)
        };
        match bytes_to_cache {
            Some(bytes) => {
                transfer::send_and_cache(self.servers, self.totals, self.catalogue, supply, event.object, bytes);
            }
            None => transfer::send(self.servers, self.totals, supply, needed_bytes),
        }
    }

    /// Keeps a piece of an object that is too large to come in one tick. Returns whether the object is now whole.
    fn add_piece(&mut self, supply: &Supply, event: &Request, bytes: u64, copy_bytes: u64) -> bool {
        if transfer::fits_in_a_tick(self.servers, supply, copy_bytes) {
            return false;
        }
        let slot = self.catalogue.slot(event.object, supply.end.representation);
        let pieces = &mut self.servers[supply.end.node].pieces;
        let held = pieces.entry(slot).or_default();
        *held += bytes;
        *held >= copy_bytes && pieces.remove(&slot).is_some()
    }

    #[inline]
    fn may_cache(&self, supply: &Supply, event: &Request, copy_bytes: u64) -> bool {
        let Some(store) = &self.servers[supply.end.node].store else { return false };
        store.could_hold(copy_bytes) && !self.catalogue.object_classes.is_restricted(event.object)
    }
}
