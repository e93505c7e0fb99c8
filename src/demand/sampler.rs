//! Drawing the object and the device of each generated request.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::Rng;
use rand_distr::Distribution;
use rand_distr::weighted::WeightedAliasIndex;

use crate::scenario::Audience;
use crate::traffic::zipf;
use crate::units::ObjectId;
use crate::units::seed::Stream;

/// Draws objects by a model of popularity.
pub(super) enum ObjectSampler {
    /// Zipf's law over the objects from `first` on.
    Zipf { first: ObjectId, ranks: Arc<WeightedAliasIndex<f64>> },
    /// A random walk round the ring of all objects.
    RandomWalk { position: ObjectId, objects: u32, max_step: u32 },
}

impl ObjectSampler {
    #[inline]
    pub fn sample(&mut self, random: &mut Stream) -> ObjectId {
        match self {
            Self::Zipf { first, ranks } => *first + ranks.sample(random) as u32,
            Self::RandomWalk { position, objects, max_step } => {
                // The ones among 2S fair bits, less S, are a binomial step in [-S, S].
                let ones = (random.next_u64() >> (64 - 2 * *max_step)).count_ones();
                let step = i64::from(ones) - i64::from(*max_step);
                *position = (i64::from(*position) + step).rem_euclid(i64::from(*objects)) as u32;
                *position
            }
        }
    }
}

/// The alias tables of Zipf samplers, shared between all those with the same size and exponent.
#[derive(Default)]
pub(super) struct ZipfTables {
    /// By the number of objects and the bits of the exponent.
    tables: BTreeMap<(u32, u64), Arc<WeightedAliasIndex<f64>>>,
}

impl ZipfTables {
    pub fn sampler(&mut self, first: ObjectId, objects: u32, exponent: f64) -> ObjectSampler {
        let ranks = self.tables.entry((objects, exponent.to_bits())).or_insert_with(|| {
            let weights = zipf::weights(objects, exponent);
            Arc::new(WeightedAliasIndex::new(weights).expect("a catalogue has objects, each with a positive weight"))
        });
        ObjectSampler::Zipf { first, ranks: ranks.clone() }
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
