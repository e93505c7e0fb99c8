//! The requests of a run: generated, shaped by a real curve, or replayed from logs.
//!
//! - Generated demand follows a [`load_profile`], which the [`generator`] turns into requests.
//! - A real curve replaces the buyer's part of that profile with a [`curve_load`]. At its own size, it is divided between
//!   [`series_regions`].
//! - A [`log`] replaces one of the buyer's catalogues. Its clients are grouped into [`client_regions`], and [`replay`]
//!   hands out its requests tick by tick. [`synthetic`] describes it as generated demand.
//! - [`fit`] adjusts the scenario to a curve or a log.

mod client_regions;
mod curve_load;
mod downloads;
mod event_size;
mod fit;
mod generator;
mod limit;
mod load_profile;
mod log;
mod noise;
mod object_classes;
mod replay;
mod sampler;
mod series_regions;
mod step_load;
mod synthetic;

use std::collections::BTreeMap;
use std::sync::Arc;

use client_regions::ClientRegions;
use curve_load::CurveLoad;
pub(crate) use curve_load::may_be_counts;
pub(crate) use fit::tick_for_steps;
use generator::Generator;
use load_profile::LoadProfile;
use log::Log;
pub(crate) use object_classes::ObjectClasses;
use replay::{Replay, ReplayCursor};

use crate::curve::Curve;
use crate::input::{Error, Result, position};
use crate::scenario::{Catalogue, Key, Popularity, Scenario};
use crate::traffic::{Batch, Flow, ObjectSizes};
use crate::units::{Name, Time};

/// The requests of every flow in one tick.
#[derive(Clone)]
pub(crate) struct TickDemand {
    pub start: Time,
    /// In the order of [`Scenario::flows`].
    pub batches: Vec<Batch>,
}

/// A scenario's demand, with real inputs read and the scenario adjusted to them.
#[derive(Clone)]
pub(crate) struct Demand {
    pub scenario: Scenario,
    /// What was assumed or left out on the way, for the user to see.
    pub assumptions: Vec<String>,
    profile: Arc<LoadProfile>,
    replay: Option<Arc<Replay>>,
    /// By provider and catalogue, for the providers that place by attraction.
    pub object_classes: BTreeMap<(Name, Name), Arc<ObjectClasses>>,
}

impl Demand {
    /// Reads the scenario's curve or logs, if it has any, and fits the scenario to them.
    pub fn prepare(scenario: &Scenario) -> Result<Self> {
        Self::prepare_watched(scenario, &|| Ok(()))
    }

    /// As [`Self::prepare`]. `watch` is called often while logs are read, and may stop that with an error.
    pub fn prepare_watched(scenario: &Scenario, watch: &dyn Fn() -> Result<()>) -> Result<Self> {
        let settings = &scenario.spec.demand;
        let mut notes = scenario.imports().notes.clone();
        if let Some(path) = &settings.rate {
            let curve = Curve::read(path, &settings.curve_options())?;
            let key = Key::of(["demand", "rate"]);
            let (fitted, load) = if CurveLoad::is_at_own_size(scenario, &curve)? {
                CurveLoad::at_own_size(scenario, replaced_catalogue(scenario, &key)?, &curve, &mut notes)?
            } else {
                // The curve shapes the buyer's ordinary traffic, so there must be some.
                busiest_catalogue(scenario, &key)?;
                CurveLoad::as_shape(scenario, load_profile::declared_peak_of_buyer(scenario), &curve, &mut notes)?
            };
            Self::new(fitted, Some(load), None, notes)
        } else if !settings.trace.is_empty() {
            let catalogue = replaced_catalogue(scenario, &Key::of(["demand", "trace"]))?;
            let log = Log::read(scenario, watch, &mut notes)?;
            let clients = ClientRegions::new(scenario, &catalogue, &log, &mut notes);
            let fitted = fit::to_log(scenario, &catalogue, &log.tally, &clients, &mut notes)?;
            let replay = Replay::new(&fitted, &catalogue, log, clients);
            Self::new(fitted, None, Some(replay), notes)
        } else if settings.fit_to_peak.is_some() {
            let error = Error::new("this scenario fits itself to a log, and none was given").fix("add `--trace LOG`");
            Err(scenario.locate(&Key::of(["demand", "fit_to_peak"]), error))
        } else if settings.fit_to_curve {
            let error =
                Error::new("this scenario fits itself to a curve, and none was given").fix("add `--rate CURVE`");
            Err(scenario.locate(&Key::of(["demand", "fit_to_curve"]), error))
        } else {
            Self::new(scenario.clone(), None, None, notes)
        }
    }

