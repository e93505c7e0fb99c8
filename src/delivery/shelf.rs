//! The replicas placed on one surrogate, and which of them give way to leases.

use std::sync::Arc;

use super::store::Store;
use crate::market::{EvictionOrder, PlacedReplica, StorageReport};
use crate::units::{Name, ObjectId};

#[derive(Clone, Copy, Debug)]
pub(super) struct Placed {
    pub catalogue: usize,
    pub object: ObjectId,
    pub representation: usize,
    pub slot: u32,
    pub bytes: u64,
    /// Dollars a second that are lost when it goes, after those before it.
    pub worth: f64,
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    /// From the least missed.
    pub replicas: Vec<Placed>,
    /// Each catalogue's name, and those of its representations.
    pub names: Arc<[(Name, Vec<Name>)]>,
}

impl Plan {
    /// As the site's seller is told of it.
    fn eviction_order(&self) -> EvictionOrder {
        let replica = |&Placed { catalogue, object, representation, bytes, worth, .. }: &Placed| PlacedReplica {
            catalogue: catalogue as u32,
            object,
            representation: representation as u32,
            bytes,
            worth,
        };
        EvictionOrder { replicas: self.replicas.iter().map(replica).collect(), names: self.names.clone() }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Shelf {
    pub plan: Arc<Plan>,
    eviction_order: Arc<EvictionOrder>,
    /// How many of the plan's replicas have given way.
    released: usize,
    pub placed_bytes: u64,
    planned_bytes: u64,
    /// Replicas from here on have been pushed.
    pub pushed_from: usize,
}

impl Shelf {
    pub fn placed(&self) -> &[Placed] {
        &self.plan.replicas[self.released..]
    }

    pub fn replace(&mut self, plan: Plan, store: &mut Store) {
        self.placed().iter().rev().for_each(|replica| store.release(replica.slot));
        let (released, planned_bytes) = (plan.replicas.len(), plan.replicas.iter().map(|replica| replica.bytes).sum());
        *self = Self {
            eviction_order: Arc::new(plan.eviction_order()),
            plan: Arc::new(plan),
            released,
            placed_bytes: 0,
            planned_bytes,
            pushed_from: released,
        };
    }

    /// Keeps as many of the most missed replicas as fit, and returns those that it did not keep before.
    pub fn fit(&mut self, room: u64, store: &mut Store) -> &[Placed] {
        let (replicas, released_before) = (&self.plan.replicas, self.released);
        while self.placed_bytes > room {
            self.placed_bytes -= replicas[self.released].bytes;
            self.released += 1;
        }
        replicas[released_before..self.released].iter().rev().for_each(|replica| store.release(replica.slot));
        self.pushed_from = self.pushed_from.max(self.released);
        while let Some(next) = replicas[..self.released].last().filter(|next| self.placed_bytes + next.bytes <= room) {
            store.place(next.slot);
            self.placed_bytes += next.bytes;
            self.released -= 1;
        }
        &replicas[self.released..released_before.max(self.released)]
    }

    /// The most missed replica that has not been pushed.
    pub fn next_to_push(&self) -> Option<Placed> {
        self.plan.replicas[self.released..self.pushed_from].last().copied()
    }

    /// `room` is what placement may use with no lease, and `unused` what is free or leased now.
    pub fn report(&self, room: u64, unused: u64, cache_worth: f64, copy_cost: f64) -> StorageReport {
        StorageReport {
            placed: self.eviction_order.clone(),
            unplanned: room.saturating_sub(self.planned_bytes),
            unused,
            cache_worth,
            copy_cost,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::market::Displacement;

    /// A store of 100 bytes, 80 of them for placement: six replicas of 10 worth $1 to $6, and a full cache of 40.
    #[test]
    fn a_quote_names_exactly_what_the_lease_then_evicts() {
        let placed = |slot: u32| Placed {
            catalogue: 0,
            object: slot,
            representation: 0,
            slot,
            bytes: 10,
            worth: f64::from(slot + 1),
        };
        let (mut shelf, mut store) = (Shelf::default(), Store::new(10, 100, crate::scenario::Eviction::Lru));
        shelf.replace(
            Plan { replicas: (0..6).map(placed).collect(), names: [("film".into(), vec!["hd".into()])].into() },
            &mut store,
        );
        shelf.fit(80, &mut store);
        (0..10).for_each(|slot| store.insert(slot, 10));

        let quoted = shelf.report(80, store.free(), 0.01, 0.5).displacement(0, 40);
        let first_replicas = vec!["film/0 hd".into(), "film/1 hd".into()];
        assert_eq!(
            quoted,
            Displacement {
                replicas: 2,
                replica_bytes: 20,
                first_replicas,
                cached_bytes: 20,
                worth: 1.0 + 2.0 + 0.2,
                refill: 20.0
            }
        );
        shelf.fit(80 - 40, &mut store);
        store.resize(100 - 40);
        assert_eq!((0..10).filter(|slot| !store.contains(*slot)).collect::<Vec<_>>(), [0, 1, 6, 7]);
        assert_eq!(shelf.report(80, 40, 0.01, 0.5).displacement(40, 10).first_replicas, ["film/2 hd".into()]);
    }
}
