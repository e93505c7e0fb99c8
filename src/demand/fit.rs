//! Adjusting a scenario to a log.

use super::take_span;
use super::trace::Trace;
use crate::input::Result;
use crate::scenario::{Key, Scenario, Spec};
use crate::units::format::{count, percent, plural};
use crate::units::{Bytes, Name, Rate, Span};

/// The ticks to choose from, in seconds.
const TICKS: [u64; 14] = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1_800, 3_600, 21_600];
/// Sampling alone may move a tick's load by this share.
const TOLERATED_NOISE: f64 = 0.2;
/// A forecast needs a history, so a short log gets a noisier tick before it gets fewer than this.
const FEWEST_TICKS: u64 = 24;
/// Beyond this a finer tick shows nothing more, and only slows the run.
const MOST_TICKS: u64 = 3_000;
/// A peak counts as sustained when it lasts this many ticks.
const SUSTAINED_TICKS: usize = 3;
const BUYER_SHARE_OF_PEAK: f64 = 0.7;
const LEASE_TICKS: u64 = 3;

/// The scenario over the log's span and objects, and fitted to its volume if the scenario asks for that.
pub(super) fn to_trace(
    scenario: &Scenario,
    catalogue: &Name,
    trace: &Trace,
    assumptions: &mut Vec<String>,
) -> Result<Scenario> {
    scenario.amended(|spec| {
        take_span(scenario, spec, trace.start_unix_ms(), trace.span());
        let buyer = spec.buyer.clone();
        spec.crowds.retain(|_, crowd| crowd.provider != buyer || crowd.catalogue != *catalogue);
        let declared_request = scenario.agent(&buyer).catalogues[catalogue].request_bytes() as f64;
        let mean_request =
            trace.records.iter().map(|record| record.bytes as f64).sum::<f64>() / trace.records.len() as f64;
        let target = spec.demand.fit_to_peak.take();
        if let Some(target) = target {
            fit_tick(scenario, spec, trace, assumptions);
            let peak = fit_weight(scenario, spec, trace, target, assumptions);
            fit_buyer(scenario, spec, peak, assumptions);
        } else {
            let weight = plural(spec.demand.trace_weight, "request");
            assumptions.push(format!("Each line of the log stands for {weight}. `demand.trace_weight` changes that, and `demand.fit_to_peak` fits it."));
        }
        let Some(content) = spec.agents.get_mut(&buyer).and_then(|agent| agent.catalogues.get_mut(catalogue)) else {
            return;
        };
        content.objects = trace.object_sizes.len() as u32;
        if !std::mem::take(&mut content.representations).is_empty() {
            content.devices.clear();
            assumptions.push(format!("A log names each object as it was served, so the representations of `{catalogue}` are not used."));
        }
        let penalty = Key::of(["agents", &buyer, "catalogues", catalogue, "penalty_per_request"]);
        if target.is_some() && !scenario.is_overridden(&penalty) {
            content.penalty_per_request = (content.penalty_per_request * mean_request / declared_request).min(1e6);
            assumptions.push(format!(
                "Penalty: ${:.2} per million late requests, scaled to the log's mean request of {}.",
                content.penalty_per_request * 1e6,
                Bytes(mean_request as u64)
            ));
        }
    })
}

