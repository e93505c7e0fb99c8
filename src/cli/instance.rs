//! `peerbid instance`.

use clap::{Args, Subcommand, ValueEnum};

use super::choice::Choice;
use super::experiment::Size;
use super::inputs::number_in;
use super::output::Output;
use crate::Simulation;
use crate::input::{Error, Result, choices, position};
use crate::placement::experiments::Workload;
use crate::units::{GB, Span, Time};

/// Write an instance for `place` as JSON
#[derive(Subcommand)]
#[command(after_help = "Example: peerbid instance scenario flash-crowd > northlight.json")]
pub(super) enum Instance {
    Scenario(Box<FromScenario>),
    /// Generate a QoS-aware instance on a random transit-stub network
    #[command(after_help = "Example: peerbid instance transit-stub --nodes 1000 --storage 0.1 > network.json")]
    TransitStub {
        #[command(flatten)]
        size: Size,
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
                out.json_line(&Workload::generate(size.setting()?, seed).file(storage, size.limit))
            }
        }
        Ok(())
    }
}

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
    choice: Choice,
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
        let simulation = Simulation::new(&self.choice.load()?)?;
        let scenario = &simulation.demand.scenario;
        let name = self.provider.as_deref().unwrap_or(&scenario.spec.buyer);
        let provider =
            position("provider", name, scenario.spec.agents.keys()).map_err(|error| error.at("--provider"))?;
        let catalogues = &scenario.agent(name).catalogues;
        let catalogue = match &self.catalogue {
            Some(wanted) => {
                position("catalogue", wanted, catalogues.keys()).map_err(|error| error.at("--catalogue"))?
            }
            None if catalogues.len() == 1 => 0,
            None => {
                let error =
                    Error::new(format!("`{name}` has {} catalogues, and an instance is for one", catalogues.len()));
                return Err(error.at("--catalogue").fix(choices("", catalogues.keys())));
            }
        };
        if self.at.is_some_and(|at| Time::START + at > scenario.end()) {
            return Err(Error::new("this is after the run's end")
                .at("--at")
                .fix(format!("use at most {}", scenario.spec.duration)));
        }
        let until = Time::START + self.at.unwrap_or(scenario.placement(name).epoch);
        simulation.layout.with_snapshot(&simulation.demand, (provider, catalogue), until, |snapshot| {
            match self.model {
                _ if snapshot.is_empty() => {
                    let error = Error::new(format!("none of this catalogue is in the hot set of `{name}` by then"));
                    return Err(error.at("--at").fix("give a later time, or raise `placement.hot_objects`"));
                }
                Model::Adaptive => out.json_line(&snapshot.adaptive()),
                Model::Qos => out.json_line(&snapshot.qos(GB).0),
            }
            Ok(())
        })
    }
}
