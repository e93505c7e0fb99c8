//! The request loop: one flow's requests in one tick.

use super::leased_sites::LeasedSites;
use super::own_servers::OwnServers;
use super::selector::{Choice, lowest};
use crate::delivery::egress::EgressBudget;
use crate::delivery::layout::{FlowLayout, Layout, Route, mean_cost};
use crate::delivery::leases::{LeasedCaches, LeasedCapacity};
use crate::delivery::provider::Provider;
use crate::delivery::server::MainFlow;
use crate::market::{FlowReport, PullReport};
use crate::traffic::{Batch, Request};

/// Divides one flow's requests between its provider's own servers and its leases, and fills in its report.
pub(super) struct Router<'a> {
    flow_index: usize,
    flow: &'a FlowLayout,
    own: OwnServers<'a>,
    leased: LeasedSites<'a>,
    report: &'a mut FlowReport,
}

impl<'a> Router<'a> {
    pub fn new(
        layout: &'a Layout,
        flow_index: usize,
        provider: &'a mut Provider,
        leased: (&'a mut LeasedCapacity, &'a mut LeasedCaches),
        report: &'a mut FlowReport,
    ) -> Self {
        Self {
            flow_index,
            flow: &layout.flows[flow_index],
            own: OwnServers::new(layout, flow_index, provider),
            leased: LeasedSites::new(layout, &layout.flows[flow_index], leased),
            report,
        }
    }

    /// Whether the flow has leased caches that are tried before any own server.
    pub fn pulls_first(&self) -> bool {
        let fee = self.leased.fee();
        self.leased.pull_report().capacity_bytes > 0 && self.flow.in_reach().iter().all(|route| route.cost >= fee)
    }

    /// Does the leases' part of the first pass ahead of it, and returns the events that they leave.
    pub fn serve_from_leases(&mut self, batch: &Batch) -> Vec<Request> {
        self.report.leased_capacity_bytes = self.leased.on_time_room();
        let mut left = Vec::new();
        for mut event in batch.events.iter().copied() {
            if self.leased.cover(event.object) {
                self.serve_on_time_from_leases(&mut event);
            }
            if event.weight > 0 {
                left.push(event);
            }
        }
        left
    }

    /// The first pass. It sends each request by the most profitable path that has room and meets the deadline, and
    /// puts the rest in `unserved`. `left_by_leases` is from [`Self::serve_from_leases`], if that has been called.
    pub fn serve_on_time(&mut self, batch: &Batch, left_by_leases: Option<&[Request]>, unserved: &mut Vec<Request>) {
        self.report_own_capacity();
        let routes = self.flow.in_reach();
        let bytes_before: Vec<_> = routes.iter().map(|route| self.own.servers[route.server].on_time_bytes).collect();

        unserved.clear();
        if let Some(events) = left_by_leases {
            self.route_events(events, false, unserved);
        } else {
            self.report.leased_capacity_bytes = self.leased.on_time_room();
            self.route_batch(batch, unserved);
        }

        self.report_own_traffic(batch, &bytes_before);
        self.mark_room_left_by_leases();
        self.report.pull_through =
            PullReport { own_unfed_bytes: self.own_unfed_bytes(unserved), ..self.leased.pull_report() };
        self.own.totals.requests += batch.requests_begun;
        self.own.totals.bytes += batch.bytes;
        self.own.totals.revenue += batch.bytes as f64 * self.flow.price;
    }

    /// The second pass. It sends what could not be on time to overflow, then to the quickest server with room, and drops
    /// the rest.
    pub fn serve_late(&mut self, unserved: &[Request]) {
        self.report_late_room();
        let mut max_room = u64::MAX;
        let mut dropped_bytes = 0;
        for mut event in unserved.iter().copied() {
            event.weight = self.count_late(&event, event.weight);
            if event.bytes <= max_room || self.leased.cover(event.object) {
                self.serve_from_quickest(&mut event);
                if event.weight > 0 {
                    max_room = self.own.selector().max_room(&self.flow.routes, |_| 1.0);
                }
            }
            self.own.totals.dropped_requests += event.requests();
            dropped_bytes += event.total_bytes();
        }
        self.own.totals.dropped_bytes += dropped_bytes;
        self.own.totals.revenue -= dropped_bytes as f64 * self.flow.price;
    }

    /// Own servers that cost less than the leases would fill up with content that leases could serve. So what no lease
    /// covers goes first.
    fn route_batch(&mut self, batch: &Batch, unserved: &mut Vec<Request>) {
        let has_cheaper_server = self.flow.in_reach().iter().any(|route| route.cost < self.leased.fee());
        if self.report.leased_capacity_bytes == 0 || !has_cheaper_server {
            return self.route_events(&batch.events, true, unserved);
        }
        let (covered, others): (Vec<_>, Vec<_>) =
            batch.events.iter().partition(|event| self.leased.cover(event.object));
        self.route_events(&others, false, unserved);
        self.route_events(&covered, true, unserved);
    }

