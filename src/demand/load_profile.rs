//! How each generated flow's load changes over a run, before noise.

use std::f64::consts::TAU;

use super::curve_load::CurveLoad;
use super::downloads::PartSize;
use super::event_size::{self, EventSize};
use super::replay::Replay;
use crate::scenario::{Crowd, Scenario};
use crate::units::{Span, Time};

/// Local solar time is an hour ahead for each so many degrees east.
pub(super) const DEGREES_PER_HOUR: f64 = 15.0;

/// One source of generated requests: a flow's ordinary traffic, or a crowd.
pub(super) struct Source {
    /// An index into the scenario's flows.
    pub flow: usize,
    pub crowd: Option<Crowd>,
    /// Empty for ordinary traffic.
    pub crowd_name: String,
    /// The size of a request, or of each of its `parts`.
    pub request_bytes: u64,
    pub parts: u16,
    pub event_size: EventSize,
    /// Bytes per second of ordinary traffic, and so 0 for a crowd.
    mean_load: f64,
    daily_swing: f64,
    peak_hour_utc: f64,
    belongs_to_buyer: bool,
}

impl Source {
    /// The mean bytes per second in a tick, whose middle is `hour_utc` hours into its day.
    fn load(&self, start: Time, tick: Span, hour_utc: f64) -> f64 {
        match &self.crowd {
            Some(crowd) => crowd.bytes_in((start, start + tick)) / tick.seconds(),
            None => {
                let phase = (hour_utc - self.peak_hour_utc) / 24.0 * TAU;
                let half_tick = tick.hours() / 48.0 * TAU;
                let mean_cosine = phase.cos() * half_tick.sin() / half_tick;
                self.mean_load * (1.0 + self.daily_swing * mean_cosine)
            }
        }
    }

    /// Bytes per second at the crowd's peak, and 0 for ordinary traffic.
    fn crowd_peak(&self) -> f64 {
        self.crowd.as_ref().map_or(0.0, |crowd| crowd.peak.bytes_per_second())
    }
}

/// The expected load of every source, at any time in a run.
pub(super) struct LoadProfile {
    scenario: Scenario,
    /// In order of flow.
    pub sources: Vec<Source>,
    curve: Option<CurveLoad>,
    /// The bytes in the run of a curve at its own size, and of all else.
    pub real_bytes: f64,
    pub generated_bytes: f64,
}

impl LoadProfile {
    pub fn new(
        scenario: &Scenario,
        curve: Option<CurveLoad>,
        replay: Option<&Replay>,
        notes: &mut Vec<String>,
    ) -> Self {
        let sources = sources(scenario, replay, event_size::events_per_catalogue(scenario, notes));
        let mut profile = Self { scenario: scenario.clone(), sources, curve, real_bytes: 0.0, generated_bytes: 0.0 };

        let tick = scenario.spec.tick;
        let mut loads = Vec::new();
        for index in 0..scenario.ticks() {
            profile.fill_loads(Time::START + tick.times(index), &mut loads);
            for (source, load) in profile.sources.iter().zip(&loads) {
                if profile.real_load(source, Time::START).is_some() {
                    profile.real_bytes += load * tick.seconds();
                } else {
                    profile.generated_bytes += load * tick.seconds();
                }
            }
        }
        profile
    }

    /// Whether all the buyer's traffic follows the shape of a curve.
    pub fn is_shaped(&self) -> bool {
        matches!(self.curve, Some(CurveLoad::Shape { .. }))
    }

    /// A source's bytes per second in the tick from `start`, if it has a part of a curve that is taken at its own size.
    fn real_load(&self, source: &Source, start: Time) -> Option<f64> {
        let Some(CurveLoad::OwnSize { catalogue, regions, cycle }) = &self.curve else { return None };
        let flow = &self.scenario.flows[source.flow];
        let load = regions.get(&flow.region).filter(|_| flow.catalogue == *catalogue)?;
        let start = if source.belongs_to_buyer {
            start
        } else {
            Time((start + *self.scenario.spec.demand.followers.get(&flow.provider)?).0 % cycle.0)
        };
        Some(load.mean((start, start + self.scenario.spec.tick)))
    }

    /// The bytes of one of a catalogue's events, if it has any generated demand.
    pub fn event_bytes(&self, provider: &str, catalogue: &str) -> Option<f64> {
        let flows = &self.scenario.flows;
        let key = |source: &Source| (&*flows[source.flow].provider, &*flows[source.flow].catalogue);
        let source = self.sources.get(self.sources.partition_point(|source| key(source) < (provider, catalogue)))?;
        (key(source) == (provider, catalogue)).then_some(source.event_size.bytes)
    }

