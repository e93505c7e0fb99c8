//! Leased replicas: the capacity that they take from sellers and give to buyers.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Provider;
use super::layout::Layout;
use super::server::Pipe;
use crate::journal::LeaseCostRow;
use crate::market::{Command, Content, HostedPart, Hosting, Meter};
use crate::traffic::ObjectSet;
use crate::traffic::Request;
use crate::units::{Bytes, GB, LeaseId, Money, Rate, Span, Time};

/// A lease that uses this share of its on-time capacity counts as full.
const FULL: f64 = 0.95;

/// One site of a lease, as a flow's router sees it for one tick.
#[derive(Clone)]
pub(super) struct Slice {
    pub pipe: Pipe,
    pub round_trip_ms: f64,
    /// Dollars per byte.
    pub fee: f64,
    on_time_capacity: u64,
    open_ms: std::ops::Range<u32>,
    content: Arc<Content>,
    lease: LeaseId,
    part: usize,
}

impl Slice {
    #[inline]
    pub fn offers(&self, event: &Request) -> bool {
        self.open_ms.contains(&event.offset_ms) && self.content.contains(event.object)
    }

    #[inline]
    pub fn on_time_room(&self) -> u64 {
        self.on_time_capacity.saturating_sub(self.pipe.used)
    }
}

/// All that one flow has leased for a tick.
#[derive(Clone, Default)]
pub(super) struct Leased {
    pub slices: Vec<Slice>,
    /// What any of them holds, so that a request for anything else need not ask each.
    pub objects: ObjectSet,
    /// The leases that `objects` was made from.
    leases: Vec<LeaseId>,
}

impl Leased {
    fn gather_objects(&mut self) {
        if !self.slices.iter().map(|slice| &slice.lease).eq(&self.leases) {
            self.leases = self.slices.iter().map(|slice| slice.lease).collect();
            self.objects =
                ObjectSet::of(self.slices.iter().flat_map(|slice| &slice.content.objects).map(|(object, _)| *object));
        }
    }
}

#[derive(Clone)]
struct Part {
    server: usize,
    egress: Rate,
    missing: Bytes,
    ready: Time,
    round_trip_ms: f64,
    on_time_share: f64,
    delivered_in_tick: u64,
    /// Whether it took all that it could in this tick. Only then does it show how much that is.
    was_full: bool,
}

#[derive(Clone)]
struct Replica {
    hosting: Box<Hosting>,
    seller: usize,
    flow: usize,
    parts: Vec<Part>,
    routed: Option<(Time, Time)>,
    is_copied: bool,
    delivered: u64,
    delivery_cost: f64,
    storage_cost: f64,
    copy_cost: f64,
}

impl Replica {
    fn new(layout: &Layout, now: Time, mut hosting: Box<Hosting>) -> Option<Self> {
        let seller = layout.providers.binary_search_by(|provider| provider.name.cmp(&hosting.seller)).ok()?;
        let flow = layout.flows.binary_search_by(|flow| flow.flow.cmp(&hosting.flow)).ok()?;
        hosting.copy_from = hosting.copy_from.max(now);
        let (servers, clients) = (&layout.providers[seller].servers, &hosting.flow.region);
        let part = |part: &HostedPart| {
            let server = servers.iter().position(|server| server.name == part.site)?;
            Some(Part {
                server,
                egress: part.egress,
                missing: part.missing,
                ready: hosting.copy_from + hosting.upload.time_to_send(part.missing),
                round_trip_ms: layout.network.round_trip_ms(&servers[server].region, clients),
                on_time_share: layout.network.on_time_share(
                    &servers[server].region,
                    clients,
                    layout.flows[flow].deadline_ms,
                ),
                delivered_in_tick: 0,
                was_full: false,
            })
        };
        let parts = hosting.parts.iter().map(part).collect::<Option<_>>()?;
        Some(Self {
            hosting,
            seller,
            flow,
            parts,
            routed: None,
            is_copied: false,
            delivered: 0,
            delivery_cost: 0.0,
            storage_cost: 0.0,
            copy_cost: 0.0,
        })
    }

    /// When a part has both its capacity and its content.
    fn serving(&self, part: &Part) -> (Time, Time) {
        (self.hosting.start.max(part.ready), self.hosting.end)
    }

    /// Charges the seller for the tick, and reads the meter.
    fn settle_tick(&mut self, layout: &Layout, period: (Time, Time), seller: &mut Provider) -> Meter {
        let stored_for = Span::overlap((self.hosting.copy_from, self.hosting.end), period);
        let copies_now = stored_for > Span::ZERO && !self.is_copied;
        self.is_copied |= copies_now;
        let (mut delivered, mut promised_bps, mut served_bit_ms, mut failed_bit_ms) = (0, 0, 0, 0);
        let (mut delivery, mut storage, mut copy) = (0.0, 0.0, 0.0);
        for part in &self.parts {
            let server = &layout.providers[self.seller].servers[part.server];
            delivered += part.delivered_in_tick;
            delivery += part.delivered_in_tick as f64 * server.delivery_cost;
            storage += self.hosting.content.size.0 as f64 * server.storage_cost * stored_for.months();
            copy += if copies_now { part.missing.0 as f64 * server.copy_cost } else { 0.0 };
            promised_bps += u128::from(part.egress.0);
            let serving = self.serving(part);
            let due = (serving.0.max(period.0), serving.1.min(period.1));
            let provided = server.uptime(due) * if part.was_full { self.hosting.effort } else { 1.0 };
            let failed_ms = ((due.1 - due.0).0 as f64 * (1.0 - provided)).round() as u64;
            served_bit_ms += u128::from(part.egress.0) * u128::from((due.1 - due.0).0 - failed_ms);
            failed_bit_ms += u128::from(part.egress.0) * u128::from(failed_ms);
        }
        self.parts.iter_mut().for_each(|part| (part.delivered_in_tick, part.was_full) = (0, false));
        self.delivered += delivered;
        self.delivery_cost += delivery;
        self.storage_cost += storage;
        self.copy_cost += copy;
        seller.books.delivery_cost += delivery;
        seller.books.storage_cost += storage;
        seller.books.copy_cost += copy;
        let [served, failed] = [served_bit_ms, failed_bit_ms].map(|bit_ms| Span((bit_ms / promised_bps.max(1)) as u64));
        Meter { lease: self.hosting.lease, delivered: Bytes(delivered), served, failed }
    }

