//! The request loop: one flow's requests in one tick.

use super::catalogue::{CatalogueLayout, Way};
use super::layout::{FlowLayout, Layout, Route};
use super::leases::{Leased, Slice};
use super::report;
use super::server::{self, MainFlow, Server, real};
use super::supply::Supply;
use super::{Books, Provider};
use crate::market::FlowReport;
use crate::network::Queue;
use crate::placement::adaptive::Vertex;
use crate::traffic::ObjectSet;
use crate::traffic::{Batch, Request};

/// How many of the event's requests fit in `room`.
#[inline]
fn fitting(event: &Request, room: u64) -> u32 {
    if room == 0 {
        0
    } else if event.total_bytes() <= room {
        event.weight
    } else {
        (room / event.bytes) as u32
    }
}

#[inline]
fn has_room(event: &Request, room: u64) -> bool {
    room >= event.bytes.max(1)
}

/// A way to serve an event, and the bytes that it has room for.
#[derive(Clone, Copy)]
struct Choice<'a> {
    route: &'a Route,
    way: &'a Way,
    room: u64,
}

pub(super) struct Router<'a> {
    index: usize,
    flow: &'a FlowLayout,
    catalogue: &'a CatalogueLayout,
    /// Whether a request may go to whichever server is best for it, or takes the first that can serve it.
    compares_servers: bool,
    queue: Queue,
    servers: &'a mut [Server],
    slices: &'a mut [Slice],
    leased_objects: &'a ObjectSet,
    books: &'a mut Books,
    served: &'a mut [u64],
    report: &'a mut FlowReport,
}

impl<'a> Router<'a> {
    pub fn new(
        layout: &'a Layout,
        index: usize,
        provider: &'a mut Provider,
        leased: &'a mut Leased,
        report: &'a mut FlowReport,
    ) -> Self {
        let flow = &layout.flows[index];
        let own_layout = &layout.providers[flow.provider];
        Self {
            index,
            flow,
            catalogue: &own_layout.catalogues[flow.catalogue],
            compares_servers: !own_layout.is_hierarchy && !own_layout.placement.only_caches(),
            queue: layout.network.queue,
            servers: &mut provider.servers,
            slices: &mut leased.slices,
            leased_objects: &leased.objects,
            books: &mut provider.books,
            served: &mut provider.served[index - own_layout.flows.start],
            report,
        }
    }

    /// Sends each request by the most profitable way that has room and meets the deadline.
    pub fn serve_on_time(&mut self, batch: &Batch, left_over: &mut Vec<Request>) {
        let in_reach = self.flow.in_reach();
        report::note_capacity(self.report, self.flow, self.servers, self.slices);
        let served_before: Vec<_> = in_reach.iter().map(|route| self.servers[route.server].on_time_bytes).collect();
        let fee = self.slices.first().map_or(f64::INFINITY, |slice| slice.fee);
        let (cheaper_than_leases, dearer) = in_reach.split_at(in_reach.partition_point(|route| route.cost < fee));
        left_over.clear();
        // Room only shrinks in a tick, so once it has run out no request need look for it again.
        let mut most_room = u64::MAX;
        let first = in_reach.first().map(|route| (route, self.servers[route.server].pipe.within(route.hit_share)));
        if let Some(store) = first.and_then(|(route, _)| self.servers[route.server].store.as_ref()) {
            let slot = |event: &Request| {
                self.catalogue.slot(event.object, self.catalogue.ladder.devices[usize::from(event.device)].favourite)
            };
            store.preload(batch.events.iter().map(slot));
        }
        for event in batch.events.iter() {
            let (mut event, is_leased) = (*event, self.leased_objects.contains(event.object));
            let is_own_first = !is_leased || !cheaper_than_leases.is_empty();
            if is_own_first && first.is_some_and(|(route, limit)| self.try_first(route, limit, &event)) {
                continue;
            }
            let may_fit = event.bytes <= most_room;
            self.try_own(if may_fit { cheaper_than_leases } else { &[] }, &mut event);
            if is_leased {
                self.try_leases(&mut event);
            }
            if may_fit && event.weight > 0 {
                self.try_own(dearer, &mut event);
                if event.weight > 0 {
                    self.fetch_late(&mut event);
                    most_room = self.most_room(in_reach, |route| route.hit_share);
                }
            }
            if event.weight > 0 {
                left_over.push(event);
            }
        }
        for (route, before) in in_reach.iter().zip(served_before) {
            let server = &mut self.servers[route.server];
            let bytes_here = server.on_time_bytes - before;
            *if server.store.is_some() { &mut self.report.own_bytes } else { &mut self.report.origin_bytes } +=
                bytes_here;
            if bytes_here > server.main_flow.map_or(0, |main| main.bytes_here) {
                let request_bytes = batch.bytes as f64 / batch.requests as f64;
                server.main_flow = Some(MainFlow { index: self.index, bytes_here, request_bytes });
            }
        }
        self.books.requests += batch.requests;
        self.books.bytes += batch.bytes;
        self.books.revenue += batch.bytes as f64 * self.flow.price;
    }

