//! Serving a flow's requests from its leases, and fetching what their caches miss from the buyer's own servers.

use super::own_servers::OwnServers;
use super::selector::{has_room, lowest, requests_fitting};
use crate::delivery::layout::{CatalogueLayout, FlowLayout, Layout, ServerLayout};
use crate::delivery::leases::{Feeder, LeasedCaches, LeasedCapacity, LeasedSite};
use crate::market::PullReport;
use crate::network::Queue;
use crate::traffic::{CacheUnit, Request};
use crate::units::ObjectId;

/// What leases served of one event.
#[derive(Default)]
pub(super) struct Served {
    pub on_time_bytes: u64,
    /// Late although there was room, because the object had to be fetched.
    pub late_requests: u32,
}

/// The bytes that one fetch brought, and the round trip to the farthest server that sent any.
struct Fetched {
    bytes: u64,
    round_trip_ms: f64,
}

/// A flow's leased sites, borrowed to serve it.
pub(super) struct LeasedSites<'a> {
    capacity: &'a mut LeasedCapacity,
    caches: &'a mut LeasedCaches,
    catalogue: &'a CatalogueLayout,
    /// The buyer's.
    server_layouts: &'a [ServerLayout],
    deadline_ms: f64,
    queue: Queue,
    /// How many events have been offered to the sites.
    offered: u64,
}

impl<'a> LeasedSites<'a> {
    pub fn new(
        layout: &'a Layout,
        flow: &'a FlowLayout,
        (capacity, caches): (&'a mut LeasedCapacity, &'a mut LeasedCaches),
    ) -> Self {
        let buyer = &layout.providers[flow.provider];
        Self {
            capacity,
            caches,
            catalogue: &buyer.catalogues[flow.catalogue],
            server_layouts: &buyer.servers,
            deadline_ms: flow.deadline_ms,
            queue: layout.network.queue,
            offered: 0,
        }
    }

    #[inline]
    pub fn cover(&self, object: ObjectId) -> bool {
        self.capacity.objects.contains(object)
    }

    /// Dollars per byte, which is the same for all of them.
    pub fn fee(&self) -> f64 {
        self.capacity.sites.first().map_or(f64::INFINITY, |site| site.fee)
    }

    pub fn on_time_room(&self) -> u64 {
        self.capacity.sites.iter().map(LeasedSite::on_time_room).fold(0, u64::saturating_add)
    }

    pub fn pull_report(&self) -> PullReport {
        self.capacity.pull_report()
    }

    /// Serves from the least utilised sites. They cost the same, so they share the load by their capacity.
    #[inline]
    pub fn serve_on_time(&mut self, own: &mut OwnServers<'_>, event: &mut Request) -> Served {
        self.offered += 1;
        let mut served = Served::default();
        while event.weight > 0 {
            let is_open = |site: &LeasedSite| {
                has_room(event, site.on_time_room()) && site.can_serve(event) && site.turned_away != self.offered
            };
            let open = self.capacity.sites.iter().enumerate().filter(|(_, site)| is_open(site));
            let Some((_, index)) = lowest(open.map(|(index, site)| (site.egress.utilisation(), index))) else { break };

            let room = self.room(index, event, 0.0);
            if has_room(event, room) && self.pull(own, index, event, &mut served) {
                served.on_time_bytes += self.deliver(own, index, event, self.room(index, event, 0.0), 0.0);
            }
            self.capacity.sites[index].turned_away = self.offered;
        }
        served
    }

    /// The delay in ms and the index of the quickest site that has the object and any room.
    #[inline]
    pub fn quickest(&mut self, event: &Request) -> Option<(f64, usize)> {
        if !self.cover(event.object) {
            return None;
        }
        let mut quickest = None;
        for (index, site) in self.capacity.sites.iter().enumerate() {
            if !has_room(event, site.egress.room(1.0)) || !site.can_serve(event) {
                continue;
            }
            let has_object = site.has_listed(event) || {
                let (unit, representation) = self.unit(site, event);
                site.cache(self.caches).missing(unit, representation) == 0
            };
            let delay_ms = site.round_trip_ms + self.queue.wait_ms(site.egress.utilisation());
            if has_object && quickest.is_none_or(|(quickest_ms, _)| delay_ms < quickest_ms) {
                quickest = Some((delay_ms, index));
            }
        }
        quickest
    }

    /// Serves as much of the event as a site has any room for.
    pub fn serve_late(&mut self, own: &mut OwnServers<'_>, index: usize, event: &mut Request) {
        self.deliver(own, index, event, self.capacity.sites[index].egress.room(1.0), 0.0);
    }

