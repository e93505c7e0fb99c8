//! The seller's side of a lease: what it takes of the seller's servers, what that costs, and its meter.

use std::sync::Arc;

use super::cache::{CacheOwner, LeasedCaches};
use super::capacity::{Feeder, LeasedCapacity, LeasedSite, SiteWork};
use crate::delivery::egress::EgressBudget;
use crate::delivery::layout::{Layout, ServerLayout};
use crate::delivery::period::Period;
use crate::delivery::provider::Provider;
use crate::delivery::server::Server;
use crate::delivery::totals::ProviderTotals;
use crate::journal::{Event, LeaseCostRow, LeaseFetchRow};
use crate::market::{HostedPart, Hosting, Meter};
use crate::units::{AuctionId, Bytes, GB, Money, Rate, Span, Time};

/// A lease from the seller's order to host it until its end.
#[derive(Clone)]
pub(super) struct HostedLease {
    hosting: Box<Hosting>,
    /// An index into the layout's providers.
    pub seller: usize,
    /// An index into the layout's flows.
    pub flow: usize,
    parts: Vec<LeasePart>,
    /// When the buyer routes to it.
    routed: Option<Period>,
    /// Whether the seller has paid for the copy of the content.
    is_copied: bool,
    delivered_bytes: u64,
    costs: HostingCosts,
    fetches: LeaseFetchRow,
}

/// The part of a lease that one of the seller's surrogates hosts.
#[derive(Clone)]
struct LeasePart {
    /// An index into the seller's servers.
    server: usize,
    terms: HostedPart,
    /// When the copy of its list is complete.
    listed_from: Time,
    /// When it can serve.
    ready: Time,
    feeders: Arc<[Feeder]>,
    round_trip_ms: f64,
    on_time_share: f64,
    /// Its list, and what it adds to the cache that it shares.
    stored_in_tick: u64,
    delivered_in_tick: u64,
    work_in_tick: SiteWork,
    /// Whether it took all that it could in this tick. Only then does it show how much that is.
    was_full: bool,
}

/// What hosting costs the seller, in dollars.
#[derive(Clone, Copy, Default)]
struct HostingCosts {
    delivery: f64,
    storage: f64,
    copy: f64,
    /// For requests, and for the list.
    transcode_on_request: f64,
    transcode_once: f64,
}

impl HostedLease {
    /// `None` if the layout lacks the seller, the flow or one of the sites.
    pub fn new(layout: &Layout, now: Time, mut hosting: Box<Hosting>) -> Option<Self> {
        let seller = layout.provider_index(&hosting.seller)?;
        let flow = layout.flow_index(&hosting.flow)?;
        hosting.copy_from = hosting.copy_from.max(now);

        let servers = &layout.providers[seller].servers;
        let clients = &hosting.flow.region;
        let mut parts = Vec::new();
        for part in &hosting.parts {
            let server = servers.iter().position(|server| server.name == part.site)?;
            let region = &servers[server].region;
            let listed_from = hosting.copy_from + hosting.upload.time_to_send(part.missing);
            let is_pushed = hosting.content.is_pushed();
            parts.push(LeasePart {
                server,
                terms: part.clone(),
                listed_from,
                ready: if is_pushed { listed_from } else { hosting.copy_from },
                feeders: if is_pushed { Arc::default() } else { feeders(layout, flow, region) },
                round_trip_ms: layout.network.round_trip_ms(region, clients),
                on_time_share: layout.network.on_time_share(region, clients, layout.flows[flow].deadline_ms),
                stored_in_tick: 0,
                delivered_in_tick: 0,
                work_in_tick: SiteWork::default(),
                was_full: false,
            });
        }

        let costs = HostingCosts::default();
        let fetches = LeaseFetchRow {
            lease: hosting.lease,
            auction: hosting.auction,
            origin_bytes: Bytes(0),
            surrogate_bytes: Bytes(0),
            unfed_bytes: Bytes(0),
        };
        Some(Self { hosting, seller, flow, parts, routed: None, is_copied: false, delivered_bytes: 0, costs, fetches })
    }

    /// Brings the end forward. It never puts it back.
    pub fn stop_at(&mut self, end: Time) {
        self.hosting.end = self.hosting.end.min(end);
    }

    /// Starts the buyer's routing to the lease, or changes when that routing ends.
    pub fn route(&mut self, now: Time, until: Time) {
        let start = self.routed.map_or(now, |routed| routed.start);
        self.routed = Some(Period { start, end: until.max(now) });
    }

    pub fn auction(&self) -> AuctionId {
        self.hosting.auction
    }

    pub fn has_ended(&self, now: Time) -> bool {
        self.hosting.end <= now
    }

