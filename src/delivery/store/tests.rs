//! Tests of the store, by example and against a plain model.

use rand::RngExt;

use super::*;

#[test]
fn a_placed_object_outlasts_the_cache_and_goes_first_once_released() {
    let held = |store: &Store| (0..9).filter(|slot| store.contains(*slot)).collect::<Vec<_>>();
    for eviction in [Eviction::Lru, Eviction::Fifo, Eviction::Sieve] {
        let mut store = Store::new(9, 30, eviction);
        store.insert(0, 10);
        store.place(0);
        store.place(1);
        assert_eq!(held(&store), [0]);
        assert!(store.awaits(1));

        for slot in 1..6 {
            store.insert(slot, 10);
        }
        assert_eq!(held(&store), [0, 1, 5]);
        assert_eq!(store.pinned(), 20);

        store.release(1);
        store.insert(6, 10);
        assert_eq!(held(&store), [0, 5, 6]);
        assert_eq!(store.pinned(), 10);
    }
}

/// With the larger capacities the store goes long without evicting, as most stores in a run do.
#[test]
fn it_agrees_with_a_plain_list() {
    for eviction in [Eviction::Lru, Eviction::Fifo] {
        for max_capacity in [400, 2_000] {
            compare_with_model(eviction, max_capacity);
        }
    }
}

const SLOTS: u32 = 40;
const MIN_CAPACITY: u64 = 300;

/// Applies the same random operations to a store and to the model, and compares them after each.
fn compare_with_model(eviction: Eviction, max_capacity: u64) {
    let mut store = Store::new(SLOTS, MIN_CAPACITY, eviction);
    let mut model = Model { cached: Vec::new(), pinned: Vec::new(), capacity: MIN_CAPACITY };
    let mut random = crate::units::seed::stream(1, &["cache"]);
    for step in 0..20_000 {
        let slot = random.random_range(0..SLOTS);
        match random.random_range(0..400) {
            0 => {
                model.capacity = random.random_range(MIN_CAPACITY..max_capacity);
                store.resize(model.capacity);
            }
            1..40 if model.pinned.len() < 4 && model.cached.contains(&slot) => {
                store.place(slot);
                model.remove(slot);
                model.pinned.push(slot);
            }
            40..140 if model.pinned.contains(&slot) => {
                store.release(slot);
                model.remove(slot);
                model.cached.insert(0, slot);
            }
            _ if store.contains(slot) => {
                store.touch(slot);
                if eviction == Eviction::Lru && model.cached.contains(&slot) {
                    model.remove(slot);
                    model.cached.push(slot);
                }
            }
            _ => {
                store.insert(slot, size(slot));
                model.cached.push(slot);
            }
        }
        model.evict();

        let difference = (0..SLOTS).find(|&slot| store.contains(slot) != model.contains(slot));
        assert_eq!(difference, None, "{eviction} at step {step}");
        assert_eq!(store.used(), model.used());
    }
}

/// A store as two plain lists.
struct Model {
    /// The next to be evicted is first.
    cached: Vec<u32>,
    pinned: Vec<u32>,
    capacity: u64,
}

impl Model {
    fn contains(&self, slot: u32) -> bool {
        self.cached.contains(&slot) || self.pinned.contains(&slot)
    }

    fn used(&self) -> u64 {
        self.cached.iter().chain(&self.pinned).copied().map(size).sum()
    }

    fn remove(&mut self, slot: u32) {
        self.cached.retain(|other| *other != slot);
        self.pinned.retain(|other| *other != slot);
    }

    fn evict(&mut self) {
        while self.used() > self.capacity {
            self.cached.remove(0);
        }
    }
}

fn size(slot: u32) -> u64 {
    u64::from(slot % 7 * 9)
}