    fn new(
        scenario: Scenario,
        curve: Option<CurveLoad>,
        replay: Option<Replay>,
        mut assumptions: Vec<String>,
    ) -> Result<Self> {
        let profile = Arc::new(LoadProfile::new(&scenario, curve, replay.as_ref(), &mut assumptions));
        let real_bytes = profile.real_bytes + replay.as_ref().map_or(0.0, Replay::total_bytes);
        limit::check_total_bytes(&scenario, real_bytes, profile.generated_bytes, replay.as_ref())?;
        let replay = replay.map(Arc::new);
        let mut demand = Self { scenario, assumptions, profile, replay, object_classes: BTreeMap::new() };
        demand.object_classes = demand.classify_objects();
        Ok(demand)
    }

    fn classify_objects(&self) -> BTreeMap<(Name, Name), Arc<ObjectClasses>> {
        let mut by_catalogue = BTreeMap::new();
        for (provider, agent) in &self.scenario.spec.agents {
            if self.scenario.placement(provider).attraction.is_none() {
                continue;
            }
            for catalogue in agent.catalogues.keys() {
                let sizes = self.object_sizes(provider, catalogue);
                let names = self.log_of(provider, catalogue).map_or(&[][..], |log| &log.object_names);
                let classes = ObjectClasses::new(&self.scenario, provider, catalogue, &sizes, names);
                by_catalogue.insert((provider.clone(), catalogue.clone()), Arc::new(classes));
            }
        }
        by_catalogue
    }

    /// The log that a catalogue's requests come from, if they come from one.
    fn log_of(&self, provider: &str, catalogue: &str) -> Option<&Log> {
        let replay = self.replay.as_ref()?;
        replay.covers(provider, catalogue).then_some(&replay.log)
    }

    pub fn object_classes(&self, provider: &Name, catalogue: &Name) -> Arc<ObjectClasses> {
        self.object_classes.get(&(provider.clone(), catalogue.clone())).cloned().unwrap_or_default()
    }

    /// The same demand, for a scenario that differs only in what demand does not depend on.
    pub fn with_scenario(&self, scenario: Scenario) -> Self {
        Self { scenario, ..self.clone() }
    }