    fn most_room(&self, routes: &[Route], share: impl Fn(&Route) -> f64) -> u64 {
        routes.iter().map(|route| self.servers[route.server].pipe.room(share(route))).max().unwrap_or(0)
    }

    /// The common case, which no other way can beat: the cheapest server holds what is best, and has room for it all.
    #[inline]
    fn try_first(&mut self, route: &'a Route, limit: u64, event: &Request) -> bool {
        let (way, server) = (&route.ways[usize::from(event.device)][0], &mut self.servers[route.server]);
        let is_hit = way.is_hit
            && server.pipe.used + event.total_bytes() < limit
            && server.holds(self.catalogue.slot(event.object, way.stored as usize));
        if is_hit {
            server.on_time_bytes += event.total_bytes();
            self.deliver(route, way, event, 0.0);
        }
        is_hit
    }

    #[inline]
    fn try_own(&mut self, routes: &'a [Route], event: &mut Request) {
        while event.weight > 0 {
            let mut awaited = None;
            let Some(choice) = self.best_on_time(routes, event, &mut awaited) else { return };
            let pull = self.pull_for(choice, awaited, event);
            // Only the first request goes without the copy that it pulls.
            let room = if pull.is_some() { event.bytes.max(1) } else { choice.room };
            self.servers[choice.route.server].on_time_bytes += self.take_own(Choice { room, ..choice }, event);
            pull.into_iter()
                .for_each(|at| _ = server::copy_in(self.servers, self.books, self.catalogue, event.object, at));
        }
    }

    /// A placed replica that would have served the request, or the favourite if it lacks that and there is free space.
    #[inline]
    fn pull_for(
        &self,
        Choice { route, way, .. }: Choice<'a>,
        awaited: Option<&Way>,
        event: &Request,
    ) -> Option<Vertex> {
        let at = match awaited.filter(|awaited| awaited.cost <= way.cost) {
            Some(awaited) => Vertex { node: awaited.source, representation: awaited.stored as usize },
            None if way.quality < 1.0 && route.ways[usize::from(event.device)][0].quality == 1.0 => Vertex {
                node: route.server,
                representation: self.catalogue.ladder.devices[usize::from(event.device)].favourite,
            },
            None => return None,
        };
        let is_possible = self.will_stay(at, event) && server::can_copy(self.servers, self.catalogue, event.object, at);
        (is_possible && self.supply(route, way).end != at).then_some(at)
    }

    /// Whether an absent object would come to a place of its own, and push nothing out.
    #[inline]
    fn will_stay(&self, at: Vertex, event: &Request) -> bool {
        let (slot, bytes) = (
            self.catalogue.slot(event.object, at.representation),
            self.catalogue.bytes(event.object, at.representation),
        );
        self.servers[at.node].store.as_ref().is_some_and(|store| {
            store.awaits(slot) || (store.free() >= bytes && !store.contains(slot) && !store.bars(slot))
        })
    }

    #[inline]
    fn best_on_time(&self, routes: &'a [Route], event: &Request, awaited: &mut Option<&'a Way>) -> Option<Choice<'a>> {
        let (first_slot, mut best) = (self.catalogue.slot(event.object, 0), None::<Choice<'a>>);
        for route in routes {
            let server = &self.servers[route.server];
            let to_beat = best.map_or(f64::INFINITY, |best| best.way.cost);
            let ways = &route.ways[usize::from(event.device)];
            if best.is_some() && (!self.compares_servers || ways[0].cost >= to_beat) {
                break;
            }
            // Serving from the origin to save a miss would keep the caches empty for ever.
            if (best.is_some() && server.store.is_none()) || !has_room(event, server.pipe.room(route.hit_share)) {
                continue;
            }
            for way in ways.iter().take_while(|way| way.cost < to_beat) {
                let source = &self.servers[way.source];
                if source.holds(first_slot + way.stored) {
                    let choice = self.choice(route, way, event, way.on_time_share);
                    if choice.is_some() {
                        best = choice;
                        break;
                    }
                } else if source.awaits(first_slot + way.stored) && awaited.is_none_or(|other| way.cost < other.cost) {
                    *awaited = Some(way);
                }
            }
        }
        best
    }

