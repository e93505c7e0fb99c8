//! The requests of a run: generated, shaped by a real curve, or replayed from logs.

mod catchment;
pub(crate) mod curve;
mod curve_rows;
mod fit;
mod generator;
mod log;
mod object_classes;
mod replay;
mod shape;
mod synthetic;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::input::{Error, Result, position};
use crate::scenario::{Catalogue, Key, Scenario};
use crate::traffic::{Batch, Flow, ObjectSizes};
use crate::units::{Bytes, Name, Rate, Time};
use catchment::Catchment;
use curve::Curve;
use generator::Generator;
use log::Log;
pub(crate) use object_classes::ObjectClasses;
use replay::Replay;
use shape::Shape;

/// Keeps every total of bytes and requests inside 63 bits, with room for noise.
const MAX_BYTES_IN_A_RUN: f64 = 4e18;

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
    shape: Arc<Shape>,
    replay: Option<Arc<Replay>>,
    /// For the catalogues of the providers that attract.
    pub object_classes: BTreeMap<(Name, Name), Arc<ObjectClasses>>,
}

impl Demand {
    pub fn prepare(scenario: &Scenario) -> Result<Self> {
        let settings = &scenario.spec.demand;
        let mut assumptions = scenario.imports().notes.clone();
        let (scenario, curve, replay) = if let Some(path) = &settings.rate {
            let curve = Curve::read(path, settings.date_order)?;
            busiest_catalogue(scenario, &Key::of(["demand", "rate"]))?;
            (fit::to_curve(scenario, &curve, &mut assumptions)?, Some(curve), None)
        } else if !settings.trace.is_empty() {
            let catalogue = logged_catalogue(scenario)?;
            let log = Log::read(scenario, &mut assumptions)?;
            let catchment = Catchment::new(scenario, &catalogue, &log, &mut assumptions);
            let fitted = fit::to_log(scenario, &catalogue, &log, &catchment, &mut assumptions)?;
            let replay = Replay::new(&fitted, &catalogue, log, catchment);
            (fitted, None, Some(Arc::new(replay)))
        } else if settings.fit_to_peak.is_some() {
            let error = Error::new("this scenario fits itself to a log, and none was given").fix("add `--trace LOG`");
            return Err(scenario.locate(&Key::of(["demand", "fit_to_peak"]), error));
        } else {
            (scenario.clone(), None, None)
        };
        let shape = Arc::new(Shape::new(&scenario, curve, replay.as_deref(), &mut assumptions));
        let demand = Self { scenario, assumptions, shape, replay, object_classes: BTreeMap::new() };
        demand.refuse_excess()?;
        Ok(Self { object_classes: demand.classify(), ..demand })
    }

    fn classify(&self) -> BTreeMap<(Name, Name), Arc<ObjectClasses>> {
        let attracting =
            self.scenario.spec.agents.iter().filter(|(name, _)| self.scenario.placement(name).attraction.is_some());
        let catalogues =
            attracting.flat_map(|(name, agent)| agent.catalogues.keys().map(move |catalogue| (name, catalogue)));
        let object_classes = |(provider, catalogue): (&Name, &Name)| {
            let replay = self.replay.as_ref().filter(|replay| replay.covers(provider, catalogue));
            let (sizes, names) =
                (self.object_sizes(provider, catalogue), replay.map_or(&[][..], |replay| &replay.log.names));
            (
                (provider.clone(), catalogue.clone()),
                Arc::new(ObjectClasses::new(&self.scenario, provider, catalogue, &sizes, names)),
            )
        };
        catalogues.map(object_classes).collect()
    }

    pub fn object_classes(&self, provider: &Name, catalogue: &Name) -> Arc<ObjectClasses> {
        self.object_classes.get(&(provider.clone(), catalogue.clone())).cloned().unwrap_or_default()
    }

    /// For a scenario that differs only in what demand does not depend on.
    pub fn with_scenario(&self, scenario: Scenario) -> Self {
        Self { scenario, ..self.clone() }
    }

    fn refuse_excess(&self) -> Result<()> {
        let replayed = self.replay.as_ref().map_or(0.0, |replay| replay.total_bytes());
        if self.shape.total_bytes + replayed <= MAX_BYTES_IN_A_RUN {
            return Ok(());
        }
        let error = Error::new(format!("this run's demand is over the limit of {}", Bytes(MAX_BYTES_IN_A_RUN as u64)));
        Err(self
            .scenario
            .locate(&Key::of(["duration"]), error.fix("shorten the run, or lower the traffic or `--scale`")))
    }

