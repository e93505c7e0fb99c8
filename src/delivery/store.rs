//! One surrogate's storage over dense ids: the replicas that placement keeps, and a cache beside them.

use crate::scenario::Eviction;

/// Nodes are slots shifted past the marks, so that fresh zeroed memory reads as an empty store.
const ABSENT: u32 = 0;
/// Placed here, and not yet copied.
const AWAITED: u32 = 1;
/// Placed here, and so never evicted.
const KEPT: u32 = 2;
const HEAD: u32 = 3;
const FIRST_NODE: u32 = 4;
/// Absent, and not to be cached.
const BARRED: [u32; 2] = [ABSENT, 1];
const NEWER: usize = 0;
const OLDER: usize = 1;

/// Cached objects form a ring through `HEAD`, whose older neighbour is the newest. Others have a mark for a link.
#[derive(Clone)]
pub(super) struct Store {
    links: Vec<[u32; 2]>,
    sizes: Vec<u64>,
    capacity: u64,
    cached: u64,
    kept: u64,
    eviction: Eviction,
    /// SIEVE's marks of the nodes that were used since its hand last passed, and the node that the hand is at.
    visited: Vec<bool>,
    hand: u32,
}

impl Store {
    pub fn new(slots: u32, capacity: u64, eviction: Eviction) -> Self {
        let mut links = vec![[ABSENT; 2]; (slots + FIRST_NODE) as usize];
        links[HEAD as usize] = [HEAD; 2];
        let visited = vec![false; if eviction == Eviction::Sieve { links.len() } else { 0 }];
        Self { sizes: vec![0; links.len()], links, capacity, cached: 0, kept: 0, eviction, visited, hand: HEAD }
    }

    /// Makes room for the ids below `slots`.
    pub fn grow(&mut self, slots: u32) {
        let nodes = self.links.len().max((slots + FIRST_NODE) as usize);
        self.links.resize(nodes, [ABSENT; 2]);
        self.sizes.resize(nodes, 0);
        self.visited.resize(if self.eviction == Eviction::Sieve { nodes } else { 0 }, false);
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
    fn mark(&self, slot: u32) -> u32 {
        self.links[(slot + FIRST_NODE) as usize][NEWER]
    }

    #[inline]
    pub fn contains(&self, slot: u32) -> bool {
        self.mark(slot) >= KEPT
    }

    #[inline]
    pub fn awaits(&self, slot: u32) -> bool {
        self.mark(slot) == AWAITED
    }

    pub fn is_placed(&self, slot: u32) -> bool {
        [AWAITED, KEPT].contains(&self.mark(slot))
    }

    /// Keeps an absent object out until it is placed.
    pub fn bar(&mut self, slot: u32) {
        self.links[(slot + FIRST_NODE) as usize] = BARRED;
    }

    #[inline]
    pub fn bars(&self, slot: u32) -> bool {
        self.links[(slot + FIRST_NODE) as usize] == BARRED
    }

    /// Marks an object as just used, if it is in the cache.
    #[inline]
    pub fn touch(&mut self, slot: u32) {
        match self.eviction {
            _ if self.mark(slot) < HEAD => {}
            Eviction::Lru => {
                self.unlink(slot + FIRST_NODE);
                self.link(slot + FIRST_NODE, OLDER);
            }
            Eviction::Sieve => self.visited[(slot + FIRST_NODE) as usize] = true,
            Eviction::Fifo => {}
        }
    }

    /// Takes in an object, unless it is here already, is barred or could never fit.
    #[inline]
    pub fn insert(&mut self, slot: u32, size: u64) {
        if self.contains(slot) || self.bars(slot) || !self.could_hold(size) {
            return;
        }
        self.evict_down_to(self.capacity - size);
        self.sizes[(slot + FIRST_NODE) as usize] = size;
        if self.awaits(slot) {
            self.links[(slot + FIRST_NODE) as usize] = [KEPT; 2];
            self.kept += size;
        } else {
            self.cached += size;
            self.link(slot + FIRST_NODE, OLDER);
        }
    }

    /// Keeps an object from now on, or from when it is inserted. The caller sees that all such objects fit.
    pub fn place(&mut self, slot: u32) {
        let node = slot + FIRST_NODE;
        if self.mark(slot) >= HEAD {
            self.unlink(node);
            (self.cached, self.kept) = (self.cached - self.sizes[node as usize], self.kept + self.sizes[node as usize]);
        }
        self.links[node as usize] = [if self.contains(slot) { KEPT } else { AWAITED }; 2];
    }

    /// Undoes [`Self::place`]. The object stays in the cache, as the next to go.
    pub fn release(&mut self, slot: u32) {
        let node = slot + FIRST_NODE;
        if self.mark(slot) == KEPT {
            (self.cached, self.kept) = (self.cached + self.sizes[node as usize], self.kept - self.sizes[node as usize]);
            self.link(node, NEWER);
            self.visited.get_mut(node as usize).into_iter().for_each(|visited| *visited = false);
            self.hand = HEAD;
        } else if self.awaits(slot) {
            self.links[node as usize] = [ABSENT; 2];
        }
    }

    /// The object must be kept.
    pub fn delete(&mut self, slot: u32) {
        let node = (slot + FIRST_NODE) as usize;
        (self.links[node], self.kept) = ([ABSENT; 2], self.kept - self.sizes[node]);
    }

    /// What is kept must fit.
    pub fn resize(&mut self, capacity: u64) {
        self.capacity = capacity;
        self.evict_down_to(capacity);
    }

    #[inline]
    fn evict_down_to(&mut self, bytes: u64) {
        while self.used() > bytes {
            let victim = if self.eviction == Eviction::Sieve { self.sift() } else { self.links[HEAD as usize][NEWER] };
            self.unlink(victim);
            self.links[victim as usize] = [ABSENT; 2];
            self.cached -= self.sizes[victim as usize];
        }
    }

    /// Moves the hand from older to newer, and round again, to the first node that has not been used since it passed.
    fn sift(&mut self) -> u32 {
        while self.hand == HEAD || std::mem::take(&mut self.visited[self.hand as usize]) {
            self.hand = self.links[self.hand as usize][NEWER];
        }
        self.hand
    }

    #[inline]
    fn unlink(&mut self, node: u32) {
        let [newer, older] = self.links[node as usize];
        self.links[newer as usize][OLDER] = older;
        self.links[older as usize][NEWER] = newer;
        if self.hand == node {
            self.hand = newer;
        }
    }

    /// Makes a node the head's neighbour on one side.
    #[inline]
    fn link(&mut self, node: u32, side: usize) {
        let neighbour = self.links[HEAD as usize][side];
        (self.links[node as usize][side], self.links[node as usize][1 - side]) = (neighbour, HEAD);
        self.links[neighbour as usize][1 - side] = node;
        self.links[HEAD as usize][side] = node;
    }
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
