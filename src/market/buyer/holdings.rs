//! A buyer's leases for one flow.

use std::collections::BTreeMap;

use crate::journal::Term;
use crate::market::address::Address;
use crate::market::edge::Command;
use crate::market::lease::{Lease, Stage};
use crate::market::message::Message;
use crate::market::participant::Outbox;
use crate::network::Network;
use crate::units::{LeaseId, Name, Time};

/// A signed lease, as its buyer counts on it.
struct Holding {
    lease: Lease,
    /// Bytes per second that it can deliver on time.
    capacity: f64,
    /// The latest that its content can arrive.
    ready: Time,
    /// When the buyer has asked for it to end.
    release_at: Option<Time>,
    is_down: bool,
}

impl Holding {
    fn new(now: Time, lease: &Lease, network: &Network) -> Self {
        let lot = &lease.lot;
        let blocks: f64 =
            lease.parts.iter().map(|part| f64::from(part.blocks) * lot.on_time_share(&part.region, network)).sum();
        Self {
            lease: lease.clone(),
            capacity: blocks * lot.block.bytes_per_second(),
            ready: lot.ready_by(now),
            release_at: None,
            is_down: false,
        }
    }

    fn is_released(&self) -> bool {
        self.release_at.is_some() || self.lease.is_cut_short()
    }
}

/// The signed leases of one flow.
#[derive(Default)]
pub(super) struct Holdings {
    signed: BTreeMap<LeaseId, Holding>,
    /// The latest version seen of every lease, ended ones too.
    versions: BTreeMap<LeaseId, u32>,
}

impl Holdings {
    /// Whether this copy of a lease is newer than any seen.
    pub fn is_newer(&self, lease: &Lease) -> bool {
        self.versions.get(&lease.id).is_none_or(|known| *known < lease.version)
    }

    /// Takes in a newer copy of a lease, and routes to it until its end. Returns whether it is newly signed.
    pub fn update(&mut self, now: Time, lease: &Lease, network: &Network, out: &mut Outbox) -> bool {
        self.versions.insert(lease.id, lease.version);
        out.order(Command::Route { lease: lease.id, until: lease.end });
        if lease.stage != Stage::Signed {
            self.signed.remove(&lease.id);
            false
        } else if let Some(holding) = self.signed.get_mut(&lease.id) {
            holding.lease = lease.clone();
            false
        } else {
            self.signed.insert(lease.id, Holding::new(now, lease, network));
            true
        }
    }

    pub fn is_empty(&self) -> bool {
        self.signed.is_empty()
    }

    /// Takes these leases to be down, and all others to be up.
    pub fn set_down(&mut self, down: &[LeaseId]) {
        for (id, holding) in &mut self.signed {
            holding.is_down = down.contains(id);
        }
    }

    /// The leases to count on. One that is on its way out still serves, but needs a successor.
    fn staying(&self) -> impl Iterator<Item = &Holding> {
        let up = self.signed.values().filter(|holding| !holding.is_down);
        up.filter(|holding| holding.lease.notice.is_none() && !holding.is_released())
    }

    pub fn staying_leases(&self) -> impl Iterator<Item = &Lease> {
        self.staying().map(|holding| &holding.lease)
    }

    pub fn serving_at(&self, time: Time) -> impl Iterator<Item = &Lease> {
        self.staying_leases().filter(move |lease| (lease.lot.start..lease.end).contains(&time))
    }

    /// Bytes per second.
    pub fn capacity_at(&self, time: Time) -> f64 {
        self.serving_at(time).map(|lease| self.capacity_of(lease.id)).sum()
    }

    /// The part of that capacity which is pull-through.
    pub fn pulling_at(&self, time: Time) -> f64 {
        let pulling = self.serving_at(time).filter(|lease| !lease.lot.content.is_pushed());
        pulling.map(|lease| self.capacity_of(lease.id)).sum()
    }

    pub fn capacity_of(&self, lease: LeaseId) -> f64 {
        self.signed.get(&lease).map_or(0.0, |holding| holding.capacity)
    }

    /// The times after `from` and up to `to` at which a lease ends, in order.
    pub fn ends_between(&self, from: Time, to: Time) -> Vec<Time> {
        let mut ends: Vec<_> =
            self.staying_leases().map(|lease| lease.end).filter(|end| from < *end && *end <= to).collect();
        ends.sort_unstable();
        ends.dedup();
        ends
    }

    pub fn blocks_from(&self, lot: &Name) -> u32 {
        self.staying_leases().filter(|lease| lease.lot.id == *lot).map(|lease| lease.blocks).sum()
    }

    /// The first time from `from` on at which the leases of other lots than `lot` have this much capacity.
    pub fn first_time_with(&self, capacity: f64, from: Time, lot: &Name) -> Time {
        let capacity_of_others = |time: Time| -> f64 {
            let others = self.serving_at(time).filter(|lease| lease.lot.id != *lot);
            others.map(|lease| self.capacity_of(lease.id)).sum()
        };
        let starts = self.staying_leases().map(|lease| lease.lot.start.max(from));
        starts.filter(|time| capacity_of_others(*time) >= capacity * (1.0 - 1e-9)).min().unwrap_or(from)
    }

    /// When every successor that is due by `horizon` serves.
    pub fn successors_ready_at(&self, now: Time, horizon: Time) -> Time {
        let successors = self.staying().filter(|holding| !holding.lease.lot.replaces.is_empty());
        successors.map(|holding| holding.ready).filter(|ready| *ready <= horizon).fold(now, Time::max)
    }

    /// The leases whose sellers want to leave, and have not been let go.
    pub fn under_notice(&self, term: Term) -> impl Iterator<Item = LeaseId> {
        let waiting = self.signed.values().filter(|holding| holding.lease.notice.is_some() && !holding.is_released());
        waiting.filter(move |holding| holding.lease.lot.term == term).map(|holding| holding.lease.id)
    }

    /// Lets a lease go at a time, unless one is set already.
    pub fn release(&mut self, lease: LeaseId, at: Time) {
        if let Some(holding) = self.signed.get_mut(&lease) {
            holding.release_at.get_or_insert(at);
        }
    }

    /// Asks for each release that the clearing house's copy does not show yet.
    pub fn send_releases(&self, out: &mut Outbox) {
        for Holding { lease, release_at, .. } in self.signed.values() {
            if let Some(at) = *release_at
                && at < lease.end
                && !lease.is_cut_short()
            {
                out.send(Address::ClearingHouse, Message::Release { lot: lease.lot.id.clone(), lease: lease.id, at });
            }
        }
    }
}
