//! Turning each source's load into weighted requests.

use std::sync::Arc;

use rand_distr::{Distribution, StandardNormal};

use super::load_profile::{LoadProfile, Source};
use super::sampler::{DeviceSampler, ObjectSampler, ZipfTables};
use crate::scenario::{Popularity, Scenario};
use crate::traffic::{Batch, Ladder, Request};
use crate::units::seed::{self, Stream};
use crate::units::{Span, Time};

/// Load wanders about its profile, and keeps 1/e of a deviation for this long.
const NOISE_MEMORY: Span = Span::MINUTE.times(5);
/// Noise is cut off at this many standard deviations.
const MAX_DEVIATION: f64 = 3.0;

/// Generates the requests of all sources, tick by tick.
pub(super) struct Generator {
    profile: Arc<LoadProfile>,
    /// In the order of the profile's sources, which keeps each flow's together.
    sources: Vec<SourceGenerator>,
    flows: usize,
    tick: Span,
    /// By source. Kept to reuse the memory, as `events` is.
    loads: Vec<f64>,
    events: Vec<Request>,
}

impl Generator {
    pub fn new(scenario: &Scenario, profile: Arc<LoadProfile>) -> Self {
        let requests_per_event = profile.requests_per_event();
        let mut tables = ZipfTables::default();
        let generator = |source| SourceGenerator::new(scenario, source, requests_per_event, &mut tables);
        Self {
            sources: profile.sources.iter().map(generator).collect(),
            profile,
            flows: scenario.flows.len(),
            tick: scenario.spec.tick,
            loads: Vec::new(),
            events: Vec::new(),
        }
    }

    /// A batch for each flow. Those that nothing generates are empty.
    pub fn next_tick(&mut self, start: Time) -> Vec<Batch> {
        self.profile.fill_loads(start, &mut self.loads);
        let mut loads = self.loads.iter();
        let mut batches = vec![Batch::default(); self.flows];
        for same_flow in self.sources.chunk_by_mut(|a, b| a.flow == b.flow) {
            self.events.clear();
            for (source, &load) in same_flow.iter_mut().zip(&mut loads) {
                source.generate(load, start, self.tick, &mut self.events);
            }
            if same_flow.len() > 1 {
                self.events.sort_by_key(|event| event.offset_ms);
            }
            batches[same_flow[0].flow] = Batch::new(&self.events);
        }
        batches
    }
}

/// Generates one source's requests, from a random stream of its own.
struct SourceGenerator {
    flow: usize,
    request_bytes: u64,
    requests_per_event: f64,
    random: Stream,
    objects: ObjectSampler,
    devices: DeviceSampler,
    /// Set for a live stream.
    bit_rates: Option<BitRates>,
    /// The standard deviation of the logarithm of the load.
    noise: f64,
    /// How far the load is from its profile, in standard deviations.
    deviation: f64,
    /// The fraction of a request that earlier ticks left over.
    remainder: f64,
}

impl SourceGenerator {
    fn new(scenario: &Scenario, source: &Source, requests_per_event: f64, tables: &mut ZipfTables) -> Self {
        let flow = &scenario.flows[source.flow];
        let catalogue = scenario.catalogue(flow);
        let purpose = ["demand", &flow.provider, &flow.catalogue, &flow.region, &source.crowd_name];
        let mut random = seed::stream(scenario.spec.seed, &purpose);

        let objects = ObjectSampler::new(&scenario.spec, catalogue, source.crowd.as_ref(), tables, &mut random);
        let ladder = catalogue.ladder();
        let is_live = catalogue.popularity == Popularity::Live;
        let deviation = StandardNormal.sample(&mut random);
        Self {
            flow: source.flow,
            request_bytes: source.request_bytes,
            requests_per_event,
            random,
            objects,
            devices: DeviceSampler::new(&ladder.devices),
            bit_rates: is_live.then_some(BitRates { ladder, remainder: 0.0 }),
            noise: catalogue.noise.unwrap_or(scenario.spec.demand.noise),
            deviation,
            remainder: 0.0,
        }
    }

    /// Adds one tick's requests to `events`, evenly spaced. `load` is in bytes per second, before noise.
    fn generate(&mut self, load: f64, start: Time, tick: Span, events: &mut Vec<Request>) {
        let noise_factor = self.next_noise_factor(tick);
        let due = load * noise_factor * tick.seconds() / self.request_bytes as f64 + self.remainder;
        let requests = due.round().max(0.0) as u64;
        self.remainder = due - requests as f64;
        if requests == 0 {
            return;
        }

        let event_count = (requests as f64 / self.requests_per_event).ceil() as u64;
        let weight = requests / event_count;
        let heavier_events = requests % event_count;
        let spacing_ms = tick.0 as f64 / event_count as f64;
        let first_event = events.len();
        events.extend((0..event_count).map(|index| {
            let offset_ms = ((index as f64 + 0.5) * spacing_ms) as u32;
            Request {
                offset_ms,
                object: self.objects.sample(start + Span(offset_ms.into()), &mut self.random),
                weight: (weight + u64::from(index < heavier_events)) as u32,
                bytes: self.request_bytes,
                device: self.devices.sample(&mut self.random),
            }
        }));
        if let Some(bit_rates) = &mut self.bit_rates {
            for event in &mut events[first_event..] {
                bit_rates.resize(event);
            }
        }
    }

    /// Takes the deviation one step along an AR(1) process, and returns a log-normal factor whose mean is 1.
    fn next_noise_factor(&mut self, tick: Span) -> f64 {
        let correlation = (-tick.seconds() / NOISE_MEMORY.seconds()).exp();
        let shock: f64 = StandardNormal.sample(&mut self.random);
        self.deviation = correlation * self.deviation + (1.0 - correlation * correlation).sqrt() * shock;
        (self.noise * self.deviation.clamp(-MAX_DEVIATION, MAX_DEVIATION) - self.noise.powi(2) / 2.0).exp()
    }
}

/// A live segment plays for as long in every representation, so a lower bit rate makes its requests smaller.
struct BitRates {
    ladder: Ladder,
    /// The fraction of a request that earlier events left over.
    remainder: f64,
}

impl BitRates {
    /// Turns an event of full-size requests into as many bytes of its device's own.
    fn resize(&mut self, event: &mut Request) {
        let bytes = self.ladder.bytes(self.ladder.favourite(event.device), event.bytes);
        let requests = event.total_bytes() as f64 / bytes as f64 + self.remainder;
        self.remainder = requests.fract();
        event.weight = requests as u32;
        event.bytes = bytes;
    }
}
