//! One surrogate's store on its own, fed straight from a log.

use super::store::Store;
use crate::scenario::Eviction;
use crate::trace::Entry;

/// A cache that counts its hits and misses as libCacheSim does. An object takes the size of the response that brought
/// it in, and a response without a body passes the cache by.
pub(crate) struct SingleCache {
    store: Store,
    pub hits: u64,
    pub misses: u64,
    pub hit_bytes: u128,
    pub missed_bytes: u128,
}

impl SingleCache {
    pub fn new(eviction: Eviction, capacity: u64) -> Self {
        Self { store: Store::new(0, capacity, eviction), hits: 0, misses: 0, hit_bytes: 0, missed_bytes: 0 }
    }

    pub fn serve(&mut self, entries: &[Entry]) {
        self.store.grow(entries.iter().map(|entry| entry.object + 1).max().unwrap_or(0));
        self.store.prefetch(entries.iter().map(|entry| entry.object));

        // No response is so large that a batch's sum could pass 64 bits.
        let mut requests = 0;
        let mut total_bytes = 0;
        let mut misses = 0;
        let mut missed_bytes = 0;
        for &Entry { object, bytes, .. } in entries.iter().filter(|entry| entry.bytes > 0) {
            requests += 1;
            total_bytes += bytes;
            if self.store.contains(object) {
                self.store.touch(object);
            } else {
                self.store.insert(object, bytes);
                misses += 1;
                missed_bytes += bytes;
            }
        }

        self.hits += requests - misses;
        self.misses += misses;
        self.hit_bytes += u128::from(total_bytes - missed_bytes);
        self.missed_bytes += u128::from(missed_bytes);
    }
}