    fn costs(self) -> LeaseCostRow {
        LeaseCostRow {
            lease: self.hosting.lease,
            auction: self.hosting.auction,
            ready_ms: self.parts.iter().map(|part| part.ready).max().unwrap_or_default(),
            delivered_bytes: Bytes(self.delivered),
            delivery_micros: Money::from_dollars(self.delivery_cost),
            storage_micros: Money::from_dollars(self.storage_cost),
            copy_micros: Money::from_dollars(self.copy_cost),
        }
    }
}

#[derive(Clone)]
pub(super) struct Leases {
    hosted: BTreeMap<LeaseId, Replica>,
    by_flow: Vec<Leased>,
}

impl Leases {
    pub fn new(flows: usize) -> Self {
        Self { hosted: BTreeMap::new(), by_flow: vec![Leased::default(); flows] }
    }

    pub fn apply(&mut self, layout: &Layout, now: Time, command: Command) {
        match command {
            Command::Host(hosting) => {
                self.hosted.extend(Replica::new(layout, now, hosting).map(|replica| (replica.hosting.lease, replica)))
            }
            Command::StopHosting { lease, at } => {
                if let Some(replica) = self.hosted.get_mut(&lease) {
                    replica.hosting.end = replica.hosting.end.min(at.max(now));
                }
            }
            Command::Route { lease, until } => {
                if let Some(replica) = self.hosted.get_mut(&lease) {
                    replica.routed = Some((replica.routed.map_or(now, |(from, _)| from), until.max(now)));
                }
            }
        }
    }

    /// Takes sold capacity from its sellers, and cuts it into slices for its buyers.
    pub fn begin_tick(&mut self, layout: &Layout, period: (Time, Time), providers: &mut [Provider]) {
        for (lease, replica) in &self.hosted {
            let hosting = &replica.hosting;
            for (index, part) in replica.parts.iter().enumerate() {
                let server = &mut providers[replica.seller].servers[part.server];
                let provided = |from: Time, to: Time| {
                    let egress = Rate((part.egress.0 as f64 * hosting.effort) as u64);
                    layout.providers[replica.seller].servers[part.server]
                        .working(egress.bytes_in(to - from), (from, to))
                };
                let sold = provided(hosting.start.max(period.0), hosting.end.min(period.1));
                server.pipe.capacity = server.pipe.capacity.saturating_sub(sold);
                if Span::overlap((hosting.copy_from, hosting.end), period) > Span::ZERO {
                    server.pinned = server.pinned.saturating_add(hosting.content.size.0);
                }
                let (Some(routed), serving) = (replica.routed, replica.serving(part)) else { continue };
                let (opens, closes) = (serving.0.max(routed.0).max(period.0), serving.1.min(routed.1).min(period.1));
                if opens < closes {
                    let pipe = Pipe { capacity: provided(opens, closes), used: 0 };
                    self.by_flow[replica.flow].slices.push(Slice {
                        pipe,
                        round_trip_ms: part.round_trip_ms,
                        fee: hosting.fee_per_gb / GB,
                        on_time_capacity: pipe.room(part.on_time_share),
                        open_ms: (opens - period.0).0 as u32..(closes - period.0).0 as u32,
                        content: hosting.content.clone(),
                        lease: *lease,
                        part: index,
                    });
                }
            }
        }
        self.by_flow.iter_mut().for_each(Leased::gather_objects);
    }

    pub fn leased(&mut self, flow: usize) -> &mut Leased {
        &mut self.by_flow[flow]
    }

    pub fn end_tick(
        &mut self,
        layout: &Layout,
        period: (Time, Time),
        providers: &mut [Provider],
    ) -> (Vec<Meter>, Vec<LeaseCostRow>) {
        for slice in self.by_flow.iter_mut().flat_map(|leased| leased.slices.drain(..)) {
            if let Some(replica) = self.hosted.get_mut(&slice.lease) {
                let part = &mut replica.parts[slice.part];
                part.delivered_in_tick = slice.pipe.used;
                part.was_full = slice.pipe.used as f64 >= FULL * slice.on_time_capacity as f64;
            }
        }
        let meters = self
            .hosted
            .values_mut()
            .map(|replica| replica.settle_tick(layout, period, &mut providers[replica.seller]))
            .collect();
        let ended = self.hosted.extract_if(.., |_, replica| replica.hosting.end <= period.1);
        (meters, ended.map(|(_, replica)| replica.costs()).collect())
    }

    pub fn close(self) -> Vec<LeaseCostRow> {
        self.hosted.into_values().map(Replica::costs).collect()
    }
}
