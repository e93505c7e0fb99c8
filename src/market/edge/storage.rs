//! What a seller knows of a surrogate's storage, and so what a lease would push out of it.

use std::sync::Arc;

use crate::units::{Name, ObjectId, Span};

/// The replicas that a bid's record names.
const MAX_NAMED_REPLICAS: usize = 5;

/// A surrogate's storage in the tick that has just ended. The default is an empty store without limit.
#[derive(Clone, Debug)]
pub(crate) struct StorageReport {
    pub placed: Arc<EvictionOrder>,
    /// The bytes that leases can take before a placed replica has to give way.
    pub unplanned: u64,
    /// The bytes that leases can take before anything is evicted.
    pub unused: u64,
    /// Dollars a second that one byte less of cache would cost.
    pub cache_worth: f64,
    /// Dollars to bring a byte back from the origin.
    pub copy_cost: f64,
}

impl Default for StorageReport {
    fn default() -> Self {
        Self { placed: Arc::default(), unplanned: 0, unused: u64::MAX, cache_worth: 0.0, copy_cost: 0.0 }
    }
}

/// The provider's own replicas on a surrogate, in the order in which they give way to leases.
#[derive(Debug, Default)]
pub(crate) struct EvictionOrder {
    pub replicas: Vec<PlacedReplica>,
    /// Each catalogue's name, and those of its representations.
    pub names: Arc<[(Name, Vec<Name>)]>,
}

/// One representation of one object. The catalogue and the representation are indices into [`EvictionOrder::names`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedReplica {
    pub catalogue: u32,
    pub object: ObjectId,
    pub representation: u32,
    pub bytes: u64,
    /// Dollars a second that are lost when it goes, after those before it.
    pub worth: f64,
}

/// What a lease's content would evict from one surrogate.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Displacement {
    pub replicas: u64,
    pub replica_bytes: u64,
    pub first_replicas: Vec<Name>,
    pub cached_bytes: u64,
    /// Dollars a second.
    pub worth: f64,
    /// Dollars to bring it all back afterwards.
    pub refill: f64,
}

impl Displacement {
    pub fn cost(&self, kept_for: Span) -> f64 {
        self.worth * kept_for.seconds() + self.refill
    }
}

impl EvictionOrder {
    fn name_of(&self, replica: &PlacedReplica) -> Name {
        let (catalogue, representations) = &self.names[replica.catalogue as usize];
        format!("{catalogue}/{} {}", replica.object, representations[replica.representation as usize]).into()
    }
}

impl StorageReport {
    /// Where a cache holds everything, its coldest bytes are taken to draw this share of the mean demand.
    pub const COLDEST_SHARE_OF_MEAN: f64 = 0.1;

    /// What `bytes` more would evict, when leases hold `leased` already.
    pub fn displacement(&self, leased: u64, bytes: u64) -> Displacement {
        let total = leased.saturating_add(bytes);
        let evicted = total.saturating_sub(self.unused).min(bytes);
        // Replicas that give way are the first to be evicted. Those that free space can hold stay in the cache.
        let first = leased.saturating_sub(self.unplanned);
        let giving_way = first..total.saturating_sub(self.unplanned).min(first.saturating_add(evicted));

        let mut displacement = Displacement::default();
        let mut start = 0;
        for replica in &self.placed.replicas {
            if giving_way.is_empty() || start >= giving_way.end {
                break;
            }
            if start >= giving_way.start {
                displacement.replicas += 1;
                displacement.replica_bytes += replica.bytes;
                displacement.worth += replica.worth;
                if displacement.first_replicas.len() < MAX_NAMED_REPLICAS {
                    displacement.first_replicas.push(self.placed.name_of(replica));
                }
            }
            start += replica.bytes;
        }
        displacement.cached_bytes = evicted.saturating_sub(displacement.replica_bytes);
        displacement.worth += displacement.cached_bytes as f64 * self.cache_worth;
        displacement.refill = evicted as f64 * self.copy_cost;
        displacement
    }
}
