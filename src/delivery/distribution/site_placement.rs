//! The replicas placed on one surrogate, and which of them give way to leases.

use std::sync::Arc;

use crate::delivery::store::Store;
use crate::market::{EvictionOrder, PlacedReplica, StorageReport};
use crate::units::{Name, ObjectId};

/// A replica that the planner wants on a surrogate.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlannedReplica {
    pub catalogue: usize,
    pub object: ObjectId,
    pub representation: usize,
    pub slot: u32,
    pub bytes: u64,
    /// Dollars a second that are lost when it goes, after those before it.
    pub worth: f64,
}

impl From<&PlannedReplica> for PlacedReplica {
    fn from(replica: &PlannedReplica) -> Self {
        Self {
            catalogue: replica.catalogue as u32,
            object: replica.object,
            representation: replica.representation as u32,
            bytes: replica.bytes,
            worth: replica.worth,
        }
    }
}

/// Each catalogue's name, and those of its representations.
pub(super) type CatalogueNames = Arc<[(Name, Vec<Name>)]>;

/// One surrogate's plan for the epoch, and how much of it is in place.
#[derive(Clone, Debug, Default)]
pub(crate) struct SitePlacement {
    /// In order of eviction, so the most valuable is last.
    plan: Arc<[PlannedReplica]>,
    /// The plan as the site's seller is told of it.
    eviction_order: Arc<EvictionOrder>,
    /// The plan's replicas before this index have given way to leases.
    first_placed: usize,
    /// The plan's replicas from this index on have been pushed to the surrogate.
    first_pushed: usize,
    placed_bytes: u64,
    planned_bytes: u64,
}

impl SitePlacement {
    /// The replicas that there is room for, in order of eviction.
    pub(super) fn placed(&self) -> &[PlannedReplica] {
        &self.plan[self.first_placed..]
    }

    pub(super) fn placed_bytes(&self) -> u64 {
        self.placed_bytes
    }

    /// Releases the old plan's replicas. None of the new plan's is placed until [`Self::fit`].
    pub(super) fn replace_plan(&mut self, plan: Vec<PlannedReplica>, names: CatalogueNames, store: &mut Store) {
        release(self.placed(), store);
        *self = Self {
            eviction_order: Arc::new(EvictionOrder { replicas: plan.iter().map(PlacedReplica::from).collect(), names }),
            first_placed: plan.len(),
            first_pushed: plan.len(),
            placed_bytes: 0,
            planned_bytes: plan.iter().map(|replica| replica.bytes).sum(),
            plan: plan.into(),
        };
    }

    /// Keeps as many of the most valuable replicas as fit in `room`, and returns those that it has newly placed.
    pub(super) fn fit(&mut self, room: u64, store: &mut Store) -> &[PlannedReplica] {
        let first_before = self.first_placed;
        while self.placed_bytes > room {
            self.placed_bytes -= self.plan[self.first_placed].bytes;
            self.first_placed += 1;
        }
        release(&self.plan[first_before..self.first_placed], store);
        self.first_pushed = self.first_pushed.max(self.first_placed);

        while let Some(next) = self.plan[..self.first_placed].last()
            && self.placed_bytes + next.bytes <= room
        {
            store.place(next.slot);
            self.placed_bytes += next.bytes;
            self.first_placed -= 1;
        }
        &self.plan[self.first_placed..first_before.max(self.first_placed)]
    }

    /// The most valuable placed replica that has not been pushed.
    pub(super) fn next_to_push(&self) -> Option<PlannedReplica> {
        self.plan[self.first_placed..self.first_pushed].last().copied()
    }

    /// Records that the replica from [`Self::next_to_push`] has arrived.
    pub(super) fn mark_pushed(&mut self) {
        self.first_pushed -= 1;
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

/// Hands replicas over to the cache, which will then evict them in their order.
fn release(replicas: &[PlannedReplica], store: &mut Store) {
    for replica in replicas.iter().rev() {
        store.release(replica.slot);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::market::Displacement;
    use crate::scenario::Eviction;

    /// A store of 100 bytes, 80 of them for placement: six replicas of 10 worth $1 to $6, and a full cache of 40.
    #[test]
    fn a_quote_names_exactly_what_the_lease_then_evicts() {
        let replica = |slot: u32| PlannedReplica {
            catalogue: 0,
            object: slot,
            representation: 0,
            slot,
            bytes: 10,
            worth: f64::from(slot + 1),
        };
        let names = [("film".into(), vec!["hd".into()])].into();
        let mut store = Store::new(10, 100, Eviction::Lru);
        let mut placement = SitePlacement::default();
        placement.replace_plan((0..6).map(replica).collect(), names, &mut store);
        placement.fit(80, &mut store);
        for slot in 0..10 {
            store.insert(slot, 10);
        }

        let quoted = placement.report(80, store.free(), 0.01, 0.5).displacement(0, 40);
        let expected = Displacement {
            replicas: 2,
            replica_bytes: 20,
            first_replicas: vec!["film/0 hd".into(), "film/1 hd".into()],
            cached_bytes: 20,
            worth: 1.0 + 2.0 + 0.2,
            refill: 20.0,
        };
        assert_eq!(quoted, expected);

        placement.fit(80 - 40, &mut store);
        store.resize(100 - 40);
        let evicted: Vec<_> = (0..10).filter(|slot| !store.contains(*slot)).collect();
        assert_eq!(evicted, [0, 1, 6, 7]);

        let next_quote = placement.report(80, 40, 0.01, 0.5).displacement(40, 10);
        assert_eq!(next_quote.first_replicas, ["film/2 hd".into()]);
    }
}
