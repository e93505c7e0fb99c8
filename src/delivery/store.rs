//! One surrogate's storage over dense ids: the replicas that placement keeps, and a cache beside them.

use crate::scenario::Eviction;

/// What a slot's state may be. They are plain bytes, so that fresh zeroed memory reads as an empty store.
const ABSENT: u8 = 0;
/// Absent, and not to be cached.
const BARRED: u8 = 1;
/// Placed here, and not yet copied.
const AWAITED: u8 = 2;
/// Placed here, and so never evicted.
const KEPT: u8 = 3;
const CACHED: u8 = 4;
/// Cached, and used since SIEVE's hand last passed.
const VISITED: u8 = 5;

/// Its two neighbours in the ring, and the halves of its size. Each slot's node is the one after its number.
type Node = [u32; 4];
const NEWER: usize = 0;
const OLDER: usize = 1;
const HEAD: u32 = 0;
/// Marks a noted slot whose earlier uses no longer count. No slot has this bit.
const RELEASED: u32 = 1 << 31;

/// Cached objects form a ring through `HEAD`, whose older neighbour is the newest.
#[derive(Clone)]
pub(super) struct Store {
    /// Apart from the nodes, since most questions need nothing else and these fit the processor's cache.
    states: Vec<u8>,
    nodes: Vec<Node>,
    capacity: u64,
    cached: u64,
    kept: u64,
    eviction: Eviction,
    /// The node that SIEVE's hand is at.
    hand: u32,
    /// Until LRU first has to evict, its order is only noted here, from the oldest use. Keeping it up costs far more.
    uses: Option<Vec<u32>>,
}

impl Store {
    pub fn new(slots: u32, capacity: u64, eviction: Eviction) -> Self {
        let (states, nodes) = (vec![ABSENT; slots as usize], vec![[HEAD; 4]; slots as usize + 1]);
        Self {
            states,
            nodes,
            capacity,
            cached: 0,
            kept: 0,
            eviction,
            hand: HEAD,
            uses: (eviction == Eviction::Lru).then(Vec::new),
        }
    }