    #[inline]
    fn supply(&self, route: &Route, way: &Way) -> &'a Supply {
        &self.catalogue.supplies[route.server][way.supply as usize]
    }

    /// The way, if a request fits in the first `share` of its server and in the egress of those that supply it.
    #[inline]
    fn choice(&self, route: &'a Route, way: &'a Way, event: &Request, share: f64) -> Option<Choice<'a>> {
        let mut room = self.servers[route.server].pipe.room(share);
        if way.source != route.server {
            let supply = self.supply(route, way);
            let spare = server::supply_room(self.servers, supply);
            if (spare < event.bytes && !self.catalogue.is_generated) || spare < self.most_fetched(supply, event) {
                room = room.min(spare);
            }
        }
        has_room(event, room).then_some(Choice { route, way, room })
    }

    /// One copy of the object serves all the requests of a logged event, and those for an object that stays.
    #[inline]
    fn most_fetched(&self, supply: &Supply, event: &Request) -> u64 {
        let is_one_copy = !self.catalogue.is_generated || self.will_stay(supply.end, event);
        if is_one_copy { self.catalogue.bytes(event.object, supply.end.representation) } else { u64::MAX }
    }

    /// The most profitable way through one server, however late it is.
    fn best_at(&self, route: &'a Route, event: &Request, share: f64) -> Option<Choice<'a>> {
        if !has_room(event, self.servers[route.server].pipe.room(share)) {
            return None;
        }
        let first_slot = self.catalogue.slot(event.object, 0);
        let mut held = route.ways[usize::from(event.device)]
            .iter()
            .filter(|way| self.servers[way.source].holds(first_slot + way.stored));
        held.find_map(|way| self.choice(route, way, event, share))
    }

    /// Leases cost the same, so they share the load in proportion to their capacity.
    #[inline]
    fn try_leases(&mut self, event: &mut Request) {
        while event.weight > 0 {
            let open = self
                .slices
                .iter()
                .enumerate()
                .filter(|(_, slice)| slice.offers(event) && has_room(event, slice.on_time_room()));
            let Some((_, index)) =
                open.map(|(index, slice)| (slice.pipe.fill(), index)).min_by(|one, other| one.0.total_cmp(&other.0))
            else {
                return;
            };
            self.report.leased_bytes += self.take_leased(index, event, self.slices[index].on_time_room());
        }
    }

    /// A request that is late only for a miss is served now, so that the next for its object is a hit.
    fn fetch_late(&mut self, event: &mut Request) {
        let delay_ms =
            |choice: &Choice<'a>| choice.route.round_trip_ms + self.supply(choice.route, choice.way).delay_ms;
        let fetchers = self.flow.in_reach().iter().filter_map(|route| self.best_at(route, event, route.hit_share));
        let Some(choice) = fetchers.min_by(|one, other| delay_ms(one).total_cmp(&delay_ms(other))) else { return };
        let asked = event.weight;
        self.report.late_for_misses_bytes += self.take_own(choice, event);
        self.count_late(asked - event.weight, event.bytes);
    }

    /// Sends what could not be on time to the quickest server with room, and drops the rest.
    pub fn serve_anywhere(&mut self, left_over: &[Request]) {
        report::note_late_room(self.report, self.flow, self.servers);
        let (mut most_room, mut dropped_bytes) = (u64::MAX, 0);
        for event in left_over {
            self.count_late(event.weight, event.bytes);
            let mut event = *event;
            if event.bytes <= most_room || self.leased_objects.contains(event.object) {
                while event.weight > 0 && self.take_quickest(&mut event) {}
                if event.weight > 0 {
                    most_room = self.most_room(&self.flow.routes, |_| 1.0);
                }
            }
            self.books.dropped_requests += u64::from(event.weight);
            dropped_bytes += event.total_bytes();
        }
        self.books.dropped_bytes += dropped_bytes;
        self.books.revenue -= dropped_bytes as f64 * self.flow.price;
    }

    fn take_quickest(&mut self, event: &mut Request) -> bool {
        let wait_ms = |pipe: &server::Pipe| self.queue.wait_ms(pipe.fill());
        let own = self.flow.routes.iter().filter_map(|route| self.best_at(route, event, 1.0));
        let own =
            own.map(|choice| (choice.route.round_trip_ms + wait_ms(&self.servers[choice.route.server].pipe), choice));
        let leased = self.slices[..if self.leased_objects.contains(event.object) { self.slices.len() } else { 0 }]
            .iter()
            .enumerate()
            .filter(|(_, slice)| slice.offers(event) && has_room(event, slice.pipe.room(1.0)));
        let leased = leased.map(|(index, slice)| (slice.round_trip_ms + wait_ms(&slice.pipe), index));
        match (
            own.min_by(|one, other| one.0.total_cmp(&other.0)),
            leased.min_by(|one, other| one.0.total_cmp(&other.0)),
        ) {
            (Some((delay_ms, choice)), leased) if leased.is_none_or(|(other, _)| delay_ms <= other) => {
                self.take_own(choice, event)
            }
            (_, Some((_, index))) => self.take_leased(index, event, self.slices[index].pipe.room(1.0)),
            _ => return false,
        };
        true
    }

    /// Serves as much of the event as fits, and returns its bytes.
    #[inline]
    fn take_own(&mut self, Choice { route, way, room }: Choice<'a>, event: &mut Request) -> u64 {
        let (part, supply) = (Request { weight: fitting(event, room), ..*event }, self.supply(route, way));
        let (requests, bytes) = (u64::from(part.weight), part.total_bytes());
        self.deliver(route, way, &part, supply.delay_ms);
        if !way.is_hit {
            self.bring(supply, event, (bytes as f64 * way.size_ratio) as u64);
            self.servers[route.server].missed_bytes += bytes;
            self.books.missed_requests += requests * u64::from(self.servers[way.source].store.is_none());
            self.books.adapted_requests += requests * u64::from(supply.is_adapted);
        }
        event.weight -= part.weight;
        bytes
    }

    /// The last hop. Requests take egress in full even at a lower quality.
    #[inline(always)]
    fn deliver(&mut self, route: &Route, way: &Way, event: &Request, supply_ms: f64) {
        let bytes = event.total_bytes();
        let wait_ms = self.servers[route.server].pipe.admit(bytes, self.queue);
        self.books.count_delay(route.round_trip_ms + supply_ms + wait_ms, event.weight);
        self.books.delivery_cost += real(bytes) * way.size_ratio * route.cost;
        if way.quality < 1.0 {
            let shortfall = real(bytes) * (1.0 - way.quality);
            self.books.revenue -= shortfall * self.flow.price;
            self.books.quality_shortfall += shortfall;
        }
        self.served[route.server] += bytes;
        if let Server { store: Some(store), uses, .. } = &mut self.servers[way.source] {
            let slot = self.catalogue.slot(event.object, way.stored as usize);
            store.touch(slot);
            uses.get_mut(&slot).into_iter().for_each(|used| *used = (used.0 + u64::from(event.weight), used.1 + bytes));
        }
    }

    /// Brings what is to be `sent`. Where that is only a part of a copy, it is cached only if the whole can come.
    #[inline]
    fn bring(&mut self, supply: &Supply, event: &Request, sent: u64) {
        let copy = self.most_fetched(supply, event);
        let is_part = sent < copy && copy < u64::MAX;
        let fits = || {
            self.servers[supply.end.node].store.as_ref().is_some_and(|store| {
                store.could_hold(copy) && !self.catalogue.object_classes.is_restricted(event.object)
            })
        };
        if is_part && !(fits() && server::supply_room(self.servers, supply) >= copy) {
            return server::send(self.servers, self.books, supply, sent);
        }
        let bytes = if copy < u64::MAX { copy } else { sent };
        server::fetch(self.servers, self.books, self.catalogue, supply, event.object, bytes);
    }

    #[inline]
    fn take_leased(&mut self, index: usize, event: &mut Request, room: u64) -> u64 {
        let (slice, requests) = (&mut self.slices[index], fitting(event, room));
        let bytes = event.bytes * u64::from(requests);
        self.books.count_delay(slice.round_trip_ms + slice.pipe.admit(bytes, self.queue), requests);
        event.weight -= requests;
        bytes
    }

    fn count_late(&mut self, requests: u32, bytes_each: u64) {
        let requests = u64::from(requests);
        self.report.late_requests += requests;
        self.report.late_bytes += requests * bytes_each;
        self.books.late_requests += requests;
        self.books.late_bytes += requests * bytes_each;
        self.books.penalty += requests as f64 * self.flow.penalty_per_request;
    }
}
