//! What leases have left in the caches. nginx cannot list that, so the agent keeps count to purge it.

use crate::input::Result;
use crate::units::Name;

/// One of a buyer's objects in one site's leased cache.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::live::agent) struct CachedObject {
    pub site: Name,
    pub buyer: Name,
    /// At its origin.
    pub url: String,
    pub bytes: u64,
}

/// Where they are kept, through a restart too.
pub(in crate::live::agent) trait CacheIndex {
    fn add_cached(&mut self, objects: &[CachedObject]) -> Result<()>;
    fn cached_for(&self, buyer: &Name) -> Result<Vec<CachedObject>>;
    fn remove_cached(&mut self, objects: &[CachedObject]) -> Result<()>;
}