    /// An error if some of the log could not be read back for the ticks so far.
    pub fn check_replay(&self) -> Result<()> {
        self.replay.as_ref().and_then(|replay| replay.failure.get()).cloned().map_or(Ok(()), Err)
    }

    /// The scenario with generated demand that resembles its log.
    pub fn synthetic_scenario(&self) -> Result<Scenario> {
        self.replay.as_ref().map_or_else(|| Ok(self.scenario.clone()), |replay| synthetic::of(&self.scenario, replay))
    }

    /// Whether a catalogue's requests come from a log.
    pub fn is_replayed(&self, provider: &str, catalogue: &str) -> bool {
        self.replay.as_ref().is_some_and(|replay| replay.covers(provider, catalogue))
    }

    pub fn object_sizes(&self, provider: &str, catalogue: &str) -> ObjectSizes {
        match &self.replay {
            Some(replay) if replay.covers(provider, catalogue) => ObjectSizes::Logged(replay.log.object_sizes.clone()),
            _ => {
                let Catalogue { objects, object_size, .. } = self.scenario.agent(provider).catalogues[catalogue];
                ObjectSizes::Uniform { objects, bytes: object_size.0 }
            }
        }
    }

    /// What each object takes on a leased surrogate, which holds every device's favourite representation.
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
        match &self.replay {
            Some(replay) if replay.covers(provider, catalogue) => replay.log.tally.mean_request_bytes(),
            _ => self.scenario.agent(provider).catalogues[catalogue].request_bytes() as f64,
        }
    }

    /// Whether the crowds that the scenario declares for this flow are the ones that come.
    pub fn follows_schedule(&self, flow: &Flow) -> bool {
        let is_shaped = self.scenario.spec.demand.rate.is_some() && flow.provider == self.scenario.spec.buyer;
        !is_shaped && !self.is_replayed(&flow.provider, &flow.catalogue)
    }

    /// The run's ticks in order. Each call gives the same ones.
    pub fn ticks(&self) -> impl ExactSizeIterator<Item = TickDemand> + Send + use<> {
        let mut generator = Generator::new(&self.scenario, self.shape.clone());
        let (mut player, tick) = (self.replay.as_ref().map(Replay::play), self.scenario.spec.tick);
        (0..self.scenario.ticks() as usize).map(move |index| {
            let start = Time::START + tick.times(index as u64);
            let mut batches = generator.next_tick(start);
            player.iter_mut().for_each(|player| player.fill((start, start + tick), &mut batches));
            TickDemand { start, batches }
        })
    }
}

fn logged_catalogue(scenario: &Scenario) -> Result<Name> {
    let Some(named) = &scenario.spec.demand.catalogue else {
        return busiest_catalogue(scenario, &Key::of(["demand", "trace"]));
    };
    let (key, catalogues) = (Key::of(["demand", "catalogue"]), &scenario.agent(&scenario.spec.buyer).catalogues);
    position("catalogue", named, catalogues.keys()).map_err(|error| scenario.locate(&key, error))?;
    if scenario.spec.demand.client_shares.is_empty() && catalogues[named].traffic.values().all(|rate| rate.0 == 0) {
        let error = Error::new(format!("`{named}` has no traffic to say where its clients are"));
        return Err(scenario.locate(&key, error.fix("give it `traffic`, or set `demand.client_shares`")));
    }
    Ok(named.clone())
}

/// The buyer's catalogue with the most ordinary traffic.
fn busiest_catalogue(scenario: &Scenario, wanted_by: &Key) -> Result<Name> {
    let buyer = &scenario.spec.buyer;
    let traffic =
        |catalogue: &Catalogue| catalogue.traffic.values().map(|rate: &Rate| u128::from(rate.0)).sum::<u128>();
    let catalogues = scenario.agent(buyer).catalogues.iter().filter(|(_, catalogue)| traffic(catalogue) > 0);
    catalogues.max_by_key(|(_, catalogue)| traffic(catalogue)).map(|(name, _)| name.clone()).ok_or_else(|| {
        let error = Error::new(format!("the buyer `{buyer}` has no traffic for real demand to take the place of"));
        scenario.locate(wanted_by, error.fix("give it a catalogue with `traffic`, or choose another `buyer`"))
    })
}
