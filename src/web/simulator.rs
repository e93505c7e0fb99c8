//! Running scenarios for the page, and reusing the work that a change of tactics does not undo.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::input::Result;
use crate::record::Run;
use crate::scenario::Scenario;
use crate::simulation::{PreparedScenario, Simulation};

const MAX_PREPARED: usize = 2;
/// About how much of a first run's time goes into preparing its scenario.
const PREPARATION_SHARE: f64 = 0.6;

/// Runs scenarios, and keeps the last few prepared.
#[derive(Default)]
pub(super) struct CachingSimulator {
    /// Most recently used first.
    prepared: VecDeque<Arc<PreparedScenario>>,
    preloaded: Option<Preloaded>,
}

/// A simulation whose inputs are read already. The first run takes it, and so need not read a log again.
struct Preloaded {
    /// The [`Scenario::facts`] that it is for.
    facts: String,
    simulation: Simulation,
}

impl CachingSimulator {
    /// Reads a scenario's inputs ahead of its first run.
    pub fn preloading(scenario: &Scenario) -> Result<Self> {
        let preloaded = Preloaded { facts: scenario.facts()?, simulation: Simulation::new(scenario)? };
        Ok(Self { prepared: VecDeque::new(), preloaded: Some(preloaded) })
    }

    /// `progress` gets the share done, and may stop the work with an error.
    pub fn run(&mut self, scenario: &Scenario, progress: impl Fn(f64) -> Result<()>) -> Result<Run> {
        progress(0.0)?;
        let index = self.prepared.iter().position(|prepared| prepared.fits(scenario));
        let cached = index.and_then(|index| self.prepared.remove(index));
        // Room is made first, so that no more than the limit are in memory while another is prepared.
        self.prepared.truncate(MAX_PREPARED - 1);

        let preparation_share = if cached.is_some() { 0.0 } else { PREPARATION_SHARE };
        let prepared = match cached {
            Some(prepared) => prepared,
            None => Arc::new(self.prepare(scenario, |share| progress(share * preparation_share))?),
        };
        self.prepared.push_front(prepared);
        self.prepared[0].run(scenario, |share| progress(preparation_share + share * (1.0 - preparation_share)))
    }

    /// What an earlier run has prepared for a scenario with these facts.
    pub fn prepared(&self, scenario: &Scenario) -> Option<Arc<PreparedScenario>> {
        self.prepared.iter().find(|prepared| prepared.fits(scenario)).cloned()
    }

    fn prepare(&mut self, scenario: &Scenario, progress: impl Fn(f64) -> Result<()>) -> Result<PreparedScenario> {
        let facts = scenario.facts()?;
        let preloaded = self.preloaded.take().filter(|preloaded| preloaded.facts == facts);
        let simulation = match preloaded {
            Some(preloaded) => preloaded.simulation,
            None => Simulation::new_watched(scenario, &|| progress(0.0))?,
        };
        PreparedScenario::from_simulation(facts, simulation, progress)
    }
}