    /// Tries the own servers that cost less than the leases' fee, then the leases, then the other own servers.
    #[inline]
    fn route_events(&mut self, events: &[Request], tries_leases: bool, unserved: &mut Vec<Request>) {
        let routes = self.flow.in_reach();
        let fee = self.leased.fee();
        let (cheaper_than_leases, dearer_than_leases) =
            routes.split_at(routes.partition_point(|route| route.cost < fee));

        let cheapest =
            routes.first().map(|route| (route, self.own.servers[route.server].egress.limit(route.hit_share)));
        if let Some((route, _)) = cheapest {
            self.own.prefetch(route, events);
        }

        // Room only shrinks in a tick, so once it has run out no request need look for it again.
        let mut max_room = u64::MAX;
        for mut event in events.iter().copied() {
            let is_leased = tries_leases && self.leased.cover(event.object);
            let prefers_own = !is_leased || !cheaper_than_leases.is_empty();
            if prefers_own
                && let Some((route, limit)) = cheapest
                && self.own.try_fast_path(route, limit, &event)
            {
                continue;
            }

            let may_fit = event.bytes <= max_room;
            if may_fit {
                self.own.serve_on_time(cheaper_than_leases, &mut event);
            }
            if is_leased {
                self.serve_on_time_from_leases(&mut event);
            }
            if may_fit && event.weight > 0 {
                self.own.serve_on_time(dearer_than_leases, &mut event);
                if event.weight > 0 {
                    self.serve_late_miss(&mut event);
                    max_room = self.own.selector().max_room(routes, |route| route.hit_share);
                }
            }
            if event.weight > 0 {
                unserved.push(event);
            }
        }
    }

    #[inline]
    fn serve_on_time_from_leases(&mut self, event: &mut Request) {
        let served = self.leased.serve_on_time(&mut self.own, event);
        self.report.leased_bytes += served.on_time_bytes;
        if served.late_requests > 0 {
            self.report.late_for_misses_bytes += u64::from(served.late_requests) * event.bytes;
            self.count_late(event, served.late_requests);
        }
    }

    /// Serves, in the first pass, a request that is late only for a miss, so that the next for its object is a hit.
    fn serve_late_miss(&mut self, event: &mut Request) {
        // Like requests for one object are late only as far as they need the bytes that are being fetched.
        if let Some(waiting_bytes) = self.own.bytes_waiting_for_fetch(event) {
            self.serve_late_up_to(waiting_bytes, event);
            self.own.serve_on_time(self.flow.in_reach(), event);
        }
        if event.weight > 0 {
            self.serve_late_up_to(u64::MAX, event);
        }
    }

    /// Serves up to `max_bytes` of an event by the quickest path with room, and counts them as late for a miss.
    fn serve_late_up_to(&mut self, max_bytes: u64, event: &mut Request) {
        let selector = self.own.selector();
        let delay_ms =
            |choice: Choice<'a>| choice.route.round_trip_ms + selector.supply(choice.route, choice.path).delay_ms;
        let routes = self.flow.in_reach();
        let choices = routes.iter().filter_map(|route| selector.best_on_route(route, event, route.hit_share));
        let Some(choice) = choices.min_by(|a, b| delay_ms(*a).total_cmp(&delay_ms(*b))) else { return };

        let weight_before = event.weight;
        self.report.late_for_misses_bytes +=
            self.own.serve(Choice { room: choice.room.min(max_bytes), ..choice }, event);
        self.count_late(event, weight_before - event.weight);
    }

    /// Serves from the quickest server or leased site with room, until the event is served or none has any. A tie
    /// goes to the own server.
    fn serve_from_quickest(&mut self, event: &mut Request) {
        while event.weight > 0 {
            let own = self.quickest_own(event);
            let leased = self.leased.quickest(event);
            if let Some((own_ms, choice)) = own
                && leased.is_none_or(|(leased_ms, _)| own_ms <= leased_ms)
            {
                self.own.serve(choice, event);
            } else if let Some((_, index)) = leased {
                self.leased.serve_late(&mut self.own, index, event);
            } else {
                return;
            }
        }
    }

    /// The delay in ms and the path of the quickest own server with any room.
    #[inline]
    fn quickest_own(&self, event: &Request) -> Option<(f64, Choice<'a>)> {
        let selector = self.own.selector();
        let delay_ms = |route: &Route| route.round_trip_ms + self.wait_ms(&self.own.servers[route.server].egress);
        let choices = self.flow.routes.iter().filter_map(|route| selector.best_on_route(route, event, 1.0));
        lowest(choices.map(|choice| (delay_ms(choice.route), choice)))
    }

