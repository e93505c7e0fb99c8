//! `peerbid instance`.

use clap::{Args, Subcommand, ValueEnum};

use super::experiment::NetworkSizeArgs;
use super::inputs::number_in;
use super::output::Output;
use super::scenario_args::ScenarioArgs;
use crate::input::{Error, Result, choices, position};
use crate::placement::experiments::Workload;
use crate::units::{GB, Span, Time};
use crate::{Scenario, Simulation};

/// Write an instance for `place` as JSON
#[derive(Subcommand)]
#[command(after_help = "Example: peerbid instance scenario flash-crowd > northlight.json")]
pub(super) enum Instance {
    Scenario(Box<FromScenario>),
    /// Generate a QoS-aware instance on a random transit-stub network
    #[command(after_help = "Example: peerbid instance transit-stub --nodes 1000 --storage 0.1 > network.json")]
    TransitStub {
        #[command(flatten)]
        size: NetworkSizeArgs,
        /// Each server's storage, as a share of all objects
        #[arg(long, value_name = "SHARE", default_value_t = 0.2, value_parser = |text: &str| number_in(text, 0.0, 1.0))]
        storage: f64,
        /// The seed of every random draw
        #[arg(long, value_name = "N", default_value_t = 1)]
        seed: u64,
    },
}

impl Instance {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        match self {
            Self::Scenario(from) => from.execute(out)?,
            Self::TransitStub { size, storage, seed } => {
                let workload = Workload::generate(size.workload_size()?, seed);
                out.json_line(&workload.file(storage, size.limit));
            }
        }
        Ok(())
    }
}

// Which of the two placement problems an instance poses.
#[derive(Clone, Copy, ValueEnum)]
enum Model {
    Adaptive,
    Qos,
}

/// Export the hot set of one provider's catalogue, as its distribution manager has counted it
#[derive(Args)]
#[command(after_help = "Example: peerbid instance scenario flash-crowd --provider alpenedge --at 3h > alpenedge.json")]
pub(super) struct FromScenario {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// [default: the scenario's buyer]
    #[arg(long, value_name = "NAME")]
    provider: Option<String>,
    /// Needed if the provider has several
    #[arg(long, value_name = "NAME")]
    catalogue: Option<String>,
    /// The kind of instance
    #[arg(long, value_enum, default_value_t = Model::Adaptive)]
    model: Model,
    /// How far into the run to count [default: one epoch]
    #[arg(long, value_name = "TIME")]
    at: Option<Span>,
}

impl FromScenario {
    fn execute(self, out: &mut Output) -> Result<()> {
        let simulation = Simulation::new(&self.scenario.load()?)?;
        let scenario = &simulation.demand.scenario;
        let name = self.provider.as_deref().unwrap_or(&scenario.spec.buyer);
        let provider =
            position("provider", name, scenario.spec.agents.keys()).map_err(|error| error.at("--provider"))?;
        let catalogue = self.catalogue_index(scenario, name)?;
        let until = self.end_of_count(scenario, name)?;

        simulation.layout.with_snapshot(&simulation.demand, (provider, catalogue), until, |snapshot| {
            if snapshot.is_empty() {
                let error = Error::new(format!("none of this catalogue is in the hot set of `{name}` by then"));
                return Err(error.at("--at").fix("give a later time, or raise `placement.hot_objects`"));
            }
            match self.model {
                Model::Adaptive => out.json_line(&snapshot.adaptive()),
                Model::Qos => out.json_line(&snapshot.qos(GB).0),
            }
            Ok(())
        })
    }

    /// The catalogue that `--catalogue` names, or else the provider's only one.
    fn catalogue_index(&self, scenario: &Scenario, provider: &str) -> Result<usize> {
        let names = scenario.agent(provider).catalogues.keys();
        match &self.catalogue {
            Some(wanted) => position("catalogue", wanted, names).map_err(|error| error.at("--catalogue")),
            None if names.len() == 1 => Ok(0),
            None => {
                let fault = format!("`{provider}` has {} catalogues, and an instance is for one", names.len());
                Err(Error::new(fault).at("--catalogue").fix(choices("", names)))
            }
        }
    }

    /// The time up to which requests are counted.
    fn end_of_count(&self, scenario: &Scenario, provider: &str) -> Result<Time> {
        let Some(at) = self.at else { return Ok(Time::START + scenario.placement(provider).epoch) };
        let time = Time::START + at;
        if time > scenario.end() {
            let fix = format!("use at most {}", scenario.spec.duration);
            return Err(Error::new("this is after the run's end").at("--at").fix(fix));
        }
        Ok(time)
    }
}
