//! A buyer's leases for one flow, and the prices that it has paid.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use crate::delivery::{Command, Content};
use crate::economics::payoff::Precedent;
use crate::economics::similarity;
use crate::market::Outbox;
use crate::market::lot::{Lease, Lot, Stage};
use crate::network::Network;
use crate::scenario::{Flow, Market};
use crate::units::{LeaseId, Time};

/// Older purchases than these are forgotten, whatever λ is.
const PURCHASES_REMEMBERED: usize = 200;
/// The objects that stand for a lot when its similarity to another is measured.
const OBJECTS_COMPARED: usize = 32;

#[derive(Default)]
pub(super) struct Holdings {
    /// Each signed lease, with the bytes per second that it can deliver on time.
    live: BTreeMap<LeaseId, (Lease, f64)>,
    versions: BTreeMap<LeaseId, u32>,
}

impl Holdings {
    /// Takes in the clearing house's copy of a lease. Returns whether it is newly signed.
    pub fn update(&mut self, lease: &Lease, network: &Network, out: &mut Outbox) -> bool {
        let known = self.versions.entry(lease.id).or_default();
        if lease.version <= *known {
            return false;
        }
        *known = lease.version;
        out.commands.push(Command::Route { lease: lease.id, until: lease.end });
        if lease.stage != Stage::Signed {
            self.live.remove(&lease.id);
            return false;
        }
        let lot = &lease.lot;
        let blocks = lease.parts.iter().map(|part| {
            f64::from(part.blocks) * network.on_time_share(&part.region, &lot.flow.region, lot.deadline.0 as f64)
        });
        self.live.insert(lease.id, (lease.clone(), blocks.sum::<f64>() * lot.block.bytes_per_second())).is_none()
    }

    pub fn is_empty(&self) -> bool {
        self.live.is_empty()
    }

    pub fn serving_at(&self, time: Time) -> impl Iterator<Item = &(Lease, f64)> {
        self.live.values().filter(move |(lease, _)| (lease.lot.start..lease.end).contains(&time))
    }

    /// Bytes per second.
    pub fn capacity_at(&self, time: Time) -> f64 {
        self.serving_at(time).map(|(_, capacity)| capacity).sum()
    }

    /// The times after `from` and up to `to` at which a lease ends, in order.
    pub fn ends_between(&self, from: Time, to: Time) -> Vec<Time> {
        let mut ends: Vec<_> =
            self.live.values().map(|(lease, _)| lease.end).filter(|end| from < *end && *end <= to).collect();
        ends.sort_unstable();
        ends.dedup();
        ends
    }
}

struct Purchase {
    at: Time,
    lot: Arc<Lot>,
    /// Dollars per byte of capacity.
    price: f64,
}

/// What a buyer has paid, over all its flows.
#[derive(Default)]
pub(super) struct Purchases(VecDeque<Purchase>);

impl Purchases {
    pub fn add(&mut self, now: Time, lease: &Lease) {
        if self.0.len() == PURCHASES_REMEMBERED {
            self.0.pop_front();
        }
        let price = lease.payment.dollars() / (lease.lot.block_bytes() * f64::from(lease.blocks));
        self.0.push_back(Purchase { at: now, lot: lease.lot.clone(), price });
    }

    /// Past purchases of the same catalogue, scaled to a block of `block_bytes`.
    pub fn precedents(
        &self,
        now: Time,
        (flow, content): (&Flow, &Content),
        block_bytes: f64,
        market: &Market,
        network: &Network,
    ) -> Vec<Precedent> {
        let precedent = |past: &Purchase| Precedent {
            price: past.price * block_bytes,
            similarity: content_similarity(content, &past.lot.content, market.similar_ids)
                * similarity(network.kilometres(&flow.region, &past.lot.flow.region), market.similar_km),
            age: now - past.at,
        };
        self.0.iter().filter(|past| past.lot.flow.catalogue == flow.catalogue).map(precedent).collect()
    }
}

/// δ for sets: the mean similarity of one's objects to their nearest in the other.
fn content_similarity(new: &Content, past: &Content, similar_ids: f64) -> f64 {
    let sample = new.objects.iter().step_by(new.objects.len().div_ceil(OBJECTS_COMPARED).max(1));
    let nearest = |(object, _): &(u32, u64)| {
        let above = past.objects.partition_point(|(other, _)| other < object);
        let neighbours = past.objects[above.saturating_sub(1)..].iter().take(2);
        neighbours.map(|(other, _)| similarity(f64::from(other.abs_diff(*object)), similar_ids)).fold(0.0, f64::max)
    };
    sample.clone().map(nearest).sum::<f64>() / sample.count().max(1) as f64
}
