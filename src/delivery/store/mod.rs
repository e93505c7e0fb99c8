//! One surrogate's storage over dense ids: the replicas that placement keeps, and a cache beside them.

mod queue;
mod sieve;
mod sizes;

use crate::scenario::Eviction;
use queue::Queue;
use sieve::Sieve;
use sizes::Sizes;

/// What a slot's state may be. They are plain bytes, so that fresh zeroed memory reads as an empty store.
const ABSENT: u8 = 0;
/// Absent, and not to be cached.
const BARRED: u8 = 1;
/// Placed here, and not yet copied.
const AWAITED: u8 = 2;
/// Placed here, and so never evicted.
const KEPT: u8 = 3;
const CACHED: u8 = 4;
/// Cached, and used since its place in the order was last looked at.
const USED: u8 = 5;

/// A cache with less than this part of it free is about to evict.
const NEARLY_FULL: u64 = 64;

#[derive(Clone)]
enum Order {
    Lru(Queue),
    Fifo(Queue),
    Sieve(Sieve),
}

#[derive(Clone)]
pub(super) struct Store {
    /// Apart from the sizes, since most questions need nothing else and these fit the processor's cache.
    states: Vec<u8>,
    sizes: Sizes,
    order: Order,
    capacity: u64,
    cached: u64,
    kept: u64,
}

impl Store {
    pub fn new(slots: u32, capacity: u64, eviction: Eviction) -> Self {
        let slots = slots as usize;
        let order = match eviction {
            Eviction::Lru => Order::Lru(Queue::default()),
            Eviction::Fifo => Order::Fifo(Queue::default()),
            Eviction::Sieve => Order::Sieve(Sieve::new(slots)),
        };
        Self { states: vec![ABSENT; slots], sizes: Sizes::new(slots), order, capacity, cached: 0, kept: 0 }
    }

    /// Makes room for the ids below `slots`.
    pub fn grow(&mut self, slots: u32) {
        let slots = self.states.len().max(slots as usize);
        self.states.resize(slots, ABSENT);
        self.sizes.grow(slots);
        if let Order::Sieve(sieve) = &mut self.order {
            sieve.grow(slots);
        }
    }

    pub fn used(&self) -> u64 {
        self.cached + self.kept
    }

    pub fn kept(&self) -> u64 {
        self.kept
    }

    pub fn free(&self) -> u64 {
        self.capacity - self.used()
    }

    #[inline]
    pub fn could_hold(&self, size: u64) -> bool {
        size <= self.capacity - self.kept
    }

    #[inline]
    pub fn contains(&self, slot: u32) -> bool {
        self.states[slot as usize] >= KEPT
    }

    #[inline]
    pub fn awaits(&self, slot: u32) -> bool {
        self.states[slot as usize] == AWAITED
    }

    pub fn is_placed(&self, slot: u32) -> bool {
        [AWAITED, KEPT].contains(&self.states[slot as usize])
    }

    /// Keeps an absent object out until it is placed.
    pub fn bar(&mut self, slot: u32) {
        self.states[slot as usize] = BARRED;
    }

    #[inline]
    pub fn bars(&self, slot: u32) -> bool {
        self.states[slot as usize] == BARRED
    }

    /// Changes nothing. Reading many slots at once lets their waits for memory overlap, which serving them cannot.
    #[inline]
    pub fn preload(&self, slots: impl ExactSizeIterator<Item = u32>) {
        let read = |sum: u8, slot: u32| sum.wrapping_add(self.states[slot as usize]);
        if let Order::Lru(queue) | Order::Fifo(queue) = &self.order
            && self.free() < self.cached / NEARLY_FULL
        {
            std::hint::black_box(queue.next_due(slots.len()).fold(0, read));
        }
        std::hint::black_box(slots.fold(0, read));
    }

    /// Marks an object as just used, if it is in the cache.
    #[inline(always)]
    pub fn touch(&mut self, slot: u32) {
        match &mut self.order {
            Order::Lru(queue) => queue.note(slot, &mut self.states, &mut self.sizes),
            Order::Sieve(_) if self.states[slot as usize] == CACHED => self.states[slot as usize] = USED,
            _ => {}
        }
    }

    /// Takes in an object, unless it is here already, is barred or could never fit.
    #[inline(always)]
    pub fn insert(&mut self, slot: u32, size: u64) {
        if self.contains(slot) || self.bars(slot) || !self.could_hold(size) {
            return;
        }
        self.evict_down_to(self.capacity - size);
        self.sizes.set(slot, size);
        if self.awaits(slot) {
            (self.states[slot as usize], self.kept) = (KEPT, self.kept + size);
            return;
        }
        (self.states[slot as usize], self.cached) = (CACHED, self.cached + size);
        match &mut self.order {
            Order::Lru(queue) | Order::Fifo(queue) => queue.note(slot, &mut self.states, &mut self.sizes),
            Order::Sieve(sieve) => sieve.put_last(slot),
        }
    }

    /// Keeps an object from now on, or from when it is inserted. The caller sees that all such objects fit.
    pub fn place(&mut self, slot: u32) {
        if self.states[slot as usize] >= CACHED {
            if let Order::Sieve(sieve) = &mut self.order {
                sieve.remove(slot);
            }
            let size = self.sizes.of(slot);
            (self.cached, self.kept) = (self.cached - size, self.kept + size);
        }
        self.states[slot as usize] = if self.contains(slot) { KEPT } else { AWAITED };
    }

    /// Undoes [`Self::place`]. The object stays in the cache, as the next to go.
    pub fn release(&mut self, slot: u32) {
        if self.states[slot as usize] == KEPT {
            let size = self.sizes.of(slot);
            (self.states[slot as usize], self.cached, self.kept) = (CACHED, self.cached + size, self.kept - size);
            match &mut self.order {
                Order::Lru(queue) | Order::Fifo(queue) => queue.put_first(slot, &mut self.states, &mut self.sizes),
                Order::Sieve(sieve) => sieve.put_first(slot),
            }
        } else if self.awaits(slot) {
            self.states[slot as usize] = ABSENT;
        }
    }

    /// The object must be kept.
    pub fn delete(&mut self, slot: u32) {
        (self.states[slot as usize], self.kept) = (ABSENT, self.kept - self.sizes.of(slot));
    }

    /// What is kept must fit.
    pub fn resize(&mut self, capacity: u64) {
        self.capacity = capacity;
        self.evict_down_to(capacity);
    }

    #[inline(always)]
    fn evict_down_to(&mut self, bytes: u64) {
        while self.used() > bytes {
            let (slot, size) = match &mut self.order {
                Order::Lru(queue) | Order::Fifo(queue) => queue.take(&mut self.states, &mut self.sizes),
                Order::Sieve(sieve) => {
                    let slot = sieve.take(&mut self.states);
                    (slot, self.sizes.of(slot))
                }
            };
            (self.states[slot as usize], self.cached) = (ABSENT, self.cached - size);
        }
    }
}

#[cfg(test)]
mod tests;
