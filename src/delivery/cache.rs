//! A least-recently-used cache over dense ids.

/// Nodes are slots shifted by two, so that fresh zeroed memory reads as an empty cache.
const ABSENT: u32 = 0;
const HEAD: u32 = 1;
const NEWER: usize = 0;
const OLDER: usize = 1;

/// A ring of objects through `HEAD`, whose older neighbour is the newest object.
#[derive(Clone)]
pub(super) struct Lru {
    links: Vec<[u32; 2]>,
    sizes: Vec<u64>,
    capacity: u64,
    used: u64,
}

impl Lru {
    pub fn new(slots: u32, capacity: u64) -> Self {
        let mut links = vec![[ABSENT; 2]; slots as usize + 2];
        links[HEAD as usize] = [HEAD; 2];
        Self { sizes: vec![0; links.len()], links, capacity, used: 0 }
    }

    pub fn used(&self) -> u64 {
        self.used
    }

    pub fn free(&self) -> u64 {
        self.capacity - self.used
    }

    #[inline]
    pub fn contains(&self, slot: u32) -> bool {
        self.links[slot as usize + 2][NEWER] != ABSENT
    }

    /// Marks an object that is in the cache as just used.
    #[inline]
    pub fn touch(&mut self, slot: u32) {
        self.unlink(slot + 2);
        self.link_as_newest(slot + 2);
    }

    /// Adds an object that is not in the cache, unless it could never fit.
    pub fn insert(&mut self, slot: u32, size: u64) {
        if size <= self.capacity {
            self.evict_down_to(self.capacity - size);
            self.sizes[slot as usize + 2] = size;
            self.used += size;
            self.link_as_newest(slot + 2);
        }
    }

    pub fn resize(&mut self, capacity: u64) {
        self.capacity = capacity;
        self.evict_down_to(capacity);
    }

    fn evict_down_to(&mut self, bytes: u64) {
        while self.used > bytes {
            let oldest = self.links[HEAD as usize][NEWER];
            self.unlink(oldest);
            self.links[oldest as usize] = [ABSENT; 2];
            self.used -= self.sizes[oldest as usize];
        }
    }

    #[inline]
    fn unlink(&mut self, node: u32) {
        let [newer, older] = self.links[node as usize];
        self.links[newer as usize][OLDER] = older;
        self.links[older as usize][NEWER] = newer;
    }

    #[inline]
    fn link_as_newest(&mut self, node: u32) {
        let newest = self.links[HEAD as usize][OLDER];
        self.links[node as usize] = [HEAD, newest];
        self.links[newest as usize][NEWER] = node;
        self.links[HEAD as usize][OLDER] = node;
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_list() {
        let size = |slot: u32| u64::from(slot % 7 * 9);
        let (mut cache, mut list, mut capacity) = (Lru::new(40, 100), Vec::new(), 100);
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
