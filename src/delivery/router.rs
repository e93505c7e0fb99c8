//! The request loop: one flow's requests in one tick.

use super::cache::Lru;
use super::layout::{FlowLayout, Layout, Route, ServerLayout};
use super::replicas::Slice;
use super::{Books, FlowReport, Provider};
use crate::demand::{Batch, Request};
use crate::network::Queue;

/// Bytes that may pass in one tick, and those that have.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pipe {
    pub capacity: u64,
    pub used: u64,
}

impl Pipe {
    /// What is left of the first `share` of the capacity.
    #[inline]
    pub fn room(&self, share: f64) -> u64 {
        ((self.capacity as f64 * share) as u64).min(self.capacity).saturating_sub(self.used)
    }

    #[inline]
    fn fill(&self) -> f64 {
        self.used as f64 / self.capacity as f64
    }

    /// Takes the bytes and returns their mean wait. They queue behind all that was admitted before them.
    #[inline]
    fn admit(&mut self, bytes: u64, queue: Queue) -> f64 {
        let middle = (self.used + bytes / 2) as f64 / self.capacity as f64;
        self.used += bytes;
        queue.wait_ms(middle)
    }
}

#[derive(Clone)]
pub(super) struct Server {
    /// What is left for its owner after leases.
    pub pipe: Pipe,
    /// An origin has none: it holds everything.
    pub cache: Option<Lru>,
    /// Storage that leases take.
    pub pinned: u64,
    pub missed_bytes: u64,
    /// The bytes that it served on time in this tick.
    pub on_time_bytes: u64,
    /// The flow that it served most of, with its requests and bytes in all.
    pub main_flow: Option<MainFlow>,
}

#[derive(Clone, Copy)]
pub(super) struct MainFlow {
    pub index: usize,
    pub bytes_here: u64,
    pub request_bytes: f64,
}

impl Server {
    pub fn new(cache: Option<Lru>) -> Self {
        Self { pipe: Pipe::default(), cache, pinned: 0, missed_bytes: 0, on_time_bytes: 0, main_flow: None }
    }

    pub fn begin_tick(&mut self, capacity: u64) {
        *self = Self { pipe: Pipe { capacity, used: 0 }, ..Self::new(self.cache.take()) };
    }

    #[inline]
    fn holds(&self, slot: u32) -> bool {
        self.cache.as_ref().is_none_or(|cache| cache.contains(slot))
    }
}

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

pub(super) struct Router<'a> {
    index: usize,
    flow: &'a FlowLayout,
    plans: &'a [ServerLayout],
    queue: Queue,
    servers: &'a mut [Server],
    slices: &'a mut [Slice],
    books: &'a mut Books,
    served: &'a mut [u64],
    report: &'a mut FlowReport,
}

impl<'a> Router<'a> {
    pub fn new(
        layout: &'a Layout,
        index: usize,
        provider: &'a mut Provider,
        slices: &'a mut [Slice],
        report: &'a mut FlowReport,
    ) -> Self {
        let flow = &layout.flows[index];
        let plans = &layout.providers[flow.provider].servers;
        Self {
            index,
            flow,
            plans,
            queue: layout.network.queue,
            servers: &mut provider.servers,
            slices,
            books: &mut provider.books,
            served: &mut provider.served[index - layout.providers[flow.provider].flows.start],
            report,
        }
    }