fn fit_tick(scenario: &Scenario, spec: &mut Spec, trace: &Trace, assumptions: &mut Vec<String>) {
    let sum = |power| trace.records.iter().map(|record| (record.bytes as f64).powi(power)).sum::<f64>();
    let (span, whole_log_noise) = (trace.span(), sum(2).sqrt() / sum(1));
    // Independent arrivals make a tick's bytes a compound Poisson sum, with this relative deviation.
    let noise = |tick: Span| whole_log_noise * (span.0 as f64 / tick.0.max(1) as f64).sqrt();
    if !scenario.is_overridden(&Key::of(["tick"])) {
        let ticks = TICKS.map(|seconds| Span::SECOND.times(seconds));
        let allowed: Vec<_> = ticks.into_iter().filter(|tick| span.0 / tick.0 >= FEWEST_TICKS).collect();
        let calm = allowed.iter().find(|tick| noise(**tick) <= TOLERATED_NOISE && span.0 / tick.0 <= MOST_TICKS);
        spec.tick = *calm.or(allowed.last()).unwrap_or(&Span::SECOND);
    }
    for (key, length) in [("lease", &mut spec.market.lease), ("linger", &mut spec.market.linger)] {
        if !scenario.is_overridden(&Key::of(["market", key])) {
            *length = (*length).min(Span(span.0 / 8)).max(spec.tick.times(LEASE_TICKS));
        }
    }
    assumptions.push(format!(
        "Tick: {}, at which sampling noise is {} of the mean load. Leases last {}.",
        spec.tick,
        percent(noise(spec.tick)),
        spec.market.lease
    ));
}

/// Returns the sustained peak after weighting, in bytes per second.
fn fit_weight(scenario: &Scenario, spec: &mut Spec, trace: &Trace, target: Rate, assumptions: &mut Vec<String>) -> f64 {
    let logged = sustained_peak(trace, spec.tick.max(Span::SECOND));
    if !scenario.is_overridden(&Key::of(["demand", "trace_weight"])) {
        spec.demand.trace_weight = (target.bytes_per_second() / logged).round().clamp(1.0, 1e9) as u32;
    }
    let peak = logged * f64::from(spec.demand.trace_weight);
    assumptions.push(format!(
        "Weight: each of the log's {} lines stands for {}, which takes its sustained peak from {} to {}.",
        count(trace.records.len() as u64),
        plural(spec.demand.trace_weight, "request"),
        Rate::from_bytes_per_second(logged),
        Rate::from_bytes_per_second(peak)
    ));
    peak
}

/// The highest mean load over any few ticks running, in bytes per second.
fn sustained_peak(trace: &Trace, tick: Span) -> f64 {
    let tick_of = |unix_ms: i64| unix_ms.abs_diff(trace.start_unix_ms()) / tick.0;
    let ticks = trace.records.chunk_by(|one, other| tick_of(one.unix_ms) == tick_of(other.unix_ms));
    let loads: Vec<_> = ticks
        .map(|records| (tick_of(records[0].unix_ms), records.iter().map(|r| r.bytes as f64).sum::<f64>()))
        .collect();
    let from = |first: usize| {
        let within = loads[first..].iter().take_while(|(index, _)| index - loads[first].0 < SUSTAINED_TICKS as u64);
        within.map(|(_, bytes)| bytes).sum::<f64>()
    };
    (0..loads.len()).map(from).fold(0.0, f64::max) / (tick.seconds() * SUSTAINED_TICKS as f64)
}

fn fit_buyer(scenario: &Scenario, spec: &mut Spec, peak: f64, assumptions: &mut Vec<String>) {
    let buyer = spec.buyer.clone();
    let Some(agent) = spec.agents.get_mut(&buyer) else { return };
    let key = Key::of(["agents", &buyer]);
    let surrogates =
        agent.surrogates.iter_mut().map(|(site, surrogate)| (key.and("surrogates").and(site), &mut surrogate.egress));
    let mut servers: Vec<_> = surrogates.chain([(key.and("origin"), &mut agent.origin.egress)]).collect();
    let total = |servers: &[(Key, &mut Rate)]| servers.iter().map(|(_, egress)| egress.bytes_per_second()).sum::<f64>();
    if !servers.iter().any(|(key, _)| scenario.is_overridden(&key.and("egress"))) {
        let factor = BUYER_SHARE_OF_PEAK * peak / total(&servers).max(1.0);
        for (_, egress) in &mut servers {
            **egress = Rate::from_bytes_per_second(egress.bytes_per_second() * factor);
        }
    }
    let capacity = total(&servers);
    assumptions.push(format!(
        "Capacity: {buyer} can serve {}, which is {} of that peak.",
        Rate::from_bytes_per_second(capacity),
        percent(capacity / peak)
    ));
}
