//! One surrogate's storage over dense ids: the replicas that placement pins, and a cache beside them.

mod queue;
mod sieve;
mod sizes;
mod state;
#[cfg(test)]
mod tests;

use queue::EvictionQueue;
use sieve::Sieve;
use sizes::SlotSizes;
use state::{ABSENT, AWAITED, CACHED, PINNED, UNCACHEABLE, USED};

use crate::scenario::Eviction;

/// A cache with less than one part in this many free is about to evict.
const NEARLY_FULL_DIVISOR: u64 = 64;

/// A cache's policy of eviction, with the order that it keeps.
#[derive(Clone)]
enum Policy {
    Lru(EvictionQueue),
    Fifo(EvictionQueue),
    Sieve(Sieve),
}

/// What a surrogate holds. A *slot* is the dense id of something that it could hold.
#[derive(Clone)]
pub(crate) struct Store {
    /// By slot. Most lookups need nothing else, and kept apart from the sizes they fit the processor's cache.
    states: Vec<u8>,
    sizes: SlotSizes,
    policy: Policy,
    capacity: u64,
    cached_bytes: u64,
    pinned_bytes: u64,
}

impl Store {
    pub fn new(slots: u32, capacity: u64, eviction: Eviction) -> Self {
        let slots = slots as usize;
        let policy = match eviction {
            Eviction::Lru => Policy::Lru(EvictionQueue::default()),
            Eviction::Fifo => Policy::Fifo(EvictionQueue::default()),
            Eviction::Sieve => Policy::Sieve(Sieve::new(slots)),
        };
        Self {
            states: vec![ABSENT; slots],
            sizes: SlotSizes::new(slots),
            policy,
            capacity,
            cached_bytes: 0,
            pinned_bytes: 0,
        }
    }

    /// Makes room for the ids below `slots`.
    pub fn grow(&mut self, slots: u32) {
        let slots = self.states.len().max(slots as usize);
        self.states.resize(slots, ABSENT);
        self.sizes.grow(slots);
        if let Policy::Sieve(sieve) = &mut self.policy {
            sieve.grow(slots);
        }
    }

    #[inline]
    pub fn used(&self) -> u64 {
        self.cached_bytes + self.pinned_bytes
    }

    /// The bytes of the placed objects that have arrived.
    pub fn pinned(&self) -> u64 {
        self.pinned_bytes
    }

    #[inline]
    pub fn free(&self) -> u64 {
        self.capacity - self.used()
    }

    /// Whether an object would fit if the whole cache were evicted.
    #[inline]
    pub fn could_hold(&self, size: u64) -> bool {
        size <= self.capacity - self.pinned_bytes
    }

    #[inline]
    pub fn contains(&self, slot: u32) -> bool {
        self.states[slot as usize] >= PINNED
    }

    /// Whether an object is placed here and has not arrived.
    #[inline]
    pub fn awaits(&self, slot: u32) -> bool {
        self.states[slot as usize] == AWAITED
    }

    pub fn is_placed(&self, slot: u32) -> bool {
        matches!(self.states[slot as usize], AWAITED | PINNED)
    }

    /// Keeps an absent object out until it is placed.
    pub fn forbid_caching(&mut self, slot: u32) {
        self.states[slot as usize] = UNCACHEABLE;
    }

    #[inline]
    pub fn is_uncacheable(&self, slot: u32) -> bool {
        self.states[slot as usize] == UNCACHEABLE
    }

    /// Brings these slots' states into the processor's cache, with those of the slots next to be evicted. Reading many
    /// at once lets their waits for memory overlap, which serving them cannot.
    #[inline]
    pub fn prefetch(&self, slots: impl ExactSizeIterator<Item = u32>) {
        let read = |sum: u8, slot: u32| sum.wrapping_add(self.states[slot as usize]);
        if let Policy::Lru(queue) | Policy::Fifo(queue) = &self.policy
            && self.free() < self.cached_bytes / NEARLY_FULL_DIVISOR
        {
            std::hint::black_box(queue.peek(slots.len()).fold(0, read));
        }
        std::hint::black_box(slots.fold(0, read));
    }

