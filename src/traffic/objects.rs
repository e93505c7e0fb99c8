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

    /// The size of them all.
    pub fn total(&self) -> u64 {
        match self {
            Self::Uniform { objects, bytes } => bytes.saturating_mul((*objects).into()),
            Self::Logged(sizes) => sizes.iter().copied().fold(0, u64::saturating_add),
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

/// What a leased cache fetches and evicts as one piece: an object, or in sampled demand a run of neighbours.
///
/// A sampled event names one object and stands for requests for many that are about as popular. Were only that object
/// fetched, a cache would fill for less the coarser the sample is. So a miss fetches an event's worth of neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CacheUnit {
    pub first: ObjectId,
    pub bytes: u64,
}

impl CacheUnit {
    /// The unit of an object of `bytes`, in a catalogue of `objects` whose events have `sample_bytes` each.
    #[inline]
    pub fn of(object: ObjectId, bytes: u64, objects: u32, sample_bytes: Option<u64>) -> Self {
        let Some(sample_bytes) = sample_bytes else { return Self { first: object, bytes } };
        let run = (sample_bytes / bytes.max(1)).clamp(1, objects.into()) as u32;
        let first = object - object % run;
        Self { first, bytes: bytes * u64::from(run.min(objects - first)) }
    }
}