    /// Has a site fetch what it lacks, and serves the requests that wait for that. Returns whether it now has it all.
    #[inline]
    fn pull(&mut self, own: &mut OwnServers<'_>, index: usize, event: &mut Request, served: &mut Served) -> bool {
        let site = &self.capacity.sites[index];
        if site.has_listed(event) {
            return true;
        }
        let (unit, representation) = self.unit(site, event);
        let cache = site.cache(self.caches);
        let missing = cache.missing(unit, representation);
        if missing == 0 {
            cache.touch(unit, representation, 0);
            return true;
        }

        let slot = self.catalogue.slot(event.object, representation);
        let nearest = site.feeders.iter().find(|feeder| can_send(own, feeder, slot)).filter(|_| cache.could_hold(unit));
        let room = self.room(index, event, 0.0);
        let asked_bytes = event.bytes * u64::from(requests_fitting(event, room));
        let Some(nearest) = nearest else {
            self.capacity.sites[index].work.unfed += asked_bytes;
            return false;
        };
        // A site that is too full for a miss leaves it to others. One that is too far must take it, or it stays cold.
        let is_too_far =
            site.round_trip_ms + self.transcode_ms(site, event) + nearest.round_trip_ms >= self.deadline_ms;
        if !is_too_far && !has_room(event, self.room(index, event, nearest.round_trip_ms)) {
            return false;
        }

        // The requests of a sample are for different parts of the unit, and each brings its own.
        let is_sampled = self.catalogue.is_sampled();
        let fetched = self.fetch(own, index, slot, if is_sampled { missing.min(asked_bytes) } else { missing });
        self.capacity.sites[index].cache(self.caches).touch(unit, representation, fetched.bytes);
        let is_whole = fetched.bytes == missing;
        let waiting_bytes = match (is_whole, is_sampled) {
            (true, _) => fetched.bytes.next_multiple_of(event.bytes.max(1)).min(room),
            (false, true) => fetched.bytes,
            (false, false) => 0,
        };
        if !is_whole {
            self.capacity.sites[index].work.unfed += asked_bytes - waiting_bytes;
        }
        self.serve_waiting(own, index, event, Fetched { bytes: waiting_bytes, ..fetched }, served);
        is_whole
    }

    /// Serves the requests whose bytes have just been fetched, on time as far as the site's room allows.
    fn serve_waiting(
        &mut self,
        own: &mut OwnServers<'_>,
        index: usize,
        event: &mut Request,
        waiting: Fetched,
        served: &mut Served,
    ) {
        let on_time_room = self.room(index, event, waiting.round_trip_ms);
        if has_room(event, on_time_room) {
            let room = on_time_room.min(waiting.bytes);
            served.on_time_bytes += self.deliver(own, index, event, room, waiting.round_trip_ms);
        } else {
            let weight_before = event.weight;
            let late_bytes = self.deliver(own, index, event, waiting.bytes, waiting.round_trip_ms);
            self.capacity.sites[index].work.late += late_bytes;
            served.late_requests += weight_before - event.weight;
        }
    }

    /// Takes up to `bytes` from the nearest of the buyer's servers that hold a slot, out of their egress and at their cost.
    fn fetch(&mut self, own: &mut OwnServers<'_>, index: usize, slot: u32, bytes: u64) -> Fetched {
        let LeasedSite { feeders, work, .. } = &mut self.capacity.sites[index];
        let mut fetched = Fetched { bytes: 0, round_trip_ms: 0.0 };
        for feeder in feeders.iter() {
            if fetched.bytes == bytes || !can_send(own, feeder, slot) {
                continue;
            }
            let server = &mut own.servers[feeder.server];
            let sent = server.egress.room(1.0).min(bytes - fetched.bytes);
            server.egress.used += sent;
            if server.is_origin() {
                work.from_origin += sent;
            } else {
                work.from_surrogates += sent;
            }
            own.totals.copied_bytes = own.totals.copied_bytes.saturating_add(sent);
            own.totals.copy_cost += sent as f64 * self.server_layouts[feeder.server].delivery_cost;
            fetched = Fetched { bytes: fetched.bytes + sent, round_trip_ms: feeder.round_trip_ms };
        }
        fetched
    }

    /// Serves as much of the event as fits in `room` at a site, and returns those bytes.
    #[inline]
    fn deliver(
        &mut self,
        own: &mut OwnServers<'_>,
        index: usize,
        event: &mut Request,
        room: u64,
        fetch_ms: f64,
    ) -> u64 {
        let requests = requests_fitting(event, room);
        if requests == 0 {
            return 0;
        }
        let bytes = event.bytes * u64::from(requests);
        let transcode_ms = self.transcode_ms(&self.capacity.sites[index], event);
        let site = &mut self.capacity.sites[index];
        if site.plan.makes_on_request() {
            let ladder = &self.catalogue.ladder;
            site.work.transcoded += bytes as f64 * site.plan.input_per_byte(ladder, ladder.favourite(event.device));
        }
        let wait_ms = site.egress.admit(bytes, self.queue);
        own.totals.delays.add(site.round_trip_ms + transcode_ms + fetch_ms + wait_ms, requests);
        event.weight -= requests;
        bytes
    }

    /// The room in which a site serves an event on time, after any transcoding and a fetch of `fetch_ms`.
    #[inline]
    fn room(&self, index: usize, event: &Request, fetch_ms: f64) -> u64 {
        let site = &self.capacity.sites[index];
        let extra_ms = self.transcode_ms(site, event) + fetch_ms;
        if extra_ms == 0.0 {
            return site.on_time_room();
        }
        site.egress.room(self.queue.fill_within(self.deadline_ms - site.round_trip_ms - extra_ms))
    }

    #[inline]
    fn transcode_ms(&self, site: &LeasedSite, event: &Request) -> f64 {
        if site.plan.keeps(self.catalogue.favourite(event.device)) { 0.0 } else { site.transcode_ms }
    }

    /// What a site's cache must have to serve an event, and in which representation.
    fn unit(&self, site: &LeasedSite, event: &Request) -> (CacheUnit, usize) {
        let catalogue = self.catalogue;
        let representation = site.plan.stored_for(&catalogue.ladder, catalogue.favourite(event.device));
        let bytes = catalogue.bytes(event.object, representation);
        (CacheUnit::of(event.object, bytes, catalogue.sizes.count(), catalogue.sample_bytes), representation)
    }
}

fn can_send(own: &OwnServers<'_>, feeder: &Feeder, slot: u32) -> bool {
    let server = &own.servers[feeder.server];
    server.holds(slot) && server.egress.room(1.0) > 0
}
