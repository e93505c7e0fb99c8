//! What a site's earlier promises take of its storage, and leave there for a new lot to use.

use crate::market::content::{Content, LeaseStorage};
use crate::placement::adaptive::{SitePlan, Sourcing};
use crate::units::Bytes;

/// The storage that promises take at a site.
#[derive(Clone, Copy)]
pub(super) struct PromisedStorage {
    pub bytes: u64,
    /// The part of that which is a cache for the same catalogue as a new lot's.
    pub shared_cache: u64,
}

impl PromisedStorage {
    /// The bytes with the new lot's added.
    pub fn with(self, more: LeaseStorage) -> u64 {
        self.bytes.saturating_add(more.list.0).saturating_add(more.cache.0.saturating_sub(self.shared_cache))
    }
}

/// What a site lacks of a lot's content.
pub(super) struct Missing {
    /// The listed objects that it has in no representation.
    pub absent: Bytes,
    /// The plans under which it has the others.
    pub kept_by: Vec<SitePlan>,
    /// The size of the cache that it has been filling for the catalogue.
    pub warm_cache: Bytes,
}

impl Missing {
    /// The bytes to copy and those to put through the transcoder, to hold the list under a plan.
    pub fn under(&self, plan: SitePlan, content: &Content) -> (Bytes, Bytes) {
        let ladder = &content.ladder;
        let mut to_copy = 0.0;
        let mut to_transcode = 0.0;
        for favourite in ladder.favourites() {
            let is_kept = self.kept_by.iter().all(|earlier| earlier.keeps(favourite));
            let lacking = if is_kept { self.absent } else { content.size };
            let full_size = lacking.0 as f64 / ladder.favourites_share();
            match plan.sourcing(favourite) {
                Sourcing::Copied => to_copy += full_size * ladder.sizes[favourite],
                Sourcing::MadeOnce => to_transcode += full_size * ladder.sizes[plan.input_for(ladder, favourite)],
                Sourcing::MadeOnRequest => {}
            }
        }
        (Bytes(to_copy.round() as u64), Bytes(to_transcode.round() as u64))
    }
}
