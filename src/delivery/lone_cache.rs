//! One surrogate's store on its own, fed straight from a log.

use super::store::Store;
use crate::scenario::Eviction;
use crate::trace::Entry;

/// It counts as libCacheSim does. An object takes the size of the response that brought it in, and a response without a
/// body passes the cache by.
pub(crate) struct LoneCache {
    store: Store,
    pub hits: u64,
    pub misses: u64,
    pub hit_bytes: u128,
    pub missed_bytes: u128,
}

impl LoneCache {
    pub fn new(eviction: Eviction, capacity: u64) -> Self {
        Self { store: Store::new(0, capacity, eviction), hits: 0, misses: 0, hit_bytes: 0, missed_bytes: 0 }
    }

    pub fn serve(&mut self, entries: &[Entry]) {
        self.store.grow(entries.iter().map(|entry| entry.object + 1).max().unwrap_or(0));
        self.store.preload(entries.iter().map(|entry| entry.object));
        for &Entry { object, bytes, .. } in entries.iter().filter(|entry| entry.bytes > 0) {
            if self.store.contains(object) {
                self.store.touch(object);
                (self.hits, self.hit_bytes) = (self.hits + 1, self.hit_bytes + u128::from(bytes));
            } else {
                self.store.insert(object, bytes);
                (self.misses, self.missed_bytes) = (self.misses + 1, self.missed_bytes + u128::from(bytes));
            }
        }
    }
}
