//! Turns each source's load into weighted requests.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Distribution, StandardNormal};

use super::shape::Shape;
use crate::scenario::{Popularity, Scenario};
use crate::traffic::{Batch, Request};
use crate::units::seed::{self, Stream};
use crate::units::{ObjectId, Span, Time};

/// Load wanders about its course, and keeps 1/e of a deviation for this long.
const NOISE_MEMORY: Span = Span::MINUTE.times(5);
/// A crowd wants its first object most: a match more than its replays.
const CROWD_EXPONENT: f64 = 1.0;

enum Chooser {
    Zipf { first: ObjectId, ranks: Arc<WeightedAliasIndex<f64>> },
    Walk { at: ObjectId, objects: u32, longest_step: u32 },
}

impl Chooser {
    fn next(&mut self, random: &mut Stream) -> ObjectId {
        match self {
            Self::Zipf { first, ranks } => *first + ranks.sample(random) as u32,
            Self::Walk { at, objects, longest_step } => {
                // The ones among 2S fair bits, less S, are a binomial step in [-S, S].
                let heads = (random.next_u64() >> (64 - 2 * *longest_step)).count_ones();
                let step = i64::from(heads) - i64::from(*longest_step);
                *at = (i64::from(*at) + step).rem_euclid(i64::from(*objects)) as u32;
                *at
            }
        }
    }
}

struct SourceState {
    random: Stream,
    chooser: Chooser,
    /// A random word under the first of these picks the first device, and so on. The last device takes the rest.
    device_limits: Vec<u32>,
    noise: f64,
    /// In standard deviations.
    deviation: f64,
    /// The fraction of a request that earlier ticks left over.
    owed: f64,
}

impl SourceState {
    fn next_device(&mut self) -> u8 {
        let word = if self.device_limits.is_empty() { 0 } else { self.random.next_u32() };
        self.device_limits.iter().filter(|limit| word >= **limit).count() as u8
    }
}

pub(super) struct Generator {
    shape: Arc<Shape>,
    states: Vec<SourceState>,
    flows: usize,
    tick: Span,
    requests_per_event: f64,
    loads: Vec<f64>,
    events: Vec<Request>,
}

impl Generator {
    pub fn new(scenario: &Scenario, shape: Arc<Shape>) -> Self {
        let mut tables = BTreeMap::new();
        let mut zipf = |first, objects: u32, exponent: f64| {
            let ranks = tables.entry((objects, exponent.to_bits())).or_insert_with(|| {
                let weights = (1..=objects).map(|rank| f64::from(rank).powf(-exponent)).collect();
                Arc::new(
                    WeightedAliasIndex::new(weights).expect("a catalogue has objects, each with a positive weight"),
                )
            });
            Chooser::Zipf { first, ranks: ranks.clone() }
        };
        let states = shape.sources.iter().map(|source| {
            let flow = &scenario.flows[source.flow];
            let catalogue = scenario.catalogue(flow);
            let crowd_name = source.crowd.as_ref().map_or("", |(name, _)| name);
            let purpose = ["demand", &flow.provider, &flow.catalogue, &flow.region, crowd_name];
            let mut random = seed::stream(scenario.spec.seed, &purpose);
            let objects = catalogue.objects;
            let chooser = match (&source.crowd, catalogue.popularity) {
                (Some((_, crowd)), _) => zipf(crowd.content(objects).start, crowd.objects, CROWD_EXPONENT),
                (None, Popularity::Zipf) => zipf(0, objects, catalogue.zipf_exponent),
                (None, Popularity::RandomWalk) => {
                    Chooser::Walk { at: random.random_range(0..objects), objects, longest_step: catalogue.walk_step }
                }
            };
            let devices = catalogue.ladder().devices;
            let limit = |index: usize| {
                (devices[..index].iter().map(|device| device.share).sum::<f64>() * f64::from(u32::MAX)) as u32
            };
            SourceState {
                device_limits: (1..devices.len()).map(limit).collect(),
                noise: catalogue.noise.unwrap_or(scenario.spec.demand.noise),
                deviation: StandardNormal.sample(&mut random),
                random,
                chooser,
                owed: 0.0,
            }
        });
        Self {
            states: states.collect(),
            flows: scenario.flows.len(),
            tick: scenario.spec.tick,
            requests_per_event: shape.requests_per_event(),
            shape,
            loads: Vec::new(),
            events: Vec::new(),
        }
    }

    pub fn next_tick(&mut self, start: Time) -> Vec<Batch> {
        self.shape.loads(start, &mut self.loads);
        let mut batches = vec![Batch::default(); self.flows];
        let shape = self.shape.clone();
        let mut index = 0;
        for sources in shape.sources.chunk_by(|one, other| one.flow == other.flow) {
            self.events.clear();
            for source in sources {
                self.draw(index, source.request_bytes);
                index += 1;
            }
            if sources.len() > 1 {
                self.events.sort_by_key(|event| event.offset_ms);
            }
            batches[sources[0].flow] = Batch::new(&self.events);
        }
        batches
    }

    /// Spaces one source's requests evenly over the tick.
    fn draw(&mut self, source: usize, bytes: u64) {
        let state = &mut self.states[source];
        let kept = (-self.tick.seconds() / NOISE_MEMORY.seconds()).exp();
        let shock: f64 = StandardNormal.sample(&mut state.random);
        state.deviation = kept * state.deviation + (1.0 - kept * kept).sqrt() * shock;
        let factor = (state.noise * state.deviation.clamp(-3.0, 3.0) - state.noise.powi(2) / 2.0).exp();
        let due = self.loads[source] * factor * self.tick.seconds() / bytes as f64 + state.owed;
        let requests = due.round().max(0.0) as u64;
        state.owed = due - requests as f64;
        if requests == 0 {
            return;
        }
        let count = (requests as f64 / self.requests_per_event).ceil() as u64;
        let (weight, heavier) = (requests / count, requests % count);
        let spacing = self.tick.0 as f64 / count as f64;
        self.events.extend((0..count).map(|index| Request {
            offset_ms: ((index as f64 + 0.5) * spacing) as u32,
            object: state.chooser.next(&mut state.random),
            weight: (weight + u64::from(index < heavier)) as u32,
            bytes,
            device: state.next_device(),
        }));
    }
}