    /// Makes room for the ids below `slots`.
    pub fn grow(&mut self, slots: u32) {
        self.states.resize(self.states.len().max(slots as usize), ABSENT);
        self.nodes.resize(self.states.len() + 1, [HEAD; 4]);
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
    pub fn preload(&self, slots: impl Iterator<Item = u32>) {
        let state = |slot: u32| u32::from(self.states[slot as usize]);
        std::hint::black_box(match self.uses {
            Some(_) => slots.map(state).fold(0, u32::wrapping_add),
            None => slots.map(|slot| state(slot) ^ self.nodes[slot as usize + 1][NEWER]).fold(0, u32::wrapping_add),
        });
    }

    /// Marks an object as just used, if it is in the cache.
    #[inline(always)]
    pub fn touch(&mut self, slot: u32) {
        match self.eviction {
            _ if self.uses.is_some() => self.note_use(slot),
            _ if self.states[slot as usize] < CACHED => {}
            Eviction::Lru => {
                self.unlink(slot + 1);
                self.link(slot + 1, OLDER);
            }
            Eviction::Sieve => self.states[slot as usize] = VISITED,
            Eviction::Fifo => {}
        }
    }

    #[inline(always)]
    fn note_use(&mut self, slot: u32) {
        let Some(uses) = &mut self.uses else { return };
        uses.push(slot);
        uses.truncate(uses.len() - usize::from(self.states[slot as usize] < CACHED));
        if uses.len() > 2 * self.states.len() {
            keep_latest(uses, self.states.len());
        }
    }

    #[cold]
    fn put_in_order(&mut self) {
        let mut uses = self.uses.take().unwrap_or_default();
        keep_latest(&mut uses, self.states.len());
        uses.into_iter().filter(|entry| entry & RELEASED == 0).for_each(|slot| self.touch(slot));
    }

    /// Takes in an object, unless it is here already, is barred or could never fit.
    #[inline(always)]
    pub fn insert(&mut self, slot: u32, size: u64) {
        if self.contains(slot) || self.bars(slot) || !self.could_hold(size) {
            return;
        }
        self.evict_down_to(self.capacity - size);
        self.nodes[slot as usize + 1] = [HEAD, HEAD, size as u32, (size >> 32) as u32];
        if self.awaits(slot) {
            (self.states[slot as usize], self.kept) = (KEPT, self.kept + size);
        } else {
            (self.states[slot as usize], self.cached) = (CACHED, self.cached + size);
            self.link(slot + 1, OLDER);
            self.note_use(slot);
        }
    }

    /// Keeps an object from now on, or from when it is inserted. The caller sees that all such objects fit.
    pub fn place(&mut self, slot: u32) {
        if self.states[slot as usize] >= CACHED {
            self.unlink(slot + 1);
            (self.cached, self.kept) = (self.cached - self.size(slot), self.kept + self.size(slot));
        }
        self.states[slot as usize] = if self.contains(slot) { KEPT } else { AWAITED };
    }

    /// Undoes [`Self::place`]. The object stays in the cache, as the next to go.
    pub fn release(&mut self, slot: u32) {
        if self.states[slot as usize] == KEPT {
            (self.cached, self.kept) = (self.cached + self.size(slot), self.kept - self.size(slot));
            (self.states[slot as usize], self.hand) = (CACHED, HEAD);
            self.link(slot + 1, NEWER);
            self.uses.iter_mut().for_each(|uses| uses.push(slot | RELEASED));
        } else if self.awaits(slot) {
            self.states[slot as usize] = ABSENT;
        }
    }

    /// The object must be kept.
    pub fn delete(&mut self, slot: u32) {
        (self.states[slot as usize], self.kept) = (ABSENT, self.kept - self.size(slot));
    }

    /// What is kept must fit.
    pub fn resize(&mut self, capacity: u64) {
        self.capacity = capacity;
        self.evict_down_to(capacity);
    }

    #[inline]
    fn size(&self, slot: u32) -> u64 {
        let [.., low, high] = self.nodes[slot as usize + 1];
        u64::from(high) << 32 | u64::from(low)
    }

    #[inline(always)]
    fn evict_down_to(&mut self, bytes: u64) {
        while self.used() > bytes {
            if self.uses.is_some() {
                self.put_in_order();
            }
            let victim = if self.eviction == Eviction::Sieve { self.sift() } else { self.nodes[HEAD as usize][NEWER] };
            self.unlink(victim);
            (self.states[victim as usize - 1], self.cached) = (ABSENT, self.cached - self.size(victim - 1));
        }
    }

    /// Moves the hand from older to newer, and round again, to the first node that has not been used since it passed.
    fn sift(&mut self) -> u32 {
        while self.hand == HEAD || std::mem::replace(&mut self.states[self.hand as usize - 1], CACHED) == VISITED {
            self.hand = self.nodes[self.hand as usize][NEWER];
        }
        self.hand
    }

    #[inline]
    fn unlink(&mut self, node: u32) {
        let [newer, older, ..] = self.nodes[node as usize];
        self.nodes[newer as usize][OLDER] = older;
        self.nodes[older as usize][NEWER] = newer;
        if self.hand == node {
            self.hand = newer;
        }
    }

    /// Makes a node the head's neighbour on one side.
    #[inline]
    fn link(&mut self, node: u32, side: usize) {
        let neighbour = self.nodes[HEAD as usize][side];
        (self.nodes[node as usize][side], self.nodes[node as usize][1 - side]) = (neighbour, HEAD);
        self.nodes[neighbour as usize][1 - side] = node;
        self.nodes[HEAD as usize][side] = node;
    }
}

/// Leaves only the last entry for each slot.
#[cold]
fn keep_latest(uses: &mut Vec<u32>, slots: usize) {
    let (mut seen, mut first_kept) = (vec![0_u64; slots / 64 + 1], uses.len());
    for index in (0..uses.len()).rev() {
        let (entry, slot) = (uses[index], uses[index] & !RELEASED);
        let (word, bit) = (&mut seen[slot as usize / 64], 1 << (slot % 64));
        uses[first_kept - 1] = entry;
        first_kept -= usize::from(*word & bit == 0);
        *word |= bit;
    }
    uses.drain(..first_kept);
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn a_placed_object_outlasts_the_cache_and_goes_first_once_released() {
        let mut store = Store::new(9, 30, Eviction::Lru);
        let held = |store: &Store| (0..9).filter(|slot| store.contains(*slot)).collect::<Vec<_>>();
        store.insert(0, 10);
        [0, 1].into_iter().for_each(|slot| store.place(slot));
        assert_eq!((held(&store), store.awaits(1)), (vec![0], true));
        (1..6).for_each(|slot| store.insert(slot, 10));
        assert_eq!((held(&store), store.kept()), (vec![0, 1, 5], 20));
        store.release(1);
        store.insert(6, 10);
        assert_eq!((held(&store), store.kept()), (vec![0, 5, 6], 10));
    }

    #[test]
    fn an_order_that_is_only_noted_ends_as_one_that_is_kept_up() {
        let mut random = crate::units::seed::stream(1, &["noted"]);
        let mut stores = [(); 2].map(|()| Store::new(20, 20, Eviction::Lru));
        stores[0].put_in_order();
        for _ in 0..500 {
            let (slot, action) = (random.random_range(0..20), random.random_range(0..8));
            stores.iter_mut().for_each(|store| match action {
                0 => store.place(slot),
                1 | 2 => store.release(slot),
                3 => store.insert(slot, 1),
                _ => store.touch(slot),
            });
        }
        for capacity in (stores[0].kept()..20).rev() {
            stores.iter_mut().for_each(|store| store.resize(capacity));
            assert_eq!(stores[0].states, stores[1].states);
        }
    }

    #[test]
    fn it_agrees_with_a_plain_list() {
        let size = |slot: u32| u64::from(slot % 7 * 9);
        let (mut cache, mut list, mut capacity) = (Store::new(40, 100, Eviction::Lru), Vec::new(), 100);
        let mut random = crate::units::seed::stream(1, &["cache"]);
        for step in 0..5_000 {
            let slot = random.random_range(0..40);
            assert_eq!(cache.contains(slot), list.contains(&slot), "step {step}");
            if cache.contains(slot) {
                cache.touch(slot)
            } else {
                cache.insert(slot, size(slot))
            }
            list.retain(|other| *other != slot);
            list.extend((size(slot) <= capacity).then_some(slot));
            let mut trim = |capacity| {
                while list.iter().map(|slot| size(*slot)).sum::<u64>() > capacity {
                    list.remove(0);
                }
            };
            trim(capacity);
            if step % 100 == 0 {
                capacity = random.random_range(20..200);
                cache.resize(capacity);
                trim(capacity);
            }
        }
    }
}
