//! Adjusting a scenario to a log or a curve. What the user has chosen is left alone, and adjusting it again changes nothing.

use super::catchment::Catchment;
use super::curve::Curve;
use super::log::Log;
use crate::input::Result;
use crate::scenario::{Agent, Key, Scenario, SiteSource, Spec, Surrogate};
use crate::trace::{Tally, Timeline};
use crate::units::format::{count, percent, plural};
use crate::units::{Bytes, Name, Rate, Span};

/// Sampling alone may move a tick's load by this share.
const TOLERATED_NOISE: f64 = 0.2;
/// A forecast needs a history, so a short log gets a noisier tick before it gets fewer than this.
const MIN_TICKS: u64 = 24;
/// Beyond this a finer tick shows nothing more, and only slows the run. The second counts long gaps too.
const MAX_TICKS: (u64, u64) = (3_000, 20_000);
const MAX_EPOCHS: u64 = 48;
/// A peak counts as sustained when it lasts this many ticks.
const SUSTAINED_TICKS: u64 = 3;
const BUYER_SHARE_OF_PEAK: f64 = 0.7;
/// With this many times the peak, the sites and the log are probably not of one scale.
const AMPLE_CAPACITY: f64 = 10.0;
const LEASE_TICKS: u64 = 3;
/// A block is at most this part of the peak.
const BLOCKS_IN_PEAK: f64 = 30.0;

struct Fit<'a> {
    scenario: &'a Scenario,
    spec: &'a mut Spec,
    tally: &'a Tally,
    catchment: &'a Catchment,
    notes: &'a mut Vec<String>,
}

/// The scenario over the log's span, objects and regions, and fitted to its volume if the scenario asks for that.
pub(super) fn to_log(
    scenario: &Scenario,
    catalogue: &Name,
    log: &Log,
    catchment: &Catchment,
    notes: &mut Vec<String>,
) -> Result<Scenario> {
    scenario.amended(|spec| {
        notes.extend(take_span(scenario, spec, log.tally.start_unix_ms(), log.tally.span()));
        (spec.demand.catalogue, spec.demand.client_shares) =
            (Some(catalogue.clone()), catchment.assumed_shares.clone());
        let target = spec.demand.fit_to_peak.take();
        let mut fit = Fit { scenario, spec, tally: &log.tally, catchment, notes };
        if let Some(target) = target {
            fit.tick();
            let peak = fit.scale(target);
            fit.sites();
            fit.capacity(peak);
            fit.penalty(catalogue);
        } else if let Some(scale) = fit.spec.demand.scale {
            fit.notes.push(format!("Each line of the log stands for {}.", requests(scale)));
        } else {
            fit.notes.push(
                "Each line of the log is one request. `--scale` multiplies them, and `demand.fit_to_peak` fits that."
                    .to_owned(),
            );
        }
        fit.catalogue(catalogue);
    })
}

/// The scenario over the curve's span, in few enough ticks and epochs.
pub(super) fn to_curve(scenario: &Scenario, curve: &Curve, notes: &mut Vec<String>) -> Result<Scenario> {
    scenario.amended(|spec| {
        notes.extend(take_span(scenario, spec, curve.start_unix_ms, curve.span()));
        let is_coarse = |tick: &Span| spec.duration.0 / tick.0 <= MAX_TICKS.1;
        if is_coarse(&spec.tick) || scenario.is_set_for_demand(&Key::of(["tick"])) {
            return;
        }
        spec.tick = Timeline::round_steps().find(is_coarse).unwrap_or(Span::DAY);
        let rest = follow_tick(scenario, spec, spec.duration);
        notes.push(format!("Tick: {}, for so long a curve; `--set tick=` changes it. {rest}", spec.tick));
    })
}

fn take_span(scenario: &Scenario, spec: &mut Spec, start_unix_ms: i64, span: Span) -> Option<String> {
    spec.start.0 = start_unix_ms;
    if !scenario.is_set_for_demand(&Key::of(["duration"])) {
        spec.duration = span;
    }
    (spec.duration != span)
        .then(|| format!("`duration` makes the run last {}, of demand that spans {span}.", spec.duration))
}

/// Suits leases and epochs to a new tick and span, and says how.
fn follow_tick(scenario: &Scenario, spec: &mut Spec, busy: Span) -> String {
    for (key, length) in [("lease", &mut spec.market.lease), ("linger", &mut spec.market.linger)] {
        let key = Key::of(["market", key]);
        let is_written = scenario.spec.demand.fit_to_peak.is_some() && scenario.is_written(&key);
        if !is_written && !scenario.is_overridden(&key) {
            *length = (*length).min(Span(busy.0 / 8)).max(spec.tick.times(LEASE_TICKS));
        }
    }
    let epoch = Span::HOUR.times(spec.duration.0 / Span::HOUR.times(MAX_EPOCHS).0);
    let mut note = format!("Leases last {}.", spec.market.lease);
    if spec.placement.epoch.is_none() && epoch > Span::HOUR {
        spec.placement.epoch = Some(epoch);
        note += &format!(" Replicas are placed every {epoch}.");
    }
    note
}

