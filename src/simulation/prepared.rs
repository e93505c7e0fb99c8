//! Running one scenario many times with other tactics, without redoing what no tactic can change.

use std::sync::Arc;

use super::baseline::{Shortfall, Tick};
use super::setup::Simulation;
use crate::delivery::{Floor, Recording, World};
use crate::input::Result;
use crate::record::Run;
use crate::scenario::Scenario;

/// A scenario's demand, its world without peering and its floor, kept for reruns.
pub(crate) struct PreparedScenario {
    /// See [`Scenario::facts`].
    facts: String,
    simulation: Simulation,
    /// A very large run has none, and is made afresh each time.
    baseline: Option<RecordedBaseline>,
}

/// Every tick of the world without peering, and of the floor.
struct RecordedBaseline {
    no_peering: Arc<Recording>,
    floor_late_bytes: Vec<u64>,
}

impl RecordedBaseline {
    fn new(no_peering: Recording, floor: &Floor) -> Self {
        let floor_late_bytes = no_peering.ticks.iter().map(|tick| floor.late_bytes(&tick.demand)).collect();
        Self { no_peering: Arc::new(no_peering), floor_late_bytes }
    }

    fn ticks(&self) -> impl Iterator<Item = Tick> {
        self.no_peering.ticks.iter().zip(&self.floor_late_bytes).map(|(tick, floor_late_bytes)| Tick {
            demand: tick.demand.clone(),
            no_peering: tick.flows.iter().map(Shortfall::of).collect(),
            no_peering_site_bytes: tick.site_bytes.clone(),
            floor_late_bytes: *floor_late_bytes,
        })
    }
}

impl PreparedScenario {
    /// `progress` gets the share done, and may stop the work with an error.
    pub fn new(scenario: &Scenario, threads: usize, progress: impl FnMut(f64) -> Result<()>) -> Result<Self> {
        Self::from_simulation(scenario.facts()?, Simulation::new(scenario)?.threads(threads), progress)
    }

    /// `simulation` must have been made from a scenario with these facts.
    pub fn from_simulation(
        facts: String,
        simulation: Simulation,
        mut progress: impl FnMut(f64) -> Result<()>,
    ) -> Result<Self> {
        let ticks = simulation.demand.scenario.ticks() as f64;
        let world = World::new(simulation.layout.clone());
        let recording = Recording::record(world, simulation.demand.ticks(), |done| progress(done as f64 / ticks))?;
        let baseline = recording.map(|recording| RecordedBaseline::new(recording, &Floor::new(&simulation.layout)));
        Ok(Self { facts, simulation, baseline })
    }

    /// Whether a scenario differs from its own in tactics alone.
    pub fn fits(&self, scenario: &Scenario) -> bool {
        scenario.facts().is_ok_and(|facts| facts == self.facts)
    }

    /// The same run as [`Simulation::run`] gives for a scenario that it [`Self::fits`].
    pub fn run(&self, tuned: &Scenario, mut progress: impl FnMut(f64) -> Result<()>) -> Result<Run> {
        let simulation = self.simulation.with_tactics_of(tuned)?;
        let ticks = simulation.demand.scenario.ticks() as f64;
        let progress = |done: u64| progress(done as f64 / ticks);
        let Some(baseline) = &self.baseline else { return simulation.run_watched(progress) };
        let world = baseline.no_peering.playback_world(simulation.threads > 1);
        let market = simulation.run_market(world, &mut baseline.ticks(), progress)?;
        simulation.finish(market, &baseline.no_peering.totals())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Overrides;
    use crate::scenario::built_in;

    #[test]
    fn a_rerun_is_the_same_as_a_fresh_run_in_every_built_in_scenario() {
        for name in built_in::quick_scenarios() {
            let mut overrides = Overrides::default();
            let load = |overrides: &Overrides| Scenario::load(&name, overrides).unwrap();
            let prepared =
                PreparedScenario::new(&load(overrides.set("demand.events_per_tick=15").unwrap()), 2, |_| Ok(()))
                    .unwrap();
            let tuned = load(overrides.set("pricing.psi=0.3").unwrap().set("market.predictor=recent").unwrap());
            assert!(prepared.fits(&tuned) && prepared.baseline.is_some());
            let fresh = Simulation::new(&tuned).unwrap().run().unwrap();
            assert!(fresh.journal.leases.len() + fresh.journal.replica_moves.len() > 0, "{name}");
            assert_eq!(prepared.run(&tuned, |_| Ok(())).unwrap().digest, fresh.digest, "{name}");
            assert!(
                !prepared.fits(&load(overrides.clone().seed(2)))
                    && !prepared.fits(&load(overrides.set("placement.strategy=qos").unwrap()))
            );
        }
    }
}
