//! The objects that a lot is for.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::traffic::{Ladder, ObjectSet};
use crate::units::{Bytes, Name, ObjectId, Rate, Span};

/// Some of one catalogue's objects. Sizes are those of every device's favourite representation together.
///
/// A pushed lot is for a list, which each winner copies before it serves. A pull-through lot is for objects now and to
/// come, which winners fetch as they are asked for. Its list, if it has one, arrives while it serves.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Content {
    /// The list in order of id, with the sizes. An exchange needs only their sum.
    #[serde(skip)]
    pub objects: Vec<(ObjectId, u64)>,
    pub size: Bytes,
    #[serde(skip)]
    set: ObjectSet,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pull_through: Option<PullThrough>,
    /// The buyer's devices, each of which must get its favourite representation.
    #[serde(skip)]
    pub ladder: Arc<Ladder>,
}

/// The cache of a pull-through lot.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct PullThrough {
    /// The paths that it may pull. None means the whole catalogue.
    pub prefixes: Vec<Name>,
    pub cache: Bytes,
    /// The share of delivered bytes that needed no fetch, when the buyer tried a cache of this size on its own history.
    pub hit_ratio: f64,
    /// Objects that may not leave home. The buyer sends no request for one to the lease.
    #[serde(skip)]
    pub withheld: Arc<ObjectSet>,
}

/// What a lease takes of one site's storage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) struct LeaseStorage {
    pub list: Bytes,
    /// A site's leases for one catalogue share the largest of their caches.
    pub cache: Bytes,
}

impl LeaseStorage {
    pub fn total(self) -> Bytes {
        Bytes(self.list.0.saturating_add(self.cache.0))
    }

    pub fn scaled(self, share: f64) -> Self {
        let scaled = |size: Bytes| if share < 1.0 { Bytes((size.0 as f64 * share).round() as u64) } else { size };
        Self { list: scaled(self.list), cache: scaled(self.cache) }
    }
}

impl From<Vec<(ObjectId, u64)>> for Content {
    fn from(mut objects: Vec<(ObjectId, u64)>) -> Self {
        objects.sort_unstable_by_key(|(object, _)| *object);
        let set = ObjectSet::of(objects.iter().map(|(object, _)| *object));
        Self { size: Bytes(objects.iter().map(|(_, size)| size).sum()), objects, set, ..Self::default() }
    }
}

impl Content {
    /// Its size without its objects, which is all that the central participants need.
    pub fn size_alone(&self) -> Self {
        Self { size: self.size, pull_through: self.pull_through.clone(), ..Self::default() }
    }

    pub fn is_pushed(&self) -> bool {
        self.pull_through.is_none()
    }

    /// What it takes on a site that keeps every favourite representation.
    pub fn storage(&self) -> LeaseStorage {
        LeaseStorage { list: self.size, cache: self.pull_through.as_ref().map_or(Bytes(0), |pull| pull.cache) }
    }

    /// How long a winner copies at the rate `upload` before it can serve.
    pub fn wait_to_serve(&self, upload: Rate) -> Span {
        if self.is_pushed() { upload.time_to_send(self.size) } else { Span::ZERO }
    }

    /// The share of delivered bytes that is expected to need no fetch.
    pub fn hit_ratio(&self) -> f64 {
        self.pull_through.as_ref().map_or(1.0, |pull| pull.hit_ratio)
    }

    /// Whether a request for an object may go to a lease of this content.
    #[inline]
    pub fn covers(&self, object: ObjectId) -> bool {
        match &self.pull_through {
            Some(pull) => !pull.withheld.contains(object),
            None => self.lists(object),
        }
    }

    #[inline]
    pub fn lists(&self, object: ObjectId) -> bool {
        self.set.contains(object)
    }

    /// How many ids away its nearest listed object is, if that is at most `max_distance`.
    pub fn distance_to(&self, object: ObjectId, max_distance: u32) -> Option<u32> {
        if self.lists(object) {
            return Some(0);
        }
        if self.set.surely_lacks(object.saturating_sub(max_distance)..=object.saturating_add(max_distance)) {
            return None;
        }
        let above = self.objects.partition_point(|(other, _)| *other < object);
        let neighbours = self.objects[above.saturating_sub(1)..].iter().take(2);
        neighbours.map(|(other, _)| other.abs_diff(object)).min().filter(|distance| *distance <= max_distance)
    }
}