fn requests(scale: f64) -> String {
    if scale.fract() == 0.0 { plural(scale as u64, "request") } else { format!("{scale} requests") }
}

/// The highest of 1, 2, 5, 10, 20 and so on that is within `most`.
fn round_down(most: f64) -> u64 {
    let decade = 10_u64.pow((most as u64).max(1).ilog10());
    [5, 2].into_iter().map(|digit| digit * decade).find(|round| *round as f64 <= most).unwrap_or(decade)
}

impl Fit<'_> {
    fn is_free<const N: usize>(&self, key: [&str; N]) -> bool {
        // What a file says of the buyer is the shape that fitting scales.
        let is_written = key[0] != "agents" && self.scenario.is_written(&Key::of(key));
        !is_written && !self.scenario.is_overridden(&Key::of(key))
    }

    fn buyer(&mut self) -> &mut Agent {
        let name = &self.scenario.spec.buyer;
        self.spec.agents.entry(name.clone()).or_insert_with(|| self.scenario.agent(name).clone())
    }

    fn catalogue(&mut self, name: &Name) {
        let (buyer, regions) = (&self.scenario.spec.buyer, &self.catchment.regions);
        self.spec.crowds.retain(|_, crowd| crowd.provider != *buyer || crowd.catalogue != *name);
        let new = regions.iter().filter(|region| !self.scenario.network.places.contains_key(&region.name));
        self.spec.regions.extend(new.map(|region| (region.name.clone(), (&region.place).into())));
        let (objects, per_second) =
            (self.tally.objects.len() as u32, self.spec.demand.scale.unwrap_or(1.0) / self.tally.span().seconds());
        let Some(content) = self.buyer().catalogues.get_mut(name) else { return };
        let rate = |bytes: f64| Rate::from_bytes_per_second(bytes * per_second).min(Rate::LARGEST);
        (content.objects, content.traffic) =
            (objects, regions.iter().map(|region| (region.name.clone(), rate(region.bytes))).collect());
        if !std::mem::take(&mut content.representations).is_empty() {
            content.devices.clear();
            self.notes.push(format!(
                "A log names each object as it was served, so the representations of `{name}` are not used."
            ));
        }
    }

    fn tick(&mut self) {
        let (span, busy) = (self.tally.span(), self.tally.timeline.busy_span().min(self.tally.span()));
        let whole_log_noise = self.tally.squared_bytes.sqrt() / self.tally.bytes as f64;
        // Independent arrivals make a tick's bytes a compound Poisson sum, with this relative deviation.
        let noise = |tick: Span| whole_log_noise * (busy.0 as f64 / tick.0.max(1) as f64).sqrt();
        if self.is_free(["tick"]) {
            let mut ticks =
                Timeline::round_steps().filter(|tick| busy.0 / tick.0 <= MAX_TICKS.0 && span.0 / tick.0 <= MAX_TICKS.1);
            let mut allowed = ticks.clone().filter(|tick| busy.0 / tick.0 >= MIN_TICKS);
            let calm = allowed.clone().find(|tick| noise(*tick) <= TOLERATED_NOISE);
            self.spec.tick = calm.or(allowed.next_back()).or(ticks.next()).unwrap_or(Span::DAY);
        }
        let (tick, rest) = (self.spec.tick, follow_tick(self.scenario, self.spec, busy));
        let mut note =
            format!("Tick: {tick}, at which sampling noise is {} of the mean load. {rest}", percent(noise(tick)));
        if busy.0 / tick.0 < MIN_TICKS {
            note += &format!(" With under {MIN_TICKS} ticks of traffic, the buyer has little to go on.");
        }
        self.notes.push(note);
    }

    /// Returns the sustained peak after scaling, in bytes per second.
    fn scale(&mut self, target: Rate) -> f64 {
        let logged = sustained_peak(&self.tally.timeline, self.spec.tick.max(self.tally.timeline.grain()));
        // Real capacities must meet the real load.
        let is_made_up =
            self.spec.demand.scale.is_none() && self.scenario.imports().buyer_sites != SiteSource::ListWithEgress;
        let fitted = if is_made_up { (target.bytes_per_second() / logged).round().clamp(1.0, 1e9) } else { 1.0 };
        let scale = *self.spec.demand.scale.get_or_insert(fitted);
        let (lines, [before, after]) =
            (count(self.tally.requests), [logged, logged * scale].map(Rate::from_bytes_per_second));
        let each = requests(scale);
        let advice = if is_made_up { " That size is made up: `--scale 1` runs the log as it is." } else { "" };
        self.notes.push(match scale {
            1.0 => format!("Scale: each of the log's {lines} lines is one request, and its sustained peak is {after}."),
            _ => format!("Scale: each of the log's {lines} lines stands for {each}, which takes its sustained peak from {before} to {after}.{advice}"),
        });
        let block = Rate(round_down(after.0 as f64 / BLOCKS_IN_PEAK).max(1_000));
        if self.is_free(["market", "block"]) && block < self.spec.market.block {
            self.spec.market.block = block;
            self.notes.push(format!("Capacity is sold in blocks of {block}."));
        }
        logged * scale
    }

    /// With no list of sites, a CDN is taken to have one wherever it has clients. Its origin is among the most of them.
    fn sites(&mut self) {
        let (buyer, regions) = (&self.scenario.spec.buyer, &self.catchment.regions);
        let is_listed = self.scenario.imports().buyer_sites != SiteSource::Profile;
        let surrogates = &self.scenario.agent(buyer).surrogates;
        let may_move = self.catchment.is_located
            && !is_listed
            && !self.scenario.is_overridden_within(&Key::of(["agents", buyer, "surrogates"]));
        if let Some(model) = surrogates.values().next().filter(|_| may_move) {
            let per_byte =
                surrogates.values().map(|surrogate| surrogate.egress.0 as f64).sum::<f64>() / self.tally.bytes as f64;
            let surrogate = |bytes: f64| Surrogate {
                region: None,
                parent: None,
                egress: Rate((bytes * per_byte) as u64),
                ..model.clone()
            };
            self.buyer().surrogates =
                regions.iter().map(|region| (region.name.clone(), surrogate(region.bytes))).collect();
            self.notes.push(format!(
                "Sites: {buyer} has one in each of those regions, sized by its traffic. `--sites` gives the real ones."
            ));
        }
        if (may_move || is_listed) && self.is_free(["agents", buyer, "origin", "region"]) {
            let busiest = self.catchment.busiest();
            self.buyer().origin.region = busiest.clone();
            self.notes.push(format!("Origin: in {busiest}, the busiest region."));
        }
    }

    fn capacity(&mut self, peak: f64) {
        let (scenario, name) = (self.scenario, &self.scenario.spec.buyer);
        let key = Key::of(["agents", name]);
        let is_origin_set = scenario.is_overridden(&key.and("origin").and("egress"));
        let is_site_set = scenario
            .agent(name)
            .surrogates
            .keys()
            .any(|site| scenario.is_overridden(&key.and("surrogates").and(site).and("egress")));
        let agent = self.buyer();
        let at_sites =
            |agent: &Agent| agent.surrogates.values().map(|surrogate| surrogate.egress.bytes_per_second()).sum::<f64>();
        let times = |rate: &mut Rate, factor: f64| {
            *rate = Rate::from_bytes_per_second(rate.bytes_per_second() * factor).min(Rate::LARGEST)
        };
        if scenario.imports().buyer_sites == SiteSource::ListWithEgress {
            // The profile's origin was sized for the profile's sites.
            let imports = scenario.imports();
            let listed: f64 = imports.listed_egress.iter().map(|(_, egress)| egress.bytes_per_second()).sum();
            let factor = if is_origin_set { 1.0 } else { listed / imports.replaced_egress.bytes_per_second().max(1.0) };
            times(&mut agent.origin.egress, factor);
        } else if !is_origin_set && !is_site_set {
            let factor =
                BUYER_SHARE_OF_PEAK * peak / (at_sites(agent) + agent.origin.egress.bytes_per_second()).max(1.0);
            agent.surrogates.values_mut().for_each(|surrogate| times(&mut surrogate.egress, factor));
            times(&mut agent.origin.egress, factor);
        }
        let (origin, capacity) = (agent.origin.egress, at_sites(agent) + agent.origin.egress.bytes_per_second());
        let (total, ratio) = (Rate::from_bytes_per_second(capacity), capacity / peak);
        self.notes.push(if ratio < AMPLE_CAPACITY {
            format!(
                "Capacity: {name} can serve {total}, which is {} of that peak. Its origin has {origin} of it.",
                percent(ratio)
            )
        } else {
            format!(
                "Capacity: {name} can serve {total}, {} times that peak. If the log is a sample, give `--scale`.",
                count(ratio as u64)
            )
        });
    }

    fn penalty(&mut self, catalogue: &Name) {
        let mean_request = self.tally.mean_request_bytes();
        if !self.is_free(["agents", &self.scenario.spec.buyer, "catalogues", catalogue, "penalty_per_request"]) {
            return;
        }
        let Some(content) = self.buyer().catalogues.get_mut(catalogue) else { return };
        content.penalty_per_request =
            (content.penalty_per_request * mean_request / content.request_bytes() as f64).min(1e6);
        let per_million = content.penalty_per_request * 1e6;
        self.notes.push(format!(
            "Penalty: ${per_million:.2} per million late requests, scaled to the log's mean request of {}.",
            Bytes(mean_request as u64)
        ));
    }
}

/// The highest mean load over any few ticks running, in bytes per second.
fn sustained_peak(timeline: &Timeline, tick: Span) -> f64 {
    let (loads, window) = (timeline.steps(tick), tick.times(SUSTAINED_TICKS));
    let from = |first: usize| {
        let within = loads[first..].iter().take_while(|(time, _)| time.abs_diff(loads[first].0) < window.0);
        within.map(|(_, load)| load.bytes).sum::<f64>()
    };
    (0..loads.len()).map(from).fold(0.0, f64::max) / window.seconds()
}
