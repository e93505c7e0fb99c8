//! Leases in the simulator: the market's [`Command`]s come in here, and its [`Meter`]s go out.
//!
//! The life of a lease:
//!
//! 1. [`Leases::apply`] makes a [`HostedLease`] on the seller's `Host`. The buyer's `Route` sends traffic to it, and
//!    `StopHosting` brings its end forward.
//! 2. [`Leases::begin_tick`] takes its egress and storage from the seller's servers, and lends that capacity to the
//!    buyer's flow as [`LeasedSite`]s. They and the [`LeasedCaches`] are all that the request loop sees of a lease.
//! 3. [`Leases::end_tick`] charges the seller for what it did, and reads the meter.
//! 4. [`Leases::remove_ended`] drops it once its end has passed, and reports what it cost the seller.

mod cache;
mod capacity;
mod hosted;

use std::collections::BTreeMap;

pub(super) use cache::LeasedCaches;
pub(super) use capacity::{Feeder, LeasedCapacity, LeasedSite};
use hosted::HostedLease;

use super::layout::Layout;
use super::period::Period;
use super::provider::Provider;
use crate::journal::Event;
use crate::market::{Command, Meter};
use crate::units::{AuctionId, LeaseId, Time};

/// The bytes that one lease delivered in a tick.
#[derive(Clone, Copy)]
pub(crate) struct LeaseDelivery {
    pub lease: LeaseId,
    pub auction: AuctionId,
    /// An index into the scenario's flows.
    pub flow: usize,
    pub bytes: u64,
}

/// Every lease that a seller hosts, and the capacity that they give each flow in the current tick.
#[derive(Clone)]
pub(crate) struct Leases {
    hosted: BTreeMap<LeaseId, HostedLease>,
    by_flow: Vec<LeasedCapacity>,
    caches: LeasedCaches,
}

impl Leases {
    pub fn new(flows: usize) -> Self {
        Self {
            hosted: BTreeMap::new(),
            by_flow: vec![LeasedCapacity::default(); flows],
            caches: LeasedCaches::default(),
        }
    }

    /// Carries out a command. One that names an unknown lease, provider, flow or site does nothing.
    pub fn apply(&mut self, layout: &Layout, now: Time, command: Command) {
        match command {
            Command::Host(hosting) => {
                let lease = hosting.lease;
                if let Some(hosted) = HostedLease::new(layout, now, hosting) {
                    self.hosted.insert(lease, hosted);
                }
            }
            Command::StopHosting { lease, at } => {
                if let Some(hosted) = self.hosted.get_mut(&lease) {
                    hosted.stop_at(at.max(now));
                }
            }
            Command::Route { lease, until } => {
                if let Some(hosted) = self.hosted.get_mut(&lease) {
                    hosted.route(now, until);
                }
            }
        }
    }

    /// Takes sold capacity from its sellers, and lends it to its buyers' flows.
    pub fn begin_tick(&mut self, layout: &Layout, tick: Period, providers: &mut [Provider]) {
        for hosted in self.hosted.values_mut() {
            hosted.take_capacity(layout, tick, &mut providers[hosted.seller].servers, &mut self.caches);
            hosted.lend_capacity(layout, tick, &mut self.by_flow[hosted.flow]);
        }
        self.caches.settle_claims();
        for capacity in &mut self.by_flow {
            capacity.update_objects();
        }
    }

    /// What a flow may use in the current tick.
    pub fn capacity_for(&mut self, flow: usize) -> (&mut LeasedCapacity, &mut LeasedCaches) {
        (&mut self.by_flow[flow], &mut self.caches)
    }

    /// Takes the capacity back from the flows, charges the sellers for the tick, and reads every lease's meter.
    pub fn end_tick(&mut self, layout: &Layout, tick: Period, providers: &mut [Provider]) -> Vec<Meter> {
        for site in self.by_flow.iter_mut().flat_map(|capacity| capacity.sites.drain(..)) {
            if let Some(hosted) = self.hosted.get_mut(&site.lease) {
                hosted.record_usage(&site);
            }
        }

        let mut meters = Vec::with_capacity(self.hosted.len());
        for hosted in self.hosted.values_mut() {
            meters.push(hosted.end_tick(layout, tick, &mut providers[hosted.seller]));
        }
        meters
    }

    /// The flow of each of the meters that [`Self::end_tick`] has just given.
    pub fn deliveries(&self, meters: &[Meter]) -> Vec<LeaseDelivery> {
        let delivery = |(hosted, meter): (&HostedLease, &Meter)| LeaseDelivery {
            lease: meter.lease,
            auction: hosted.auction(),
            flow: hosted.flow,
            bytes: meter.delivered.0,
        };
        self.hosted.values().zip(meters).map(delivery).collect()
    }

    /// Drops the leases that have ended by `now`, and returns their costs.
    pub fn remove_ended(&mut self, now: Time) -> Vec<Event> {
        let ended = self.hosted.extract_if(.., |_, hosted| hosted.has_ended(now));
        ended.flat_map(|(_, hosted)| hosted.rows()).collect()
    }

    /// The costs of the leases that are still hosted as the run ends.
    pub fn close(self) -> Vec<Event> {
        self.hosted.values().flat_map(HostedLease::rows).collect()
    }
}