    /// The crowd whose declared course a source follows. Under a curve's shape, the buyer's crowds follow that instead.
    pub fn schedule<'a>(&self, source: &'a Source) -> Option<&'a Crowd> {
        source.crowd.as_ref().filter(|_| !source.belongs_to_buyer || !self.is_shaped())
    }

    /// Replaces `loads` with the bytes per second from each source, in the tick from `start`.
    pub fn fill_loads(&self, start: Time, loads: &mut Vec<f64>) {
        let tick = self.scenario.spec.tick;
        let middle = Time(start.0 + tick.0 / 2);
        let hour_utc = self.scenario.hour_of_day(middle);
        loads.clear();
        let load =
            |source: &Source| self.real_load(source, start).unwrap_or_else(|| source.load(start, tick, hour_utc));
        loads.extend(self.sources.iter().map(load));
        if let Some(CurveLoad::Shape { load, factor }) = &self.curve {
            self.spread_over_buyer(factor * load.mean((start, start + tick)), loads);
        }
    }

    fn buyer_sources(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter().filter(|source| source.belongs_to_buyer)
    }

    /// Spreads the buyer's `total` load over its ordinary traffic up to the usual level, and the rest over its crowds.
    fn spread_over_buyer(&self, total: f64, loads: &mut [f64]) {
        let usual: f64 = self.buyer_sources().map(|source| source.mean_load).sum();
        let crowd_peaks: f64 = self.buyer_sources().map(Source::crowd_peak).sum();
        let has_crowds = crowd_peaks > 0.0;
        let ordinary = if has_crowds { total.min(usual) } else { total };
        for (source, load) in self.sources.iter().zip(loads) {
            if source.belongs_to_buyer {
                let share_of_crowds = if has_crowds { source.crowd_peak() / crowd_peaks } else { 0.0 };
                *load = ordinary * source.mean_load / usual + (total - ordinary) * share_of_crowds;
            }
        }
    }
}

/// The highest bytes per second that the buyer's ordinary traffic and crowds reach together.
pub(super) fn declared_peak_of_buyer(scenario: &Scenario) -> f64 {
    let buyer = &scenario.spec.buyer;
    let mut ordinary = 0.0;
    let mut daily_swing = 0.0;
    for catalogue in scenario.agent(buyer).catalogues.values() {
        for rate in catalogue.traffic.values() {
            ordinary += rate.bytes_per_second();
            daily_swing += rate.bytes_per_second() * catalogue.daily_swing;
        }
    }

    let crowds: Vec<_> = scenario.spec.crowds.values().filter(|crowd| crowd.provider == *buyer).collect();
    let crowd_load = |time: Time| -> f64 { crowds.iter().map(|crowd| crowd.load(time)).sum() };
    let crowd_peaks = crowds.iter().map(|crowd| crowd_load(crowd.start + crowd.rise));
    ordinary + crowd_peaks.fold(daily_swing, f64::max)
}

/// The sources of every flow that is not replayed.
fn sources(scenario: &Scenario, replay: Option<&Replay>, events_per_catalogue: u32) -> Vec<Source> {
    let mut sources = Vec::new();
    for (index, flow) in scenario.flows.iter().enumerate() {
        if replay.is_some_and(|replay| replay.covers(&flow.provider, &flow.catalogue)) {
            continue;
        }
        let catalogue = scenario.catalogue(flow);
        let parts = PartSize::of(scenario, &flow.provider).parts(catalogue.request_bytes());
        let request_bytes = catalogue.request_bytes() / u64::from(parts);
        let event_size =
            EventSize::of(scenario, (&flow.provider, &flow.catalogue), events_per_catalogue, request_bytes);
        let ordinary_source = |mean_load| Source {
            flow: index,
            crowd: None,
            crowd_name: String::new(),
            request_bytes,
            parts,
            event_size,
            mean_load,
            daily_swing: catalogue.daily_swing,
            peak_hour_utc: catalogue.peak_hour - scenario.network.place(&flow.region).longitude / DEGREES_PER_HOUR,
            belongs_to_buyer: flow.provider == scenario.spec.buyer,
        };

        if let Some(rate) = catalogue.traffic.get(&flow.region) {
            sources.push(ordinary_source(rate.bytes_per_second()));
        }
        for (name, crowd) in &scenario.spec.crowds {
            if crowd.flow() == *flow {
                sources.push(Source {
                    crowd: Some(crowd.clone()),
                    crowd_name: name.to_string(),
                    ..ordinary_source(0.0)
                });
            }
        }
    }
    sources
}
