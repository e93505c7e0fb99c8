//! Running one scenario many times with other tactics, without redoing what no tactic can change.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Simulation;
use super::baseline::Tick;
use crate::delivery::{Floor, Recording, World};
use crate::demand::Demand;
use crate::input::Result;
use crate::record::Run;
use crate::scenario::Scenario;

/// A scenario's demand, its world without peering and its floor.
pub(crate) struct PreparedScenario {
    facts: String,
    simulation: Simulation,
    /// With the floor's late bytes in each tick. A very large run has none, and is made afresh each time.
    recording: Option<(Arc<Recording>, Vec<u64>)>,
}

impl PreparedScenario {
    /// `watch` gets the share done, and may stop the work with an error.
    pub fn new(scenario: &Scenario, threads: usize, watch: impl FnMut(f64) -> Result<()>) -> Result<Self> {
        Self::from_simulation(scenario.facts()?, Simulation::new(scenario)?.threads(threads), watch)
    }

    /// `simulation` must have been made from a scenario with these facts.
    pub fn from_simulation(
        facts: String,
        simulation: Simulation,
        mut watch: impl FnMut(f64) -> Result<()>,
    ) -> Result<Self> {
        let (ticks, floor) = (simulation.demand.scenario.ticks() as f64, Floor::new(&simulation.layout));
        let recording = Recording::make(World::new(simulation.layout.clone()), simulation.demand.ticks(), |done| {
            watch(done as f64 / ticks)
        })?;
        let with_floor = |recording: Recording| {
            let late_bytes = recording.ticks.iter().map(|tick| floor.late_bytes(&tick.demand)).collect();
            (Arc::new(recording), late_bytes)
        };
        Ok(Self { facts, recording: recording.map(with_floor), simulation })
    }

    pub fn fits(&self, scenario: &Scenario) -> bool {
        scenario.facts().is_ok_and(|facts| facts == self.facts)
    }

    /// The same run as [`Simulation::run`] gives for a scenario that it [`Self::fits`].
    pub fn run(&self, tuned: &Scenario, mut watch: impl FnMut(f64) -> Result<()>) -> Result<Run> {
        let Simulation { demand, policies, layout, threads, .. } = &self.simulation;
        let demand: Demand = demand.with_scenario(demand.scenario.with_tactics_of(tuned)?);
        let ticks = demand.scenario.ticks() as f64;
        let simulation = Simulation {
            demand,
            policies: policies.clone(),
            layout: layout.clone(),
            custom_predictors: Default::default(),
            custom_strategies: BTreeMap::new(),
            threads: *threads,
        };
        let watch = |done: u64| watch(done as f64 / ticks);
        let Some((recording, floor)) = &self.recording else { return simulation.run_watched(watch) };
        let mut ticks = recording.ticks.iter().zip(floor).map(|(tick, floor_late_bytes)| Tick {
            demand: tick.demand.clone(),
            no_peering_late_bytes: tick.flows.iter().map(|flow| flow.late_bytes).collect(),
            floor_late_bytes: *floor_late_bytes,
        });
        let market =
            actix::System::new().block_on(simulation.trade(recording.follower(*threads > 1), &mut ticks, watch))?;
        simulation.finish(market, &recording.books())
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
                PreparedScenario::new(&load(overrides.set("demand.events_per_tick=100").unwrap()), 2, |_| Ok(()))
                    .unwrap();
            let tuned = load(overrides.set("pricing.psi=0.3").unwrap().set("market.predictor=recent").unwrap());
            assert!(prepared.fits(&tuned) && prepared.recording.is_some());
            let fresh = Simulation::new(&tuned).unwrap().run().unwrap();
            assert!(fresh.journal.leases.len() + fresh.journal.replica_moves.len() > 0, "{name}");
            assert_eq!(prepared.run(&tuned, |_| Ok(())).unwrap().digest, fresh.digest, "{name}");
            assert!(
                !prepared.fits(&load(overrides.clone().seed(2)))
                    && !prepared.fits(&load(overrides.set("placement.strategy=lru").unwrap()))
            );
        }
    }
}
