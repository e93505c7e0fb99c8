//! The states of a store's slot.
//!
//! They are plain bytes, so that fresh zeroed memory reads as an empty store. Their order matters: a slot is present
//! from `PINNED` up, and in the cache from `CACHED` up.

pub(super) const ABSENT: u8 = 0;
/// Absent, and not to be cached.
pub(super) const UNCACHEABLE: u8 = 1;
/// Placed here, and not yet copied.
pub(super) const AWAITED: u8 = 2;
/// Placed here, and so never evicted.
pub(super) const PINNED: u8 = 3;
pub(super) const CACHED: u8 = 4;
/// Cached, and used since its place in the order of eviction was last looked at.
pub(super) const USED: u8 = 5;
/// A mark that cached slots have only while an eviction queue is being rebuilt.
pub(super) const SEEN: u8 = u8::MAX;