    /// Sends each request to the cheapest server that has room and meets the deadline.
    pub fn serve_on_time(&mut self, batch: &Batch, left_over: &mut Vec<Request>) {
        let in_reach = self.flow.in_reach();
        self.report.note_capacity(self.flow, self.servers, self.slices);
        let served_before: Vec<_> = in_reach.iter().map(|route| self.servers[route.server].on_time_bytes).collect();
        let fee = self.slices.first().map_or(f64::INFINITY, |slice| slice.fee);
        let (cheaper_than_leases, dearer) = in_reach.split_at(in_reach.partition_point(|route| route.cost < fee));
        left_over.clear();
        for event in batch.events.iter() {
            let mut event = *event;
            self.try_own(cheaper_than_leases, &mut event);
            if event.weight > 0 {
                self.try_leases(&mut event);
                self.try_own(dearer, &mut event);
                self.fetch_late(&mut event);
                left_over.extend((event.weight > 0).then_some(event));
            }
        }
        for (route, before) in in_reach.iter().zip(served_before) {
            let server = &mut self.servers[route.server];
            let bytes_here = server.on_time_bytes - before;
            *if server.cache.is_some() { &mut self.report.own_bytes } else { &mut self.report.origin_bytes } +=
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

    #[inline]
    fn try_own(&mut self, routes: &[Route], event: &mut Request) {
        let slot = self.flow.first_slot + event.object;
        for route in routes {
            if event.weight == 0 {
                return;
            }
            let server = &self.servers[route.server];
            let room = server.pipe.room(route.hit_share);
            if room == 0 || room < event.bytes {
                continue;
            }
            let room =
                if server.holds(slot) { room } else { server.pipe.room(route.miss_share).min(self.fetch_room(event)) };
            let bytes = self.take_own(route, event, room);
            self.servers[route.server].on_time_bytes += bytes;
        }
    }

    /// Leases cost the same, so they share the load in proportion to their capacity.
    #[inline]
    fn try_leases(&mut self, event: &mut Request) {
        while event.weight > 0 {
            let open = self
                .slices
                .iter()
                .enumerate()
                .filter(|(_, slice)| slice.offers(event) && fitting(event, slice.on_time_room()) > 0);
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
        if event.weight == 0 {
            return;
        }
        let slot = self.flow.first_slot + event.object;
        let room = |route: &Route| self.servers[route.server].pipe.room(route.hit_share).min(self.fetch_room(event));
        let fetchers = self
            .flow
            .in_reach()
            .iter()
            .filter(|route| !self.servers[route.server].holds(slot) && fitting(event, room(route)) > 0);
        let Some(route) = fetchers
            .min_by(|one, other| (one.round_trip_ms + one.fetch_ms).total_cmp(&(other.round_trip_ms + other.fetch_ms)))
        else {
            return;
        };
        let (asked, room) = (event.weight, room(route));
        self.report.late_for_misses_bytes += self.take_own(route, event, room);
        self.count_late(asked - event.weight, event.bytes);
    }

    /// Sends what could not be on time to the quickest server with room, and drops the rest.
    pub fn serve_anywhere(&mut self, left_over: &[Request]) {
        self.report.note_late_room(self.flow, self.servers);
        for event in left_over {
            self.count_late(event.weight, event.bytes);
            let mut event = *event;
            while event.weight > 0 && self.take_quickest(&mut event) {}
            self.books.dropped_requests += u64::from(event.weight);
            self.books.revenue -= event.total_bytes() as f64 * self.flow.price;
        }
    }

    fn take_quickest(&mut self, event: &mut Request) -> bool {
        let (flow, slot) = (self.flow, self.flow.first_slot + event.object);
        let own = flow.routes.iter().map(|route| {
            let server = &self.servers[route.server];
            let room = server.pipe.room(1.0).min(if server.holds(slot) { u64::MAX } else { self.fetch_room(event) });
            (room, route.round_trip_ms, &server.pipe)
        });
        let leased = self.slices.iter().map(|slice| {
            (if slice.offers(event) { slice.pipe.room(1.0) } else { 0 }, slice.round_trip_ms, &slice.pipe)
        });
        let open = own.chain(leased).enumerate().filter(|(_, (room, ..))| fitting(event, *room) > 0);
        let delays = open
            .map(|(index, (room, round_trip_ms, pipe))| (round_trip_ms + self.queue.wait_ms(pipe.fill()), index, room));
        let Some((_, index, room)) = delays.min_by(|one, other| one.0.total_cmp(&other.0)) else { return false };
        match flow.routes.get(index) {
            Some(route) => self.take_own(route, event, room),
            None => self.take_leased(index - flow.routes.len(), event, room),
        };
        true
    }

    /// Serves as much of the event as fits in `room`, and returns its bytes.
    #[inline]
    fn take_own(&mut self, route: &Route, event: &mut Request, room: u64) -> u64 {
        let requests = fitting(event, room);
        if requests == 0 {
            return 0;
        }
        let (bytes, slot) = (event.bytes * u64::from(requests), self.flow.first_slot + event.object);
        let server = &mut self.servers[route.server];
        let mut delay_ms = route.round_trip_ms + server.pipe.admit(bytes, self.queue);
        self.books.delivery_cost += bytes as f64 * route.cost;
        self.served[route.server] += bytes;
        match &mut server.cache {
            Some(cache) if cache.contains(slot) => cache.touch(slot),
            Some(cache) => {
                let size = self.flow.sizes.of(event.object);
                let fetched = bytes.min(size);
                cache.insert(slot, size);
                server.missed_bytes += bytes;
                delay_ms += route.fetch_ms;
                let origin = self.servers.len() - 1;
                self.servers[origin].pipe.used += fetched;
                self.books.missed_requests += u64::from(requests);
                self.books.copy_cost +=
                    fetched as f64 * (self.plans[route.server].copy_cost + self.plans[origin].delivery_cost);
            }
            None => {}
        }
        self.books.count_delay(delay_ms, requests);
        event.weight -= requests;
        bytes
    }

    #[inline]
    fn take_leased(&mut self, index: usize, event: &mut Request, room: u64) -> u64 {
        let (slice, requests) = (&mut self.slices[index], fitting(event, room));
        let bytes = event.bytes * u64::from(requests);
        self.books.count_delay(slice.round_trip_ms + slice.pipe.admit(bytes, self.queue), requests);
        event.weight -= requests;
        bytes
    }

    /// The bytes of an event that the origin's egress lets miss. One fetch of the object serves them all.
    #[inline]
    fn fetch_room(&self, event: &Request) -> u64 {
        let room = self.servers[self.servers.len() - 1].pipe.room(1.0);
        if room >= self.flow.sizes.of(event.object) { u64::MAX } else { room }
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