    /// An error if some of the log could not be read back for the ticks so far.
    pub fn check_replay(&self) -> Result<()> {
        match self.replay.as_ref().and_then(|replay| replay.failure()) {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }

    /// The scenario with generated demand that resembles its log.
    pub fn synthetic_scenario(&self) -> Result<Scenario> {
        match &self.replay {
            Some(replay) => synthetic::scenario(&self.scenario, replay),
            None => Ok(self.scenario.clone()),
        }
    }

    /// Whether a catalogue's requests come from a log.
    pub fn is_replayed(&self, provider: &str, catalogue: &str) -> bool {
        self.log_of(provider, catalogue).is_some()
    }

    /// The bytes of an event, where a catalogue's events are a sample of requests for many more objects than they name.
    ///
    /// The requests that one event stands for in a log or a live stream really are for one object.
    pub fn sample_bytes(&self, provider: &str, catalogue: &str) -> Option<u64> {
        let content = &self.scenario.agent(provider).catalogues[catalogue];
        let is_sample = !self.is_replayed(provider, catalogue) && content.popularity != Popularity::Live;
        is_sample.then(|| self.event_bytes(provider, catalogue) as u64)
    }

    fn event_bytes(&self, provider: &str, catalogue: &str) -> f64 {
        self.profile.event_bytes(provider, catalogue).unwrap_or_else(|| self.mean_request_bytes(provider, catalogue))
    }

    /// How many requests of one event a single fetch can serve.
    pub fn requests_per_fetch(&self, provider: &str, catalogue: &str) -> f64 {
        if self.is_replayed(provider, catalogue) {
            self.scenario.spec.demand.scale.unwrap_or(1.0).max(1.0)
        } else if self.sample_bytes(provider, catalogue).is_some() {
            1.0
        } else {
            (self.event_bytes(provider, catalogue) / self.mean_request_bytes(provider, catalogue)).max(1.0)
        }
    }

    pub fn object_sizes(&self, provider: &str, catalogue: &str) -> ObjectSizes {
        if let Some(log) = self.log_of(provider, catalogue) {
            return ObjectSizes::Logged(log.object_sizes.clone());
        }
        let content = &self.scenario.agent(provider).catalogues[catalogue];
        ObjectSizes::Uniform { objects: self.scenario.spec.object_count(content) as u32, bytes: content.object_size.0 }
    }

    /// What each object takes in every device's favourite representation.
    pub fn leased_sizes(&self, provider: &str, catalogue: &str) -> ObjectSizes {
        let ladder = self.scenario.agent(provider).catalogues[catalogue].ladder();
        match self.object_sizes(provider, catalogue) {
            ObjectSizes::Uniform { objects, bytes } => ObjectSizes::Uniform {
                objects,
                bytes: ladder.favourites().map(|index| ladder.bytes(index, bytes)).sum(),
            },
            logged => logged,
        }
    }

    pub fn mean_request_bytes(&self, provider: &str, catalogue: &str) -> f64 {
        match self.log_of(provider, catalogue) {
            Some(log) => log.tally.mean_request_bytes(),
            None => self.scenario.agent(provider).catalogues[catalogue].request_bytes() as f64,
        }
    }

    /// Whether the crowds that the scenario declares for this flow are the ones that come.
    pub fn follows_schedule(&self, flow: &Flow) -> bool {
        let is_shaped = self.profile.is_shaped() && flow.provider == self.scenario.spec.buyer;
        !is_shaped && !self.is_replayed(&flow.provider, &flow.catalogue)
    }

    /// The run's ticks in order. Each call gives the same ones.
    pub fn ticks(&self) -> impl ExactSizeIterator<Item = TickDemand> + Send + use<> {
        let mut generator = Generator::new(&self.scenario, self.profile.clone());
        let mut cursor = self.replay.clone().map(ReplayCursor::new);
        let tick = self.scenario.spec.tick;
        (0..self.scenario.ticks() as usize).map(move |index| {
            let start = Time::START + tick.times(index as u64);
            let mut batches = generator.next_tick(start);
            if let Some(cursor) = &mut cursor {
                cursor.next_tick(start, start + tick, &mut batches);
            }
            TickDemand { start, batches }
        })
    }
}

/// The regions that a run would put each of a curve's loads in. A load has none if nothing says where it is.
pub(crate) fn regions_of_series(scenario: &Scenario, curve: &Curve) -> Result<Vec<Vec<Name>>> {
    let catalogue = replaced_catalogue(scenario, &Key::of(["demand", "rate"]))?;
    series_regions::regions_of_each(scenario, &catalogue, curve)
}

/// The buyer's catalogue whose demand is replaced by the log or curve under the key `wanted_by`.
fn replaced_catalogue(scenario: &Scenario, wanted_by: &Key) -> Result<Name> {
    let Some(named) = &scenario.spec.demand.catalogue else {
        return busiest_catalogue(scenario, wanted_by);
    };
    let key = Key::of(["demand", "catalogue"]);
    let catalogues = &scenario.agent(&scenario.spec.buyer).catalogues;
    position("catalogue", named, catalogues.keys()).map_err(|error| scenario.locate(&key, error))?;

    let demand = &scenario.spec.demand;
    let has_shares =
        if demand.rate.is_some() { !demand.series_shares.is_empty() } else { !demand.client_shares.is_empty() };
    if !has_shares && ordinary_bps(&catalogues[named]) == 0 {
        let error = Error::new(format!("`{named}` has no traffic to say where its clients are"));
        return Err(scenario.locate(&key, error.fix("give it `traffic`, or set `demand.client_shares`")));
    }
    Ok(named.clone())
}

/// The buyer's catalogue with the most ordinary traffic. If none has any, the error points at the key `wanted_by`.
fn busiest_catalogue(scenario: &Scenario, wanted_by: &Key) -> Result<Name> {
    let buyer = &scenario.spec.buyer;
    let catalogues = scenario.agent(buyer).catalogues.iter();
    match catalogues.max_by_key(|(_, catalogue)| ordinary_bps(catalogue)) {
        Some((name, catalogue)) if ordinary_bps(catalogue) > 0 => Ok(name.clone()),
        _ => {
            let error = Error::new(format!("the buyer `{buyer}` has no traffic for real demand to take the place of"))
                .fix("give it a catalogue with `traffic`, or choose another `buyer`");
            Err(scenario.locate(wanted_by, error))
        }
    }
}

/// A catalogue's ordinary traffic from all regions, in bits per second.
fn ordinary_bps(catalogue: &Catalogue) -> u128 {
    catalogue.traffic.values().map(|rate| u128::from(rate.0)).sum()
}
