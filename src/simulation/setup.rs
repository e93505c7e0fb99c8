//! A scenario made ready to run, and the run's two worlds put together.

use std::sync::Arc;

use super::baseline::{Baseline, Tick};
use super::faults::FaultInjector;
use super::participants::{self, CustomCode};
use super::run_loop::{self, MarketOutcome};
use super::runtime::SimulatedRuntime;
use super::{cautions, idle_policies, policy_cautions};
use crate::delivery::{Floor, Layout, ProviderTotals, World};
use crate::demand::Demand;
use crate::economics::prediction::{CustomPredictor, Predictor};
use crate::economics::strategy::Strategy;
use crate::input::{Error, Result, position};
use crate::journal::{self, Event, Journal};
use crate::market::provider_account;
use crate::policy::Policies;
use crate::record::Run;
use crate::scenario::Scenario;
use crate::units::Money;

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// A scenario with its policies checked and its demand read, ready to run.
pub struct Simulation {
    pub(crate) demand: Demand,
    policies: Arc<Policies>,
    pub(crate) layout: Arc<Layout>,
    custom: CustomCode,
    pub(super) threads: usize,
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation").field("scenario", &self.demand.scenario.name).finish_non_exhaustive()
    }
}

impl Simulation {
    /// Reads the scenario's logs or curve, and validates its policies.
    pub fn new(scenario: &Scenario) -> Result<Self> {
        Self::new_watched(scenario, &|| Ok(()))
    }

    /// As [`Self::new`]. `watch` is called often while logs are read, and may stop that with an error.
    pub(crate) fn new_watched(scenario: &Scenario, watch: &dyn Fn() -> Result<()>) -> Result<Self> {
        let policies = Arc::new(scenario.load_policies()?);
        let mut demand = Demand::prepare_watched(scenario, watch)?;
        let layout = Arc::new(Layout::new(&demand, &policies));
        demand.assumptions.extend(cautions::of(&demand, &layout));
        demand.assumptions.extend(policy_cautions::of(&demand.scenario, &policies, &layout));
        Ok(Self { demand, policies, layout, custom: CustomCode::default(), threads: cores() })
    }

    /// Limits the threads used. The result is the same with any number.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Has a provider bid by a strategy of your own, in place of its profile's. `make` is called once for each run.
    pub fn with_strategy<S: Strategy + 'static>(
        mut self,
        provider: &str,
        make: impl Fn() -> S + Send + Sync + 'static,
    ) -> Result<Self> {
        self.note_custom_code(provider, "bids by a custom strategy")?;
        self.custom.strategies.insert(provider.into(), Box::new(move || Box::new(make())));
        Ok(self)
    }

    /// Has a provider forecast load by a predictor of your own.
    pub fn with_predictor(mut self, provider: &str, predictor: impl Predictor + 'static) -> Result<Self> {
        self.note_custom_code(provider, "forecasts by a custom predictor")?;
        self.custom.predictors.insert(provider.into(), CustomPredictor(Some(Arc::new(predictor))));
        Ok(self)
    }

    fn note_custom_code(&mut self, provider: &str, how: &str) -> Result<()> {
        position("provider", provider, self.demand.scenario.spec.providers.iter())?;
        self.demand.assumptions.push(format!("{provider} {how}, which the scenario does not record."));
        Ok(())
    }

    /// The same demand and servers, with another scenario's coefficients, rules and predictor.
    pub(super) fn with_tactics_of(&self, tuned: &Scenario) -> Result<Self> {
        Ok(Self {
            demand: self.demand.with_scenario(self.demand.scenario.with_tactics_of(tuned)?),
            policies: self.policies.clone(),
            layout: self.layout.clone(),
            custom: CustomCode::default(),
            threads: self.threads,
        })
    }

    /// Serves the demand with the market and without it. It blocks, so call it outside any async runtime.
    pub fn run(&self) -> Result<Run> {
        self.run_with_progress(|_, _| {})
    }

    /// As [`Self::run`], and calls `progress` after each tick with the ticks done and their total.
    pub fn run_with_progress(&self, mut progress: impl FnMut(u64, u64)) -> Result<Run> {
        self.run_watched(|done| {
            progress(done, self.demand.scenario.ticks());
            Ok(())
        })
    }

    /// `progress` gets the ticks done, and may stop the run with an error.
    pub(crate) fn run_watched(&self, progress: impl FnMut(u64) -> Result<()>) -> Result<Run> {
        let world = World::new(self.layout.clone());
        let baseline = Baseline { demand: self.demand.ticks(), world: world.clone(), floor: Floor::new(&self.layout) };
        let (market, no_peering) = baseline.feed(self.threads > 1, |ticks| self.run_market(world, ticks, progress));
        self.finish(market?, &no_peering)
    }

    /// Serves the ticks in a world with the market.
    pub(super) fn run_market(
        &self,
        world: World,
        ticks: &mut dyn Iterator<Item = Tick>,
        progress: impl FnMut(u64) -> Result<()>,
    ) -> Result<MarketOutcome> {
        let scenario = &self.demand.scenario;
        actix::System::new().block_on(async {
            let actors = participants::start(&self.demand, &self.policies, &self.custom);
            let runtime = SimulatedRuntime::new(actors, FaultInjector::new(scenario), world, scenario.spec.seed);
            run_loop::run(runtime, scenario, &self.layout, ticks, progress).await
        })
    }

    /// Adds both worlds' results to the journal, and the policies that decided nothing.
    pub(super) fn finish(&self, market: MarketOutcome, no_peering: &[ProviderTotals]) -> Result<Run> {
        self.demand.check_replay()?;
        let mut journal = market.journal;
        self.record_results(&mut journal, journal::World::Market, &market.totals)?;
        self.record_results(&mut journal, journal::World::NoPeering, no_peering)?;
        for row in idle_policies::rows(&self.policies, &self.layout, &journal) {
            journal.record(self.demand.scenario.end(), row);
        }
        Ok(Run::new(self.demand.scenario.clone(), self.demand.assumptions.clone(), journal))
    }

    fn record_results(&self, journal: &mut Journal, world: journal::World, totals: &[ProviderTotals]) -> Result<()> {
        let scenario = &self.demand.scenario;
        for (name, totals) in scenario.spec.agents.keys().zip(totals) {
            let net_from_trade =
                if world == journal::World::Market { closing_balance(journal, name) } else { Money::ZERO };
            let bills = totals.usage.bills(scenario, world, name);
            let results = totals.settle(world, name, net_from_trade, &bills).ok_or_else(|| {
                Error::new(format!("the accounts of `{name}` pass the limit of 9 trillion dollars"))
                    .at(&scenario.name)
                    .fix("check its prices and penalties for a misplaced decimal point")
            })?;
            let shortfall = totals.shortfall(name, &bills).filter(|_| world == journal::World::NoPeering);
            let bills = bills.sites.into_iter().map(Event::from).chain(bills.overflow.into_iter().map(Event::from));
            for row in bills.chain(shortfall.map(Event::from)).chain([results.into()]) {
                journal.record(scenario.end(), row);
            }
        }
        Ok(())
    }
}

fn closing_balance(journal: &Journal, provider: &str) -> Money {
    let account = provider_account(provider);
    journal.balances.iter().find(|row| row.account == account).map_or(Money::ZERO, |row| row.balance_micros)
}
