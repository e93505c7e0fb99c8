//! The ids of the numbered objects of a binary log. Looking them up is most of the time that reading one takes.

use crate::units::ObjectId;

/// Numbers under this index an array.
const SMALL: u64 = 1 << 24;
const MIN_BUCKETS: usize = 1 << 10;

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
    /// The id of each number. `new_id` is asked once for each new one, in order.
    pub fn ids(&mut self, numbers: &[u64], mut new_id: impl FnMut(u64) -> ObjectId) -> Vec<ObjectId> {
        self.make_room(numbers);
        // Most are where they belong. With no branch on what is read, their waits for memory overlap.
        let at_home = |number: &u64| {
            if *number < SMALL {
                return self.small[*number as usize];
            }
            let bucket = self.buckets[self.home(*number)];
            std::hint::select_unpredictable(number_in(bucket) == *number, bucket[2], 0)
        };
        let mut ids: Vec<_> = numbers.iter().map(at_home).collect();
        let (mut others, mut count) = (vec![0; ids.len()], 0);
        for (index, id) in (0_u32..).zip(&mut ids) {
            (others[count], count) = (index, count + usize::from(*id == 0));
            *id = id.wrapping_sub(1);
        }
        for index in others[..count].iter().map(|index| *index as usize) {
            let stored = self.place_of(numbers[index]);
            if *stored == 0 {
                *stored = new_id(numbers[index]) + 1;
            }
            ids[index] = *stored - 1;
        }
        ids
    }

    fn make_room(&mut self, numbers: &[u64]) {
        let small = numbers.iter().fold(0, |all, number| all | if *number < SMALL { *number } else { 0 });
        self.small.resize(self.small.len().max((small as usize + 1).next_power_of_two()), 0);
        let needed = (2 * (self.large + numbers.len())).next_power_of_two().max(MIN_BUCKETS);
        if needed > self.buckets.len() {
            let old = std::mem::replace(&mut self.buckets, vec![[0; 3]; needed]);
            for bucket in old.into_iter().filter(|bucket| bucket[2] > 0) {
                let index = self.find(number_in(bucket));
                self.buckets[index] = bucket;
            }
        }
    }

    #[inline]
    fn place_of(&mut self, number: u64) -> &mut ObjectId {
        if number < SMALL {
            return &mut self.small[number as usize];
        }
        let index = self.find(number);
        if self.buckets[index][2] == 0 {
            (self.buckets[index], self.large) = ([number as u32, (number >> 32) as u32, 0], self.large + 1);
        }
        &mut self.buckets[index][2]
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
            let mut next = map.len() as ObjectId..;
            for (number, id) in batch.iter().zip(numbers.ids(&batch, |_| next.next().unwrap())) {
                let next = map.len() as ObjectId;
                assert_eq!(id, *map.entry(*number).or_insert(next));
            }
        }
    }
}