    #[inline]
    fn wait_ms(&self, egress: &EgressBudget) -> f64 {
        self.own.queue.wait_ms(egress.utilisation())
    }

    /// Counts `weight` of an event's requests, which no server or lease has on time. Overflow takes what it can, and
    /// the rest are late. Returns how many those are.
    ///
    /// Where a request is late only for a miss, the server fetches its object all the same, so that the next is a hit.
    fn count_late(&mut self, event: &Request, weight: u32) -> u32 {
        let sent_away = self.own.totals.usage.send_to_overflow(weight, event.bytes);
        self.report.late_requests += event.requests_in(weight);
        self.report.late_bytes += u64::from(weight) * event.bytes;
        self.report.overflow_bytes += u64::from(sent_away) * event.bytes;

        let late = weight - sent_away;
        let requests = event.requests_in(late);
        self.own.totals.late_requests += requests;
        self.own.totals.late_bytes += u64::from(late) * event.bytes;
        self.own.totals.penalty += requests * self.flow.penalty_per_request;
        late
    }

    /// Reports the room that own servers have for the flow on time, before it is served, and their mean cost.
    fn report_own_capacity(&mut self) {
        let servers = &*self.own.servers;
        let in_reach = self.flow.in_reach();
        let rooms = in_reach.iter().map(|route| servers[route.server].room_to_count_on(route.hit_share));
        let fetched_already = self.leased.pull_report().fetched_bytes;
        self.report.own_capacity_bytes = rooms.fold(fetched_already, u64::saturating_add);

        let whole = in_reach.iter().map(|route| servers[route.server].whole_egress.limit(route.hit_share));
        self.report.taken_capacity_bytes =
            whole.fold(0, u64::saturating_add).saturating_sub(self.report.own_capacity_bytes);

        let usual_routes = if in_reach.is_empty() { &self.flow.routes } else { in_reach };
        self.report.own_cost = mean_cost(usual_routes.iter(), |route| servers[route.server].egress.capacity);
    }

    /// Reports what the own servers served on time, and marks those whose main flow this is so far. `bytes_before` has
    /// each server's `on_time_bytes` from before the pass, by route.
    fn report_own_traffic(&mut self, batch: &Batch, bytes_before: &[u64]) {
        for (route, before) in self.flow.in_reach().iter().zip(bytes_before) {
            let server = &mut self.own.servers[route.server];
            let bytes_here = server.on_time_bytes - before;
            if server.is_origin() {
                self.report.origin_bytes += bytes_here;
            } else {
                self.report.own_bytes += bytes_here;
            }
            if bytes_here > server.main_flow.map_or(0, |main| main.bytes_here) {
                let mean_request_bytes = batch.bytes as f64 / batch.requests;
                server.main_flow = Some(MainFlow { index: self.flow_index, bytes_here, mean_request_bytes });
            }
        }
        let beyond_capacity =
            (self.report.own_bytes + self.report.origin_bytes).saturating_sub(self.report.own_capacity_bytes);
        self.report.own_capacity_bytes += beyond_capacity;
        self.report.taken_capacity_bytes = self.report.taken_capacity_bytes.saturating_sub(beyond_capacity);
    }

    /// If every flow counted on the room that another's leases leave, all of them would give their leases back.
    fn mark_room_left_by_leases(&mut self) {
        let mut relief = self.report.leased_bytes.saturating_sub(self.leased.pull_report().fetched_bytes);
        for route in self.flow.in_reach() {
            let server = &mut self.own.servers[route.server];
            let left = relief.min(server.room_to_count_on(route.hit_share));
            server.room_left_by_leases += left;
            relief -= left;
        }
    }

    /// The surrogates' room on time that is left although requests found none, because what they want cannot be fetched.
    fn own_unfed_bytes(&self, unserved: &[Request]) -> u64 {
        let servers = self.flow.in_reach().iter().map(|route| (&self.own.servers[route.server], route.hit_share));
        let rooms = servers.filter(|(server, _)| !server.is_origin()).map(|(server, share)| server.egress.room(share));
        rooms.fold(0, u64::saturating_add).min(unserved.iter().map(Request::total_bytes).sum())
    }

    /// Reports the room that the own servers have beyond what is on time.
    fn report_late_room(&mut self) {
        let late_room = |route: &Route| {
            let egress = &self.own.servers[route.server].egress;
            egress.room(1.0) - egress.room(route.hit_share)
        };
        self.report.late_room_bytes = self.flow.routes.iter().map(late_room).fold(0, u64::saturating_add);
    }
}