    /// Marks an object as just used, if it is in the cache.
    #[inline(always)]
    pub fn touch(&mut self, slot: u32) {
        match &mut self.policy {
            Policy::Lru(queue) => queue.put_last(slot, &mut self.states, &mut self.sizes),
            Policy::Sieve(_) if self.states[slot as usize] == CACHED => self.states[slot as usize] = USED,
            _ => {}
        }
    }

    /// Takes in an object, unless it is here already, is uncacheable or could never fit.
    #[inline(always)]
    pub fn insert(&mut self, slot: u32, size: u64) {
        if self.contains(slot) || self.is_uncacheable(slot) || !self.could_hold(size) {
            return;
        }
        self.evict_down_to(self.capacity - size);
        self.sizes.set(slot, size);
        if self.awaits(slot) {
            self.states[slot as usize] = PINNED;
            self.pinned_bytes += size;
            return;
        }

        self.states[slot as usize] = CACHED;
        self.cached_bytes += size;
        match &mut self.policy {
            Policy::Lru(queue) | Policy::Fifo(queue) => queue.put_last(slot, &mut self.states, &mut self.sizes),
            Policy::Sieve(sieve) => sieve.put_last(slot),
        }
    }

    /// Pins an object from now on, or from when it is inserted. The caller must see that all placed objects fit.
    pub fn place(&mut self, slot: u32) {
        if self.states[slot as usize] >= CACHED {
            if let Policy::Sieve(sieve) = &mut self.policy {
                sieve.remove(slot);
            }
            let size = self.sizes.get(slot);
            self.cached_bytes -= size;
            self.pinned_bytes += size;
        }
        self.states[slot as usize] = if self.contains(slot) { PINNED } else { AWAITED };
    }

    /// Undoes [`Self::place`]. The object stays in the cache, as the next to be evicted.
    pub fn release(&mut self, slot: u32) {
        if self.states[slot as usize] == PINNED {
            let size = self.sizes.get(slot);
            self.states[slot as usize] = CACHED;
            self.cached_bytes += size;
            self.pinned_bytes -= size;
            match &mut self.policy {
                Policy::Lru(queue) | Policy::Fifo(queue) => queue.put_first(slot, &mut self.states, &mut self.sizes),
                Policy::Sieve(sieve) => sieve.put_first(slot),
            }
        } else if self.awaits(slot) {
            self.states[slot as usize] = ABSENT;
        }
    }

    /// Removes an object, if it is in the cache.
    pub fn expire(&mut self, slot: u32) {
        if self.states[slot as usize] >= CACHED {
            if let Policy::Sieve(sieve) = &mut self.policy {
                sieve.remove(slot);
            }
            self.states[slot as usize] = ABSENT;
            self.cached_bytes -= self.sizes.get(slot);
        }
    }

    /// Removes an object, which must be pinned.
    pub fn delete(&mut self, slot: u32) {
        self.states[slot as usize] = ABSENT;
        self.pinned_bytes -= self.sizes.get(slot);
    }

    /// Changes the capacity, and evicts what no longer fits. The pinned objects must fit.
    pub fn resize(&mut self, capacity: u64) {
        self.capacity = capacity;
        self.evict_down_to(capacity);
    }

    #[inline(always)]
    fn evict_down_to(&mut self, bytes: u64) {
        while self.used() > bytes {
            let (slot, size) = match &mut self.policy {
                Policy::Lru(queue) | Policy::Fifo(queue) => queue.pop(&mut self.states, &mut self.sizes),
                Policy::Sieve(sieve) => {
                    let slot = sieve.pop(&mut self.states);
                    (slot, self.sizes.get(slot))
                }
            };
            self.states[slot as usize] = ABSENT;
            self.cached_bytes -= size;
        }
    }
}
