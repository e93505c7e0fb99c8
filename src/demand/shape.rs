//! The course of each flow's load over a run, before noise.

use std::f64::consts::TAU;

use super::curve::Curve;
use super::replay::Replay;
use crate::scenario::{Crowd, Scenario};
use crate::units::{Rate, Time};

/// One source of generated requests: a flow's ordinary traffic, or a crowd.
pub(super) struct Source {
    pub flow: usize,
    /// The crowd and its name.
    pub crowd: Option<(String, Crowd)>,
    pub request_bytes: u64,
    mean_load: f64,
    daily_swing: f64,
    peak_hour_utc: f64,
    of_buyer: bool,
}

pub(super) struct Shape {
    scenario: Scenario,
    pub sources: Vec<Source>,
    /// The real curve, and the buyer's peak load that it is scaled to.
    curve: Option<(Curve, f64)>,
    pub total_bytes: f64,
    pub total_requests: f64,
}

impl Shape {
    pub fn new(
        scenario: &Scenario,
        curve: Option<Curve>,
        replay: Option<&Replay>,
        assumptions: &mut Vec<String>,
    ) -> Self {
        let sources = sources(scenario, replay);
        let mut shape =
            Self { scenario: scenario.clone(), sources, curve: None, total_bytes: 0.0, total_requests: 0.0 };
        if let Some(curve) = curve {
            let peak = shape.declared_peak_of_buyer();
            assumptions.push(format!(
                "{} Its peak is scaled to {}'s declared peak of {}; load above ordinary traffic is its crowd.",
                curve.reading(),
                scenario.spec.buyer,
                Rate::from_bytes_per_second(peak)
            ));
            shape.curve = Some((curve, peak));
        }
        let (mut loads, tick) = (Vec::new(), scenario.spec.tick);
        for index in 0..scenario.ticks() {
            shape.loads(Time::START + tick.times(index), &mut loads);
            for (source, load) in shape.sources.iter().zip(&loads) {
                shape.total_bytes += load * tick.seconds();
                shape.total_requests += load * tick.seconds() / source.request_bytes as f64;
            }
        }
        shape
    }

    pub fn requests_per_event(&self) -> f64 {
        let events = self.scenario.ticks() as f64 * f64::from(self.scenario.spec.demand.events_per_tick);
        (self.total_requests / events).clamp(1.0, f64::from(u32::MAX / 2))
    }

    /// The highest load that the buyer's ordinary traffic and crowds reach together.
    fn declared_peak_of_buyer(&self) -> f64 {
        let own = || self.sources.iter().filter(|source| source.of_buyer);
        let crests = own().filter_map(|source| source.crowd.as_ref()).map(|(_, crowd)| crowd.start + crowd.rise);
        let crowd_load = |time| own().filter_map(|source| Some(source.crowd.as_ref()?.1.load(time))).sum::<f64>();
        let ordinary: f64 = own().map(|source| source.mean_load).sum();
        let swing: f64 = own().map(|source| source.mean_load * source.daily_swing).sum();
        ordinary + crests.map(crowd_load).fold(swing, f64::max)
    }

    /// Bytes per second from each source, in the tick from `start`.
    pub fn loads(&self, start: Time, loads: &mut Vec<f64>) {
        let tick = self.scenario.spec.tick;
        let middle = Time(start.0 + tick.0 / 2);
        let hour = self.scenario.hour_of_day(middle);
        loads.clear();
        loads.extend(self.sources.iter().map(|source| match &source.crowd {
            Some((_, crowd)) => crowd.load(middle),
            None => source.mean_load * (1.0 + source.daily_swing * ((hour - source.peak_hour_utc) / 24.0 * TAU).cos()),
        }));
        if let Some((curve, peak)) = &self.curve {
            self.follow_curve(peak * curve.mean((start, start + tick)), loads);
        }
    }

    /// Spreads the buyer's `total` over its ordinary traffic up to the usual level, and the rest over its crowds.
    fn follow_curve(&self, total: f64, loads: &mut [f64]) {
        let own = || self.sources.iter().enumerate().filter(|(_, source)| source.of_buyer);
        let crowd_peak =
            |source: &Source| source.crowd.as_ref().map_or(0.0, |(_, crowd)| crowd.peak.bytes_per_second());
        let usual: f64 = own().map(|(_, source)| source.mean_load).sum();
        let crowds: f64 = own().map(|(_, source)| crowd_peak(source)).sum();
        let ordinary = if crowds > 0.0 { total.min(usual) } else { total };
        for (index, source) in own() {
            let of_crowds = if crowds > 0.0 { crowd_peak(source) / crowds } else { 0.0 };
            loads[index] = ordinary * source.mean_load / usual + (total - ordinary) * of_crowds;
        }
    }
}

fn sources(scenario: &Scenario, replay: Option<&Replay>) -> Vec<Source> {
    let mut sources = Vec::new();
    for (index, flow) in scenario.flows.iter().enumerate() {
        if replay.is_some_and(|replay| replay.covers(&flow.provider, &flow.catalogue)) {
            continue;
        }
        let catalogue = scenario.catalogue(flow);
        let source = |mean_load, crowd| Source {
            flow: index,
            crowd,
            request_bytes: catalogue.request_bytes(),
            mean_load,
            daily_swing: catalogue.daily_swing,
            peak_hour_utc: catalogue.peak_hour - scenario.network.place(&flow.region).longitude / 15.0,
            of_buyer: flow.provider == scenario.spec.buyer,
        };
        sources.extend(catalogue.traffic.get(&flow.region).map(|rate| source(rate.bytes_per_second(), None)));
        let crowds = scenario.spec.crowds.iter().filter(|(_, crowd)| crowd.flow() == *flow);
        sources.extend(crowds.map(|(name, crowd)| source(0.0, Some((name.to_string(), crowd.clone())))));
    }
    sources
}
