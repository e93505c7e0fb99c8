//! The caches of pull-through leases. Their memory follows what they hold, and not the size of the catalogue.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::traffic::CacheUnit;
use crate::units::ObjectId;

/// A unit's first object, and its representation.
type Key = (ObjectId, usize);

/// A unit that has room in a cache.
#[derive(Clone, Copy)]
struct Entry {
    bytes: u64,
    /// What has yet to arrive.
    missing: u64,
    last_use: u64,
}

/// One site's LRU cache for one catalogue of another provider's.
#[derive(Clone, Default)]
pub(crate) struct LeasedCache {
    capacity: u64,
    used: u64,
    entries: FxHashMap<Key, Entry>,
    /// From the oldest. A use counts only while it is its entry's last.
    uses: VecDeque<(Key, u64)>,
    clock: u64,
}

impl LeasedCache {
    pub fn could_hold(&self, unit: CacheUnit) -> bool {
        unit.bytes <= self.capacity
    }

    /// The bytes of a unit that the cache does not have.
    #[inline]
    pub fn missing(&self, unit: CacheUnit, representation: usize) -> u64 {
        self.entries.get(&(unit.first, representation)).map_or(unit.bytes, |entry| entry.missing)
    }

    /// Makes a unit the last to be evicted, and takes in the bytes of it that have just been `fetched`.
    pub fn touch(&mut self, unit: CacheUnit, representation: usize, fetched: u64) {
        let key = (unit.first, representation);
        self.clock += 1;
        let entry = self.entries.entry(key).or_insert_with(|| {
            self.used += unit.bytes;
            Entry { bytes: unit.bytes, missing: unit.bytes, last_use: 0 }
        });
        entry.missing -= fetched;
        entry.last_use = self.clock;

        self.uses.push_back((key, self.clock));
        if self.uses.len() > 4 * self.entries.len() {
            self.uses.retain(|(key, time)| self.entries.get(key).is_some_and(|entry| entry.last_use == *time));
        }
        self.evict();
    }

    fn resize(&mut self, capacity: u64) {
        self.capacity = capacity;
        self.evict();
    }

    fn evict(&mut self) {
        while self.used > self.capacity
            && let Some((key, time)) = self.uses.pop_front()
        {
            if let Some(entry) = self.entries.get(&key).copied().filter(|entry| entry.last_use == time) {
                self.used -= entry.bytes;
                self.entries.remove(&key);
            }
        }
    }
}

/// Whose cache it is, as indices into the layout.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CacheOwner {
    pub seller: usize,
    pub server: usize,
    pub buyer: usize,
    pub catalogue: usize,
}

/// A cache, and the most that a lease has claimed of it in this tick.
#[derive(Clone, Default)]
struct Claimed {
    cache: LeasedCache,
    bytes: u64,
}

/// Every leased cache. A site's leases for one catalogue share one, which lasts for as long as they follow each other.
#[derive(Clone, Default)]
pub(crate) struct LeasedCaches(FxHashMap<CacheOwner, Claimed>);

impl LeasedCaches {
    /// Claims a cache of this size for the tick, and returns how much that adds to the claims so far.
    pub(super) fn claim(&mut self, owner: CacheOwner, bytes: u64) -> u64 {
        let claimed = self.0.entry(owner).or_default();
        let added = bytes.saturating_sub(claimed.bytes);
        claimed.bytes += added;
        added
    }

    /// Gives each cache the size that has been claimed, and drops those that no lease wants.
    pub(super) fn settle_claims(&mut self) {
        self.0.retain(|_, claimed| {
            claimed.cache.resize(std::mem::take(&mut claimed.bytes));
            claimed.cache.capacity > 0
        });
    }

    pub(super) fn get(&mut self, owner: CacheOwner) -> &mut LeasedCache {
        &mut self.0.entry(owner).or_default().cache
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OWNER: CacheOwner = CacheOwner { seller: 0, server: 0, buyer: 1, catalogue: 0 };

    fn unit(first: ObjectId) -> CacheUnit {
        CacheUnit { first, bytes: 10 }
    }

    #[test]
    fn an_endless_stream_leaves_only_the_newest_and_the_reused() {
        let mut cache = LeasedCache { capacity: 30, ..LeasedCache::default() };
        cache.touch(unit(0), 0, 10);
        for segment in 1..10_000 {
            cache.touch(unit(segment), 0, 10);
            cache.touch(unit(0), 0, 0);
        }
        assert_eq!([0, 9_997, 9_998, 9_999].map(|object| cache.missing(unit(object), 0)), [0, 10, 0, 0]);
        assert!(cache.entries.len() == 3 && cache.uses.len() < 20);
    }

    #[test]
    fn leases_share_the_largest_cache_until_the_last_has_gone() {
        let mut caches = LeasedCaches::default();
        assert_eq!([20, 50, 30].map(|bytes| caches.claim(OWNER, bytes)), [20, 30, 0]);
        caches.settle_claims();
        caches.get(OWNER).touch(unit(7), 0, 4);

        caches.claim(OWNER, 20);
        caches.settle_claims();
        assert_eq!(caches.get(OWNER).missing(unit(7), 0), 6);
        caches.settle_claims();
        assert_eq!(caches.get(OWNER).missing(unit(7), 0), 10);
    }
}
