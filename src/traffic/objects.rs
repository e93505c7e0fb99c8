//! The objects of one catalogue.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::units::ObjectId;

/// What each object of a catalogue takes in storage.
#[derive(Clone, Debug)]
pub(crate) enum ObjectSizes {
    Uniform { objects: u32, bytes: u64 },
    Logged(Arc<[u64]>),
}

impl ObjectSizes {
    pub fn count(&self) -> u32 {
        match self {
            Self::Uniform { objects, .. } => *objects,
            Self::Logged(sizes) => sizes.len() as u32,
        }
    }

    /// No object takes less.
    pub fn smallest(&self) -> u64 {
        if let Self::Uniform { bytes, .. } = self { *bytes } else { 0 }
    }

    #[inline]
    pub fn of(&self, object: ObjectId) -> u64 {
        match self {
            Self::Uniform { bytes, .. } => *bytes,
            Self::Logged(sizes) => sizes[object as usize],
        }
    }
}

/// Some of a catalogue's objects, as one bit for each.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObjectSet(Vec<u64>);

impl ObjectSet {
    pub fn of(objects: impl Iterator<Item = ObjectId> + Clone) -> Self {
        let mut words = vec![0; objects.clone().max().map_or(0, |last| last as usize / 64 + 1)];
        for object in objects {
            words[object as usize / 64] |= 1 << (object % 64);
        }
        Self(words)
    }

    #[inline]
    pub fn contains(&self, object: ObjectId) -> bool {
        self.0.get(object as usize / 64).copied().unwrap_or(0) >> (object % 64) & 1 == 1
    }

    /// A quick test for a short range. It may answer `false` although the set has none of the objects.
    pub fn surely_lacks(&self, objects: RangeInclusive<ObjectId>) -> bool {
        let words = *objects.start() as usize / 64..=*objects.end() as usize / 64;
        self.0.get(words).is_some_and(|words| words.len() <= 2 && words.iter().all(|word| *word == 0))
    }
}