    /// Takes one tick's egress and storage from the seller's servers, whether or not the buyer uses them.
    pub fn take_capacity(&mut self, layout: &Layout, tick: Period, servers: &mut [Server], caches: &mut LeasedCaches) {
        let sold = self.sold_period().intersection(tick);
        let is_stored = !self.stored_period().intersection(tick).is_empty();
        for index in 0..self.parts.len() {
            let part = &self.parts[index];
            let server = &mut servers[part.server];
            server.egress.capacity = server.egress.capacity.saturating_sub(self.provided_bytes(layout, part, sold));
            if is_stored {
                let storage = part.terms.storage;
                let stored =
                    storage.list.0.saturating_add(caches.claim(self.cache_owner(layout, part), storage.cache.0));
                server.leased_storage = server.leased_storage.saturating_add(stored);
                self.parts[index].stored_in_tick = stored;
            }
        }
    }

    /// Lends the buyer's flow each part that is both serving and routed to at some time in the tick.
    pub fn lend_capacity(&self, layout: &Layout, tick: Period, capacity: &mut LeasedCapacity) {
        let Some(routed) = self.routed else { return };
        let offset_ms = |time: Time| (time - tick.start).0 as u32;
        for (index, part) in self.parts.iter().enumerate() {
            let open = self.serving_period(part).intersection(routed).intersection(tick);
            if open.is_empty() {
                continue;
            }
            let egress = EgressBudget::new(self.provided_bytes(layout, part, open));
            capacity.sites.push(LeasedSite {
                egress,
                round_trip_ms: part.round_trip_ms,
                fee: self.hosting.fee_per_gb / GB,
                plan: part.terms.plan,
                transcode_ms: layout.providers[self.seller].placement.transcode_delay.0 as f64,
                feeders: part.feeders.clone(),
                work: SiteWork::default(),
                turned_away: 0,
                on_time_capacity: egress.room(part.on_time_share),
                listed_from_ms: offset_ms(part.listed_from.min(tick.end)),
                cache: self.cache_owner(layout, part),
                open_ms: offset_ms(open.start)..offset_ms(open.end),
                content: self.hosting.content.clone(),
                lease: self.hosting.lease,
                part: index,
            });
        }
    }

    /// Records what the buyer's flow used of a site that it was lent.
    pub fn record_usage(&mut self, site: &LeasedSite) {
        let part = &mut self.parts[site.part];
        part.delivered_in_tick = site.egress.used;
        part.work_in_tick = site.work;
        part.was_full = site.is_full();
        self.fetches.origin_bytes.0 += site.work.from_origin;
        self.fetches.surrogate_bytes.0 += site.work.from_surrogates;
        self.fetches.unfed_bytes.0 += site.unfed_bytes();
    }

    /// Charges the seller for the tick, and reads the meter.
    pub fn end_tick(&mut self, layout: &Layout, tick: Period, seller: &mut Provider) -> Meter {
        self.charge(layout, tick, &mut seller.totals);
        let meter = self.meter(layout, tick);
        self.delivered_bytes += meter.delivered.0;
        for part in &mut self.parts {
            seller.servers[part.server].sold_bytes += part.delivered_in_tick;
            seller.totals.usage.add_egress(&layout.providers[self.seller], part.server, tick, part.delivered_in_tick);
            part.delivered_in_tick = 0;
            part.work_in_tick = SiteWork::default();
            part.was_full = false;
        }
        meter
    }

    /// What the lease has delivered, fetched and cost its seller so far.
    pub fn rows(&self) -> impl Iterator<Item = Event> + use<> {
        let fetches = (!self.hosting.content.is_pushed()).then(|| self.fetches.clone().into());
        std::iter::once(self.cost_row().into()).chain(fetches)
    }

    fn cost_row(&self) -> LeaseCostRow {
        LeaseCostRow {
            lease: self.hosting.lease,
            auction: self.hosting.auction,
            ready_ms: self.parts.iter().map(|part| part.ready).max().unwrap_or_default(),
            delivered_bytes: Bytes(self.delivered_bytes),
            delivery_micros: Money::from_dollars(self.costs.delivery + self.costs.transcode_on_request),
            storage_micros: Money::from_dollars(self.costs.storage),
            copy_micros: Money::from_dollars(self.costs.copy + self.costs.transcode_once),
        }
    }

