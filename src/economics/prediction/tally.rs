//! The requests for each object over a few ticks.

use std::cmp::Reverse;

use statrs::function::factorial::ln_factorial;

use super::history::{History, Memo, Seen, neighbourhood};
use crate::traffic::Batch;
use crate::units::{ObjectId, Span, Time};

/// Each request counts this much of the next one toward the walk's position.
const WALK_DISCOUNT: f64 = 0.9;
/// After this many steps, nothing is left of an earlier position.
const WALK_MEMORY: usize = 400;

#[derive(Clone, Copy, Default)]
struct Count {
    object: ObjectId,
    events: u32,
    requests: u64,
    bytes: u64,
}

pub(crate) struct Tally<'a> {
    batches: &'a [Batch],
    /// After a first one that stands for every object not seen.
    counts: Vec<Count>,
    /// Indices of counts, found by linear probing. A buyer counts often, and this is several times as fast as a map.
    buckets: Vec<u32>,
}

impl<'a> Tally<'a> {
    pub fn new(batches: &'a [Batch], catalogue: u32) -> Self {
        let most = batches.iter().map(|batch| batch.events.len()).sum::<usize>().min(catalogue as usize) + 1;
        let mut tally = Self {
            batches,
            counts: vec![Count::default(); most + 1],
            buckets: vec![0; (4 * most).next_power_of_two()],
        };
        let mut next = 1;
        for event in batches.iter().flat_map(|batch| batch.events.iter()) {
            let bucket = tally.bucket(event.object);
            let is_new = tally.buckets[bucket] == 0;
            let index = std::hint::select_unpredictable(is_new, next, tally.buckets[bucket]);
            (tally.buckets[bucket], next) = (index, next + u32::from(is_new));
            let count = &mut tally.counts[index as usize];
            (count.object, count.events) = (event.object, count.events + 1);
            (count.requests, count.bytes) =
                (count.requests + u64::from(event.weight), count.bytes + event.total_bytes());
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

    /// Nothing if nobody asked for it.
    pub fn seen(&self, object: ObjectId) -> Option<Seen> {
        let Count { events, requests, bytes, .. } = self.count(object);
        (events > 0).then(|| Seen {
            object,
            events: events.into(),
            requests: requests as f64,
            bytes: bytes as f64,
            ..Seen::default()
        })
    }

    /// From the most bytes. It sorts only as far as it is read, which is expected to be `likely` objects.
    pub fn by_bytes(&self, likely: usize) -> impl Iterator<Item = Seen> {
        let mut keys: Vec<_> =
            self.counts[1..].iter().map(|count| u128::from(!count.bytes) << 32 | u128::from(count.object)).collect();
        let mut sorted = 0;
        (0..keys.len()).filter_map(move |index| {
            if index == sorted {
                sorted = (4 * sorted).max(likely + 1).min(keys.len());
                keys[index..].select_nth_unstable(sorted - index - 1);
                keys[index..sorted].sort_unstable();
            }
            self.seen(keys[index] as ObjectId)
        })
    }

    /// The history for a lot of the `chosen` objects, which rank first among their equals.
    pub fn history(&self, mut chosen: Vec<Seen>, as_of: Time, tick: Span, catalogue: u32, similar_ids: f64) -> History {
        let mut ranking: Vec<_> = self.counts[1..].iter().map(|count| Reverse(count.requests)).collect();
        ranking.sort_unstable();
        chosen.sort_by_key(|seen| (Reverse(seen.requests.to_bits()), seen.object));
        let neighbourhood = neighbourhood(similar_ids);
        for equals in chosen.chunk_by_mut(|one, other| one.requests == other.requests) {
            let ahead = ranking.partition_point(|requests| requests.0 as f64 > equals[0].requests) as u32;
            for (seen, rank) in equals.iter_mut().zip(ahead + 1..) {
                let requests_at = |distance: i64| {
                    ObjectId::try_from(i64::from(seen.object) + distance).map_or(0, |other| self.count(other).requests)
                };
                seen.similar_requests =
                    neighbourhood.iter().map(|(distance, weight)| weight * requests_at(*distance) as f64).sum();
                seen.rank = rank;
            }
        }
        let (mut log_ranks, mut ahead) = (0.0, 0);
        for equals in ranking.chunk_by(|one, other| one == other) {
            log_ranks += equals[0].0 as f64 * (ln_factorial(ahead + equals.len() as u64) - ln_factorial(ahead));
            ahead += equals.len() as u64;
        }
        let requests: Vec<_> = self.batches.iter().map(|batch| batch.requests as f64).collect();
        let seen_in = |events: u32| self.counts.iter().filter(|count| count.events == events).count() as f64;
        let (walk_centre, walk_step) = self.walk(catalogue);
        History {
            as_of,
            tick,
            mean_log_rank: log_ranks / requests.iter().sum::<f64>().max(1.0),
            memo: Memo::default(),
            requests,
            bytes: self.batches.iter().map(|batch| batch.bytes as f64).collect(),
            events: self.batches.iter().map(|batch| batch.events.len() as f64).sum(),
            catalogue,
            one_off_return: (2.0 * seen_in(2) / seen_in(1).max(1.0)).min(1.0),
            walk_centre,
            walk_step,
            objects: chosen,
        }
    }

    /// The recency-weighted mean id, and S from the variance S/2 of a step.
    fn walk(&self, catalogue: u32) -> (f64, u64) {
        let mut ids = Vec::new();
        self.batches.iter().for_each(|batch| ids.extend(batch.events.iter().map(|event| event.object)));
        let latest = ids[ids.len().saturating_sub(WALK_MEMORY)..].iter().copied().map(f64::from);
        let centre = latest.reduce(|centre, id| WALK_DISCOUNT * centre + (1.0 - WALK_DISCOUNT) * id);
        // Ids wrap around, so a step from one end to the other is a short one.
        let steps = ids
            .array_windows()
            .map(|[last, id]| id.abs_diff(*last))
            .map(|step| step.min(catalogue.saturating_sub(step)));
        let squares: u128 = steps.map(|step| u128::from(u64::from(step).pow(2))).sum();
        (centre.unwrap_or(0.0), (2.0 * squares as f64 / (ids.len().max(2) - 1) as f64).round().max(1.0) as u64)
    }
}
