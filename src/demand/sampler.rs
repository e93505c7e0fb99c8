//! Drawing the object and the device of each generated request.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::Distribution;
use rand_distr::weighted::WeightedAliasIndex;

use crate::scenario::{Catalogue, Crowd, Popularity, Spec};
use crate::traffic::{Audience, zipf};
use crate::units::seed::Stream;
use crate::units::{ObjectId, Span, Time};

/// Draws ranks from 0 up, by Zipf's law.
type Ranks = Arc<WeightedAliasIndex<f64>>;

/// Draws objects by a model of popularity.
pub(super) enum ObjectSampler {
    /// Zipf's law over the objects from `first` on.
    Zipf { first: ObjectId, ranks: Ranks },
    /// A random walk round the ring of all objects.
    RandomWalk { position: ObjectId, objects: u32, max_step: u32 },
    /// Zipf's law over the channels from `first` on. Ids count each segment's channels in turn, and start
    /// again after so many `segments`.
    Live { first: u32, ranks: Ranks, channels: u32, segment: Span, segments: u64 },
    /// Zipf's law round the ring of all objects. With each release, the least wanted one takes first place.
    Churn { ranks: Ranks, objects: u32, release_interval: Span },
}

impl ObjectSampler {
    /// The sampler for a catalogue's ordinary traffic, or for one of its crowds.
    pub fn new(
        spec: &Spec,
        catalogue: &Catalogue,
        crowd: Option<&Crowd>,
        tables: &mut ZipfTables,
        random: &mut Stream,
    ) -> Self {
        let objects = catalogue.objects;
        let first = crowd.map_or(0, |crowd| crowd.content(objects).start);
        let exponent = if crowd.is_some() { Crowd::ZIPF_EXPONENT } else { catalogue.zipf_exponent };
        let mut ranks = || tables.ranks(objects - first, exponent);
        match catalogue.popularity {
            Popularity::RandomWalk if crowd.is_none() => {
                Self::RandomWalk { position: random.random_range(0..objects), objects, max_step: catalogue.walk_step }
            }
            Popularity::Zipf | Popularity::RandomWalk => Self::Zipf { first, ranks: ranks() },
            Popularity::Live => Self::Live {
                first,
                ranks: ranks(),
                channels: objects,
                segment: catalogue.segment_length(),
                segments: spec.object_count(catalogue) / u64::from(objects),
            },
            Popularity::Churn => {
                Self::Churn { ranks: ranks(), objects, release_interval: catalogue.time_between_releases() }
            }
        }
    }

    /// The object of a request that comes at `time`.
    #[inline]
    pub fn sample(&mut self, time: Time, random: &mut Stream) -> ObjectId {
        match self {
            Self::Zipf { first, ranks } => *first + ranks.sample(random) as u32,
            Self::RandomWalk { position, objects, max_step } => {
                // The ones among 2S fair bits, less S, are a binomial step in [-S, S].
                let ones = (random.next_u64() >> (64 - 2 * *max_step)).count_ones();
                let step = i64::from(ones) - i64::from(*max_step);
                *position = (i64::from(*position) + step).rem_euclid(i64::from(*objects)) as u32;
                *position
            }
            Self::Live { first, ranks, channels, segment, segments } => {
                let watched = time.0 / segment.0 + u64::from(random.random_range(0..Catalogue::SEGMENTS_WATCHED));
                (watched % *segments) as u32 * *channels + *first + ranks.sample(random) as u32
            }
            Self::Churn { ranks, objects, release_interval } => {
                let releases = (time.0 / release_interval.0).cast_signed();
                (ranks.sample(random) as i64 - releases).rem_euclid(i64::from(*objects)) as u32
            }
        }
    }
}

/// The alias tables of Zipf samplers, shared between all those with the same size and exponent.
#[derive(Default)]
pub(super) struct ZipfTables {
    /// By the number of objects and the bits of the exponent.
    tables: BTreeMap<(u32, u64), Ranks>,
}

impl ZipfTables {
    fn ranks(&mut self, objects: u32, exponent: f64) -> Ranks {
        let ranks = self.tables.entry((objects, exponent.to_bits())).or_insert_with(|| {
            let weights = zipf::weights(objects, exponent);
            Arc::new(WeightedAliasIndex::new(weights).expect("a catalogue has objects, each with a positive weight"))
        });
        ranks.clone()
    }
}

/// Draws devices by their shares of a catalogue's audience.
pub(super) struct DeviceSampler {
    /// A random word under the first of these picks the first device, and so on. The last device takes the rest.
    limits: Vec<u32>,
}

impl DeviceSampler {
    pub fn new(devices: &[Audience]) -> Self {
        let limit = |count: usize| {
            let share: f64 = devices[..count].iter().map(|device| device.share).sum();
            (share * f64::from(u32::MAX)) as u32
        };
        Self { limits: (1..devices.len()).map(limit).collect() }
    }

    /// An index into the devices. With only one, it takes nothing from `random`.
    #[inline]
    pub fn sample(&self, random: &mut Stream) -> u8 {
        if self.limits.is_empty() {
            return 0;
        }
        let word = random.next_u32();
        self.limits.iter().filter(|&&limit| word >= limit).count() as u8
    }
}
