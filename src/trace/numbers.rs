//! The ids of the numbered objects of a binary log. Looking them up is most of the time that reading one takes.

use crate::units::ObjectId;

/// Numbers under this index an array, of which only the pages in use take memory.
const SMALL: usize = 1 << 24;
const FEWEST_BUCKETS: usize = 1 << 10;

/// Each id is stored plus one, so that zero is none.
#[derive(Default)]
pub(super) struct Numbers {
    small: Vec<ObjectId>,
    /// The halves of a number and its id, found by linear probing. At most half are in use.
    buckets: Vec<[u32; 3]>,
    large: usize,
}

fn number_in([low, high, _]: [u32; 3]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

impl Numbers {
    /// Call it for a batch before [`Self::id`]. Reading the whole batch's places lets their waits for memory overlap.
    pub fn expect(&mut self, numbers: impl ExactSizeIterator<Item = u64>) {
        if self.small.is_empty() {
            self.small = vec![0; SMALL];
        }
        let needed = (2 * (self.large + numbers.len())).next_power_of_two().max(FEWEST_BUCKETS);
        if needed > self.buckets.len() {
            for bucket in
                std::mem::replace(&mut self.buckets, vec![[0; 3]; needed]).into_iter().filter(|bucket| bucket[2] > 0)
            {
                let index = self.find(number_in(bucket));
                self.buckets[index] = bucket;
            }
        }
        let read = |number: u64| {
            if number < SMALL as u64 { self.small[number as usize] } else { self.buckets[self.home(number)][2] }
        };
        std::hint::black_box(numbers.map(read).fold(0, u32::wrapping_add));
    }

    /// A new number gets `next`.
    #[inline(always)]
    pub fn id(&mut self, number: u64, next: ObjectId) -> ObjectId {
        let stored = if number < SMALL as u64 {
            &mut self.small[number as usize]
        } else {
            let index = self.find(number);
            if self.buckets[index][2] == 0 {
                (self.buckets[index], self.large) = ([number as u32, (number >> 32) as u32, 0], self.large + 1);
            }
            &mut self.buckets[index][2]
        };
        if *stored == 0 {
            *stored = next + 1;
        }
        *stored - 1
    }

    #[inline]
    fn home(&self, number: u64) -> usize {
        ((number ^ number >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.buckets.len().trailing_zeros()))
            as usize
    }

    /// The bucket that has the number, or else the empty one where it belongs.
    #[inline]
    fn find(&self, number: u64) -> usize {
        let mut index = self.home(number);
        while number_in(self.buckets[index]) != number && self.buckets[index][2] > 0 {
            index = (index + 1) & (self.buckets.len() - 1);
        }
        index
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_agrees_with_a_map() {
        let (mut random, mut numbers, mut map) =
            (crate::units::seed::stream(1, &["numbers"]), Numbers::default(), std::collections::HashMap::new());
        for _ in 0..50 {
            let batch: Vec<_> = (0..400)
                .map(|_| random.random_range(0..3_000_u64) << [0, 13, 32, 52][random.random_range(0..4)])
                .collect();
            numbers.expect(batch.iter().copied());
            for number in batch {
                let next = map.len() as ObjectId;
                assert_eq!(numbers.id(number, next), *map.entry(number).or_insert(next));
            }
        }
    }
}
