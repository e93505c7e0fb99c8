//! The ids of the numbered objects of a binary log. Looking them up is most of the time that reading one takes.

use crate::units::ObjectId;

/// Numbers below this index an array, and larger ones go in a hash table.
const ARRAY_LIMIT: u64 = 1 << 24;
const MIN_BUCKETS: usize = 1 << 10;

/// An id plus one, so that zero can mean that there is none.
type StoredId = ObjectId;

/// One slot of the hash table. The number is in halves so that it takes 12 bytes and not 16.
#[derive(Clone, Copy, Default)]
struct Bucket {
    low: u32,
    high: u32,
    id: StoredId,
}

impl Bucket {
    #[inline]
    fn number(self) -> u64 {
        u64::from(self.high) << 32 | u64::from(self.low)
    }

    #[inline]
    fn is_empty(self) -> bool {
        self.id == 0
    }
}

/// A map from object numbers to ids, which looks up a batch at a time.
#[derive(Default)]
pub(super) struct NumberIds {
    /// The ids of the numbers below [`ARRAY_LIMIT`].
    array: Vec<StoredId>,
    /// The hash table, with linear probing. Its length is a power of two, and at most half of it is in use.
    buckets: Vec<Bucket>,
    used_buckets: usize,
}

impl NumberIds {
    /// The id of each number. `new_id` is asked once for each new one, in order.
    pub fn ids(&mut self, numbers: &[u64], mut new_id: impl FnMut(u64) -> ObjectId) -> Vec<ObjectId> {
        self.reserve(numbers);

        // Most are found at the first probe. With no branch on what is read, their waits for memory overlap.
        let mut ids: Vec<_> = numbers.iter().map(|number| self.first_probe(*number)).collect();

        // List the rest, again with no branch: each index is written, and only a miss moves the end of the list.
        let mut misses = vec![0; ids.len()];
        let mut miss_count = 0;
        for (index, id) in (0_u32..).zip(&mut ids) {
            misses[miss_count] = index;
            miss_count += usize::from(*id == 0);
            *id = id.wrapping_sub(1);
        }

        for index in misses[..miss_count].iter().map(|index| *index as usize) {
            let stored = self.entry(numbers[index]);
            if *stored == 0 {
                *stored = new_id(numbers[index]) + 1;
            }
            ids[index] = *stored - 1;
        }
        ids
    }

    /// Makes room for a batch, as if all of its numbers were new.
    fn reserve(&mut self, numbers: &[u64]) {
        let mut array_bits = 0;
        for &number in numbers {
            array_bits |= if number < ARRAY_LIMIT { number } else { 0 };
        }
        let array_length = (array_bits as usize + 1).next_power_of_two();
        self.array.resize(self.array.len().max(array_length), 0);

        let needed = (2 * (self.used_buckets + numbers.len())).next_power_of_two().max(MIN_BUCKETS);
        if needed > self.buckets.len() {
            let old = std::mem::replace(&mut self.buckets, vec![Bucket::default(); needed]);
            for bucket in old.into_iter().filter(|bucket| !bucket.is_empty()) {
                let index = self.find(bucket.number());
                self.buckets[index] = bucket;
            }
        }
    }

    /// A number's stored id if it is in the first place to look, and otherwise zero.
    #[inline]
    fn first_probe(&self, number: u64) -> StoredId {
        if number < ARRAY_LIMIT {
            return self.array[number as usize];
        }
        let bucket = self.buckets[self.home_index(number)];
        std::hint::select_unpredictable(bucket.number() == number, bucket.id, 0)
    }

    /// Where a number's id is stored. A new number gets a place with zero in it, which the caller must fill.
    #[inline]
    fn entry(&mut self, number: u64) -> &mut StoredId {
        if number < ARRAY_LIMIT {
            return &mut self.array[number as usize];
        }
        let index = self.find(number);
        if self.buckets[index].is_empty() {
            self.buckets[index] = Bucket { low: number as u32, high: (number >> 32) as u32, id: 0 };
            self.used_buckets += 1;
        }
        &mut self.buckets[index].id
    }

    /// The first bucket to probe for a number, by Fibonacci hashing.
    #[inline]
    fn home_index(&self, number: u64) -> usize {
        let hash = (number ^ (number >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let index_bits = self.buckets.len().trailing_zeros();
        (hash >> (64 - index_bits)) as usize
    }

    /// The bucket that has the number, or else the empty one where it belongs.
    #[inline]
    fn find(&self, number: u64) -> usize {
        let mut index = self.home_index(number);
        while self.buckets[index].number() != number && !self.buckets[index].is_empty() {
            index = (index + 1) & (self.buckets.len() - 1);
        }
        index
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::RngExt;

    use super::*;
    use crate::units::seed::{self, Stream};

    /// A number for the array or for the table, from so few that many repeat.
    fn random_number(random: &mut Stream) -> u64 {
        let base = random.random_range(0..3_000_u64);
        let shift = [0, 13, 32, 52][random.random_range(0..4)];
        base << shift
    }

    #[test]
    fn ids_agree_with_those_of_a_hash_map() {
        let mut random = seed::stream(1, &["numbers"]);
        let mut number_ids = NumberIds::default();
        let mut expected = HashMap::new();
        for _ in 0..50 {
            let batch: Vec<_> = (0..400).map(|_| random_number(&mut random)).collect();
            let mut unused_ids = expected.len() as ObjectId..;
            let ids = number_ids.ids(&batch, |_| unused_ids.next().unwrap());
            for (number, id) in batch.iter().zip(ids) {
                let next_id = expected.len() as ObjectId;
                assert_eq!(id, *expected.entry(*number).or_insert(next_id));
            }
        }
    }
}
