//! The requests for each object over a few ticks.

use std::cmp::Reverse;

use statrs::function::factorial::ln_factorial;

use super::binomial;
use super::history::{History, Memo, ObjectCounts};
use super::similarity::Neighbourhood;
use crate::traffic::Batch;
use crate::units::{ObjectId, Span, Time};

/// One object's entry in a [`Tally`].
#[derive(Clone, Copy, Default)]
struct Count {
    object: ObjectId,
    events: u32,
    requests: f64,
    earlier_requests: f64,
    bytes: u64,
}

/// Some batches of one flow, counted by object.
pub(crate) struct Tally<'a> {
    batches: &'a [Batch],
    /// How many objects the catalogue has.
    catalogue: u32,
    /// After a first one that stands for every object not seen.
    counts: Vec<Count>,
    /// Indices of counts, found by linear probing. A buyer counts often, and this is several times as fast as a map.
    buckets: Vec<u32>,
}

impl<'a> Tally<'a> {
    pub fn new(batches: &'a [Batch], catalogue: u32) -> Self {
        let max_objects = batches.iter().map(|batch| batch.events.len()).sum::<usize>().min(catalogue as usize) + 1;
        let mut tally = Self {
            batches,
            catalogue,
            counts: vec![Count::default(); max_objects + 1],
            buckets: vec![0; (4 * max_objects).next_power_of_two()],
        };
        let mut next = 1;
        let earlier_events: usize = batches[..batches.len() / 2].iter().map(|batch| batch.events.len()).sum();
        for (position, event) in batches.iter().flat_map(|batch| batch.events.iter()).enumerate() {
            let bucket = tally.bucket(event.object);
            let is_new = tally.buckets[bucket] == 0;
            let index = std::hint::select_unpredictable(is_new, next, tally.buckets[bucket]);
            tally.buckets[bucket] = index;
            next += u32::from(is_new);

            let count = &mut tally.counts[index as usize];
            count.object = event.object;
            count.events += 1;
            count.requests += event.requests();
            count.earlier_requests += event.requests() * f64::from(position < earlier_events);
            count.bytes += event.total_bytes();
        }
        tally.counts.truncate(next as usize);
        tally
    }

    #[inline]
    fn bucket(&self, object: ObjectId) -> usize {
        let mask = self.buckets.len() - 1;
        let mut bucket = (u64::from(object).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while (self.buckets[bucket] != 0) & (self.counts[self.buckets[bucket] as usize].object != object) {
            bucket = (bucket + 1) & mask;
        }
        bucket
    }

    fn count(&self, object: ObjectId) -> Count {
        self.counts[self.buckets[self.bucket(object)] as usize]
    }

    /// An object's counts, unless nobody asked for it.
    pub fn get(&self, object: ObjectId) -> Option<ObjectCounts> {
        let Count { events, requests, earlier_requests, bytes, .. } = self.count(object);
        (events > 0).then(|| ObjectCounts {
            object,
            events: events.into(),
            requests,
            earlier_requests,
            bytes: bytes as f64,
            ..ObjectCounts::default()
        })
    }

    /// The objects, from the most bytes. It sorts only as far as it is read, which is expected to be `likely` objects.
    pub fn by_bytes(&self, likely: usize) -> impl Iterator<Item = ObjectCounts> {
        let mut keys: Vec<_> =
            self.counts[1..].iter().map(|count| u128::from(!count.bytes) << 32 | u128::from(count.object)).collect();
        let mut sorted = 0;
        (0..keys.len()).filter_map(move |index| {
            if index == sorted {
                sorted = (4 * sorted).max(likely + 1).min(keys.len());
                keys[index..].select_nth_unstable(sorted - index - 1);
                keys[index..sorted].sort_unstable();
            }
            self.get(keys[index] as ObjectId)
        })
    }

    /// The history for a lot of the `chosen` objects.
    pub fn history(&self, mut chosen: Vec<ObjectCounts>, as_of: Time, tick: Span, similar_ids: f64) -> History {
        let mut ranking: Vec<_> = self.counts[1..].iter().map(|count| count.requests).collect();
        // Numbers that are not negative are in the order of their bits, which sort faster.
        ranking.sort_unstable_by_key(|requests| Reverse(requests.to_bits()));
        assign_ranks(&mut chosen, &ranking);

        let neighbourhood = Neighbourhood::new(similar_ids);
        for counts in &mut chosen {
            let id = i64::from(counts.object);
            counts.similar_requests = neighbourhood.weighted_sum(|distance| self.requests_for(id + distance));
        }

        let requests: Vec<_> = self.batches.iter().map(|batch| batch.requests).collect();
        let objects_seen_in = |events: u32| self.counts.iter().filter(|count| count.events == events).count() as f64;
        let (walk_centre, walk_step) = binomial::fit(self.batches, self.catalogue);
        History {
            as_of,
            tick,
            mean_log_rank: sum_of_log_ranks(&ranking) / requests.iter().sum::<f64>().max(f64::MIN_POSITIVE),
            memo: Memo::default(),
            requests,
            bytes: self.batches.iter().map(|batch| batch.bytes as f64).collect(),
            events: self.batches.iter().map(|batch| batch.events.len() as f64).sum(),
            catalogue: self.catalogue,
            one_off_return: (2.0 * objects_seen_in(2) / objects_seen_in(1).max(1.0)).min(1.0),
            walk_centre,
            walk_step,
            objects: chosen,
        }
    }

    /// The id may lie outside the catalogue.
    fn requests_for(&self, id: i64) -> f64 {
        ObjectId::try_from(id).map_or(0.0, |object| self.count(object).requests)
    }
}

/// Sorts the chosen objects by requests, and ranks each first among its equals. `ranking` has every object's requests,
/// from the most.
fn assign_ranks(chosen: &mut [ObjectCounts], ranking: &[f64]) {
    chosen.sort_by_key(|counts| (Reverse(counts.requests.to_bits()), counts.object));
    for equals in chosen.chunk_by_mut(|one, other| one.requests == other.requests) {
        let ahead = ranking.partition_point(|requests| *requests > equals[0].requests) as u32;
        for (counts, rank) in equals.iter_mut().zip(ahead + 1..) {
            counts.rank = rank;
        }
    }
}

/// Σ ln(rank) over all requests. Objects with equal counts are summed at once, as a ratio of factorials.
fn sum_of_log_ranks(ranking: &[f64]) -> f64 {
    let mut sum = 0.0;
    let mut ahead = 0;
    for equals in ranking.chunk_by(|one, other| one == other) {
        sum += equals[0] * (ln_factorial(ahead + equals.len() as u64) - ln_factorial(ahead));
        ahead += equals.len() as u64;
    }
    sum
}
