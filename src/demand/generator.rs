//! Turning each source's load into weighted requests.

use std::sync::Arc;

use super::event_size::EventSize;
use super::load_profile::{LoadProfile, Source};
use super::noise::Noise;
use super::sampler::{DeviceSampler, ObjectSampler, ZipfTables};
use crate::scenario::{Crowd, Popularity, Scenario};
use crate::traffic::{Batch, Ladder, Request};
use crate::units::seed::{self, Stream};
use crate::units::{Span, Time};

/// An event's weight stays under this, with room for a live stream's smaller representations.
const MAX_WEIGHT: u64 = u32::MAX as u64 / 2;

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
        let mut tables = ZipfTables::default();
        let generator = |source| SourceGenerator::new(scenario, source, profile.schedule(source), &mut tables);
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
            let mut downloads_begun = 0;
            for (source, &load) in same_flow.iter_mut().zip(&mut loads) {
                let first_event = self.events.len();
                source.generate(load, start, self.tick, &mut self.events);
                downloads_begun += source.count_downloads(&self.events[first_event..]);
            }
            if same_flow.len() > 1 {
                self.events.sort_by_key(|event| event.offset_ms);
            }
            batches[same_flow[0].flow] = Batch::with_downloads(&self.events, downloads_begun);
        }
        batches
    }
}

/// Generates one source's requests, from random streams of its own.
struct SourceGenerator {
    flow: usize,
    request_bytes: u64,
    parts: u16,
    event_size: EventSize,
    /// Set for a crowd that comes as it is declared.
    schedule: Option<Crowd>,
    random: Stream,
    objects: ObjectSampler,
    devices: DeviceSampler,
    /// Set for a live stream.
    bit_rates: Option<BitRates>,
    noise: Noise,
    /// The fraction of a request that earlier ticks left over.
    remainder: f64,
    parts_sent: u64,
}

impl SourceGenerator {
    fn new(scenario: &Scenario, source: &Source, schedule: Option<&Crowd>, tables: &mut ZipfTables) -> Self {
        let flow = &scenario.flows[source.flow];
        let catalogue = scenario.catalogue(flow);
        let stream = |purpose: &str| {
            let path: [&str; 5] = [purpose, &flow.provider, &flow.catalogue, &flow.region, &source.crowd_name];
            seed::stream(scenario.spec.seed, &path)
        };
        let mut random = stream("demand");
        let objects = ObjectSampler::new(&scenario.spec, catalogue, source.crowd.as_ref(), tables, &mut random);
        let ladder = catalogue.ladder();
        let is_live = catalogue.popularity == Popularity::Live;
        // A crowd's noise starts with it, so that it has the same bytes whenever it comes.
        let noise_start = schedule.map_or(Time::START, |crowd| crowd.start);
        Self {
            flow: source.flow,
            request_bytes: source.request_bytes,
            parts: source.parts,
            event_size: source.event_size,
            schedule: schedule.cloned(),
            random,
            objects,
            devices: DeviceSampler::new(&ladder.devices),
            bit_rates: is_live.then_some(BitRates { ladder, remainder: 0.0 }),
            noise: Noise::new(catalogue.noise.unwrap_or(scenario.spec.demand.noise), noise_start, stream("noise")),
            remainder: 0.0,
            parts_sent: 0,
        }
    }

    /// Adds one tick's requests to `events`, evenly spaced. `load` is in bytes per second, before noise.
    fn generate(&mut self, load: f64, start: Time, tick: Span, events: &mut Vec<Request>) {
        if load <= 0.0 {
            return;
        }
        let (from, to) = self.active_part((start, start + tick));
        let noise_factor = match &self.schedule {
            Some(crowd) => self.noise.mean((from, to), |piece| crowd.bytes_in(piece)),
            None => self.noise.mean((from, to), |(from, to)| (to - from).seconds()),
        };
        let due = load * noise_factor * tick.seconds() / self.request_bytes as f64 + self.remainder;
        let requests = due.round().max(0.0) as u64;
        self.remainder = due - requests as f64;
        if requests == 0 {
            return;
        }

        let event_count = self.event_count(requests);
        let weight = requests / event_count;
        let heavier_events = requests % event_count;
        let first_ms = (from - start).0 as f64;
        let spacing_ms = (to - from).0 as f64 / event_count as f64;
        let first_event = events.len();
        events.extend((0..event_count).map(|index| {
            let offset_ms = (first_ms + (index as f64 + 0.5) * spacing_ms) as u32;
            Request {
                offset_ms,
                object: self.objects.sample(start + Span(offset_ms.into()), &mut self.random),
                weight: (weight + u64::from(index < heavier_events)) as u32,
                bytes: self.request_bytes,
                device: self.devices.sample(&mut self.random),
                parts: self.parts,
            }
        }));
        if let Some(bit_rates) = &mut self.bit_rates {
            for event in &mut events[first_event..] {
                bit_rates.resize(event);
            }
        }
    }

    /// The part of a tick in which it has requests.
    fn active_part(&self, (from, to): (Time, Time)) -> (Time, Time) {
        self.schedule.as_ref().map_or((from, to), |crowd| (from.max(crowd.start), to.min(crowd.end())))
    }

    fn event_count(&self, requests: u64) -> u64 {
        let by_size = (requests as f64 * self.request_bytes as f64 / self.event_size.bytes).ceil() as u64;
        by_size.min(self.event_size.max_events).clamp(requests.div_ceil(MAX_WEIGHT), requests)
    }

    /// How many downloads begin with its new events: one for each full set of parts.
    fn count_downloads(&mut self, events: &[Request]) -> u64 {
        if self.parts == 1 {
            return 0;
        }
        let begun_before = self.parts_sent.div_ceil(self.parts.into());
        self.parts_sent += events.iter().map(|event| u64::from(event.weight)).sum::<u64>();
        self.parts_sent.div_ceil(self.parts.into()) - begun_before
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
