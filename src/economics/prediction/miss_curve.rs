//! What an LRU cache of any size would have fetched, from one pass over the requests (Mattson's stack distances).

use rustc_hash::FxHashMap;

use crate::traffic::CacheUnit;

/// Sizes are tried in powers of two, up to 2^64.
const SIZES: usize = 65;

/// One event, as a cache sees it.
#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub unit: CacheUnit,
    /// The most of the unit that a miss fetches.
    pub max_fetch: u64,
    /// Whether its fetch counts. The others only warm the cache.
    pub is_measured: bool,
}

/// The bytes that the measured accesses fetch, by the size of the cache.
pub(crate) struct MissCurve {
    /// What a cache of any size fetches: the bytes that it has never had.
    compulsory: f64,
    /// At index i, what is fetched again by a cache of under 2^i bytes, and not by one of that size.
    evicted: [f64; SIZES],
}

/// A unit that a cache has seen.
struct Seen {
    position: usize,
    never_fetched: u64,
}

impl MissCurve {
    /// Deals the accesses out in turn to the caches of so many sites, and adds up their fetches.
    pub fn measure(accesses: &[Access], sites: usize) -> Self {
        let mut curve = Self { compulsory: 0.0, evicted: [0.0; SIZES] };
        for site in 0..sites {
            curve.add_site(accesses.iter().skip(site).step_by(sites));
        }
        curve
    }

    fn add_site<'a>(&mut self, accesses: impl ExactSizeIterator<Item = &'a Access>) {
        // Each unit's bytes stand at the position of its latest use, so a range's sum is the distinct bytes used in it.
        let mut latest_uses = PrefixSums::new(accesses.len());
        let mut units = FxHashMap::default();
        for (position, &Access { unit, max_fetch, is_measured }) in accesses.enumerate() {
            let seen = units.entry(unit.first).or_insert(Seen { position, never_fetched: unit.bytes });
            let distance = latest_uses.before(position) - latest_uses.before(seen.position);
            let first_fetch = seen.never_fetched.min(max_fetch);
            if is_measured && first_fetch > 0 {
                self.compulsory += first_fetch as f64;
            } else if is_measured {
                self.evicted[size_index(distance as u64)] += unit.bytes.min(max_fetch) as f64;
            }

            if seen.position < position {
                latest_uses.add(seen.position, -(unit.bytes as f64));
            }
            latest_uses.add(position, unit.bytes as f64);
            seen.position = position;
            seen.never_fetched -= first_fetch;
        }
    }

    /// The bytes fetched with a cache of this size at each site. Between powers of two, those of the smaller.
    pub fn fetched(&self, cache_bytes: u64) -> f64 {
        let first_too_far = cache_bytes.checked_ilog2().map_or(0, |index| index as usize + 1);
        self.compulsory + self.evicted[first_too_far..].iter().sum::<f64>()
    }

    /// The smallest power of two that fetches at most this share more than a cache without limit.
    pub fn size_within(&self, excess_share: f64) -> u64 {
        let is_enough = |bytes: &u64| self.fetched(*bytes) <= (1.0 + excess_share) * self.compulsory;
        (0..u64::BITS).map(|index| 1 << index).find(is_enough).unwrap_or(u64::MAX)
    }
}

/// The least i for which 2^i is at least `bytes`.
fn size_index(bytes: u64) -> usize {
    (u64::BITS - bytes.saturating_sub(1).leading_zeros()) as usize
}

/// A Fenwick tree.
struct PrefixSums(Vec<f64>);

impl PrefixSums {
    fn new(positions: usize) -> Self {
        Self(vec![0.0; positions])
    }

    fn add(&mut self, mut position: usize, amount: f64) {
        while let Some(sum) = self.0.get_mut(position) {
            *sum += amount;
            position |= position + 1;
        }
    }

    /// The sum of all positions before `end`.
    fn before(&self, mut end: usize) -> f64 {
        let mut sum = 0.0;
        while end > 0 {
            sum += self.0[end - 1];
            end &= end - 1;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    fn access(first: u32, bytes: u64) -> Access {
        Access { unit: CacheUnit { first, bytes }, max_fetch: u64::MAX, is_measured: true }
    }

    /// The bytes that an LRU cache fetches, found by keeping one as a list.
    fn fetched_by_list(accesses: &[Access], capacity: u64) -> f64 {
        let mut newest_last: Vec<CacheUnit> = Vec::new();
        let mut fetched = 0;
        for Access { unit, .. } in accesses {
            if !newest_last.contains(unit) {
                fetched += unit.bytes;
            }
            newest_last.retain(|other| other != unit);
            newest_last.push(*unit);
            while newest_last.iter().map(|unit| unit.bytes).sum::<u64>() > capacity {
                newest_last.remove(0);
            }
        }
        fetched as f64
    }

    #[test]
    fn the_curve_agrees_with_a_cache_of_each_size() {
        let mut random = crate::units::seed::stream(1, &["miss curve"]);
        let objects = (0..2_000).map(|_| random.random_range(0..12_u32) * random.random_range(0..12));
        let accesses: Vec<_> = objects.map(|object| access(object, 1 + u64::from(object % 7))).collect();
        let curve = MissCurve::measure(&accesses, 1);
        for capacity in [8, 16, 64, 128, 1_024] {
            assert_eq!(curve.fetched(capacity), fetched_by_list(&accesses, capacity), "{capacity}");
        }
    }

    #[test]
    fn each_site_fetches_each_new_object_once() {
        let ten_requests_each: Vec<_> = (0..50).map(|request| access(request / 10, 100)).collect();
        let curve = MissCurve::measure(&ten_requests_each, 3);
        assert_eq!(curve.fetched(128), 5.0 * 3.0 * 100.0);
        assert_eq!(curve.size_within(0.1), 128);
    }
}
