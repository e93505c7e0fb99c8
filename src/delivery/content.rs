//! Sets of one catalogue's objects.

use crate::demand::ObjectSizes;
use crate::units::{Bytes, ObjectId};

#[derive(Clone, Debug, Default)]
pub(super) struct ObjectSet(Vec<u64>);

impl ObjectSet {
    pub fn of(objects: impl Iterator<Item = ObjectId> + Clone) -> Self {
        let mut words = vec![0; objects.clone().max().map_or(0, |last| last as usize / 64 + 1)];
        objects.for_each(|object| words[object as usize / 64] |= 1 << (object % 64));
        Self(words)
    }

    #[inline]
    pub fn contains(&self, object: ObjectId) -> bool {
        self.0.get(object as usize / 64).copied().unwrap_or(0) >> (object % 64) & 1 == 1
    }
}

/// What a lot is for.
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
        Vec::from_iter(objects.map(|object| (object, sizes.of(object)))).into()
    }

    pub fn size_alone(&self) -> Self {
        Self { size: self.size, ..Self::default() }
    }

    #[inline]
    pub fn contains(&self, object: ObjectId) -> bool {
        self.set.contains(object)
    }

    /// How many ids away its nearest object is, if that is at most `reach`.
    pub fn distance_to(&self, object: ObjectId, reach: u32) -> Option<u32> {
        if self.contains(object) {
            return Some(0);
        }
        let words = object.saturating_sub(reach) as usize / 64..=object.saturating_add(reach) as usize / 64;
        if self.set.0.get(words).is_some_and(|words| words.len() <= 2 && words.iter().all(|word| *word == 0)) {
            return None;
        }
        let above = self.objects.partition_point(|(other, _)| *other < object);
        let neighbours = self.objects[above.saturating_sub(1)..].iter().take(2);
        neighbours.map(|(other, _)| other.abs_diff(object)).min().filter(|distance| *distance <= reach)
    }
}