    /// Adds the tick's costs to the lease's and to the seller's. The copy is paid in the first tick of storage.
    fn charge(&mut self, layout: &Layout, tick: Period, seller: &mut ProviderTotals) {
        let stored_for = self.stored_period().intersection(tick).length();
        let is_copying = stored_for > Span::ZERO && !self.is_copied;
        self.is_copied |= is_copying;

        let mut costs = HostingCosts::default();
        for part in &self.parts {
            let server = self.server_layout(layout, part);
            costs.delivery += part.delivered_in_tick as f64 * server.delivery_cost;
            costs.storage += part.stored_in_tick as f64 * server.storage_cost * stored_for.months();
            costs.copy += part.work_in_tick.fetched() as f64 * server.copy_cost;
            costs.transcode_on_request += part.work_in_tick.transcoded * server.transcode_cost;
            if is_copying {
                costs.copy += part.terms.missing.0 as f64 * server.copy_cost;
                costs.transcode_once += part.terms.to_transcode.0 as f64 * server.transcode_cost;
            }
        }

        self.costs.delivery += costs.delivery;
        self.costs.storage += costs.storage;
        self.costs.copy += costs.copy;
        self.costs.transcode_on_request += costs.transcode_on_request;
        self.costs.transcode_once += costs.transcode_once;
        seller.transcode_cost += costs.transcode_on_request + costs.transcode_once;
        seller.delivery_cost += costs.delivery;
        seller.storage_cost += costs.storage;
        seller.copy_cost += costs.copy;
    }

    /// The tick's bytes, and the times served and failed as means over the parts, weighted by their egress.
    ///
    /// An outage always counts as failure. A seller's low effort counts only while the part is full, since a light
    /// load cannot show that capacity is missing.
    fn meter(&self, layout: &Layout, tick: Period) -> Meter {
        let mut promised_bps = 0;
        let mut served_bit_ms = 0;
        let mut failed_bit_ms = 0;
        for part in &self.parts {
            let due = self.serving_period(part).intersection(tick);
            let visible_effort = if part.was_full { self.hosting.effort } else { 1.0 };
            let provided_share = self.server_layout(layout, part).uptime(due) * visible_effort;
            let due_ms = due.length().0;
            let failed_ms = (due_ms as f64 * (1.0 - provided_share)).round() as u64;

            let bps = u128::from(part.terms.egress.0);
            promised_bps += bps;
            served_bit_ms += bps * u128::from(due_ms - failed_ms);
            failed_bit_ms += bps * u128::from(failed_ms);
        }

        let mean_time = |bit_ms: u128| Span((bit_ms / promised_bps.max(1)) as u64);
        Meter {
            lease: self.hosting.lease,
            delivered: Bytes(self.parts.iter().map(|part| part.delivered_in_tick).sum()),
            served: mean_time(served_bit_ms),
            failed: mean_time(failed_bit_ms),
        }
    }

    /// The bytes that a part can really send in a period, given the seller's effort and outages.
    fn provided_bytes(&self, layout: &Layout, part: &LeasePart, period: Period) -> u64 {
        let egress = Rate((part.terms.egress.0 as f64 * self.hosting.effort) as u64);
        self.server_layout(layout, part).bytes_sent_at(egress, period)
    }

    fn cache_owner(&self, layout: &Layout, part: &LeasePart) -> CacheOwner {
        let flow = &layout.flows[self.flow];
        CacheOwner { seller: self.seller, server: part.server, buyer: flow.provider, catalogue: flow.catalogue }
    }

    fn server_layout<'a>(&self, layout: &'a Layout, part: &LeasePart) -> &'a ServerLayout {
        &layout.providers[self.seller].servers[part.server]
    }

    /// When the lease takes egress.
    fn sold_period(&self) -> Period {
        Period { start: self.hosting.start, end: self.hosting.end }
    }

    /// When the lease takes storage.
    fn stored_period(&self) -> Period {
        Period { start: self.hosting.copy_from, end: self.hosting.end }
    }

    /// When a part has its egress, and all that it must wait for.
    fn serving_period(&self, part: &LeasePart) -> Period {
        Period { start: self.hosting.start.max(part.ready), end: self.hosting.end }
    }
}

/// The buyer's servers that may hold a flow's catalogue, from the nearest to a region.
fn feeders(layout: &Layout, flow: usize, region: &str) -> Arc<[Feeder]> {
    let flow = &layout.flows[flow];
    let buyer = &layout.providers[flow.provider];
    let holders = (0..buyer.servers.len()).filter(|server| buyer.catalogues[flow.catalogue].may_hold[*server]);
    let feeder = |server: usize| Feeder {
        server,
        round_trip_ms: layout.network.round_trip_ms(&buyer.servers[server].region, region),
    };
    let mut feeders: Vec<_> = holders.map(feeder).collect();
    feeders.sort_by(|one, other| one.round_trip_ms.total_cmp(&other.round_trip_ms));
    feeders.into()
}
