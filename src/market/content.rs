//! The objects that a lot is for.

use crate::traffic::{ObjectSet, ObjectSizes};
use crate::units::{Bytes, ObjectId};

/// A list of one catalogue's objects, which each winner copies before it serves.
#[derive(Debug, Default, serde::Deserialize, serde::Serialize)]
pub(crate) struct Content {
    /// In order of id, with their sizes. An exchange needs only their sum.
    #[serde(skip)]
    pub objects: Vec<(ObjectId, u64)>,
    pub size: Bytes,
    #[serde(skip)]
    set: ObjectSet,
}

impl From<Vec<(ObjectId, u64)>> for Content {
    fn from(mut objects: Vec<(ObjectId, u64)>) -> Self {
        objects.sort_unstable_by_key(|(object, _)| *object);
        let set = ObjectSet::of(objects.iter().map(|(object, _)| *object));
        Self { size: Bytes(objects.iter().map(|(_, size)| size).sum()), objects, set }
    }
}

impl Content {
    pub fn new(objects: impl Iterator<Item = ObjectId>, sizes: &ObjectSizes) -> Self {
        Self::from(objects.map(|object| (object, sizes.of(object))).collect::<Vec<_>>())
    }

    /// Its size without its objects, which is all that the central participants need.
    pub fn size_alone(&self) -> Self {
        Self { size: self.size, ..Self::default() }
    }

    #[inline]
    pub fn contains(&self, object: ObjectId) -> bool {
        self.set.contains(object)
    }

    /// How many ids away its nearest object is, if that is at most `max_distance`.
    pub fn distance_to(&self, object: ObjectId, max_distance: u32) -> Option<u32> {
        if self.contains(object) {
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
