//! The run loop. A run is a pure function of its scenario and seed.

mod baseline;
mod cautions;
mod clock;
mod faults;
mod prepared;
mod stage;
mod timeline;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::delivery::{Books, Floor, Layout, World};
use crate::demand::Demand;
use crate::economics::prediction::{OwnPredictor, Predictor};
use crate::economics::strategy::{self, Strategy};
use crate::input::{Error, Result, position};
use crate::journal::{self, Journal};
use crate::market::{Address, Input, provider_account};
use crate::policy::Policies;
use crate::record::Run;
use crate::scenario::Scenario;
use crate::units::{Money, Name, Time};
use baseline::{Baseline, Tick};
pub(crate) use prepared::PreparedScenario;
use stage::Stage;
use timeline::Timeline;

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

type StrategyMaker = Box<dyn Fn() -> Box<dyn Strategy> + Send + Sync>;

/// A scenario with its policies checked and its demand read, ready to run.
pub struct Simulation {
    pub(crate) demand: Demand,
    policies: Arc<Policies>,
    pub(crate) layout: Arc<Layout>,
    custom_strategies: BTreeMap<Name, StrategyMaker>,
    custom_predictors: BTreeMap<Name, OwnPredictor>,
    threads: usize,
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation").field("scenario", &self.demand.scenario.name).finish_non_exhaustive()
    }
}

impl Simulation {
    /// Reads the scenario's logs or curve, and validates its policies.
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let policies = Arc::new(Policies::load(scenario)?);
        let mut demand = Demand::prepare(scenario)?;
        let layout = Arc::new(Layout::new(&demand, &policies));
        demand.assumptions.extend(cautions::of(&demand, &layout));
        Ok(Self {
            demand,
            policies,
            layout,
            custom_strategies: BTreeMap::new(),
            custom_predictors: BTreeMap::new(),
            threads: cores(),
        })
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
        self.customise(provider, "bids by a custom strategy")?;
        self.custom_strategies.insert(provider.into(), Box::new(move || Box::new(make())));
        Ok(self)
    }

    /// Has a provider forecast load by a predictor of your own.
    pub fn with_predictor(mut self, provider: &str, predictor: impl Predictor + 'static) -> Result<Self> {
        self.customise(provider, "forecasts by a custom predictor")?;
        self.custom_predictors.insert(provider.into(), OwnPredictor(Some(Arc::new(predictor))));
        Ok(self)
    }

    fn customise(&mut self, provider: &str, how: &str) -> Result<()> {
        position("provider", provider, self.demand.scenario.spec.providers.iter())?;
        self.demand.assumptions.push(format!("{provider} {how}, which the scenario does not record."));
        Ok(())
    }

    fn strategy(&self, provider: &Name) -> Box<dyn Strategy> {
        let built_in = || strategy::named_in(&self.demand.scenario, provider);
        self.custom_strategies.get(provider).map_or_else(built_in, |make| make())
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

    /// `watch` gets the ticks done, and may stop the run with an error.
    pub(crate) fn run_watched(&self, progress: impl FnMut(u64) -> Result<()>) -> Result<Run> {
        let world = World::new(self.layout.clone());
        let baseline = Baseline { demand: self.demand.ticks(), world: world.clone(), floor: Floor::new(&self.layout) };
        let (market, no_peering) =
            baseline.feed(self.threads > 1, |ticks| actix::System::new().block_on(self.trade(world, ticks, progress)));
        self.finish(market?, &no_peering)
    }

    fn finish(&self, (mut journal, market): (Journal, Vec<Books>), no_peering: &[Books]) -> Result<Run> {
        self.demand.check_replay()?;
        self.settle(&mut journal, journal::World::Market, &market)?;
        self.settle(&mut journal, journal::World::NoPeering, no_peering)?;
        Ok(Run::new(self.demand.scenario.clone(), self.demand.assumptions.clone(), journal))
    }

    /// The market acts on what it knows, then the tick is served, and only then do agents see it.
    async fn trade(
        &self,
        world: World,
        ticks: &mut dyn Iterator<Item = Tick>,
        mut progress: impl FnMut(u64) -> Result<()>,
    ) -> Result<(Journal, Vec<Books>)> {
        let scenario = &self.demand.scenario;
        let mut stage = Stage::new(self, world);
        let mut timeline = Timeline::new(scenario);
        for (done, tick) in (1..).zip(ticks) {
            let now = tick.demand.start + scenario.spec.tick;
            stage.run_until(now).await?;
            let report = stage.world.serve(&tick.demand);
            for provider in 0..scenario.spec.agents.len() {
                stage
                    .world
                    .storage_events(provider)
                    .into_iter()
                    .for_each(|event| stage.journal.record(tick.demand.start, event));
            }
            timeline.add(&tick, &report.flows, &mut stage.journal);
            report.lease_costs.into_iter().for_each(|costs| stage.journal.record(now, costs));
            stage.step(now, &Address::ClearingHouse, Input::Meters(report.meters)).await?;
            if now == scenario.end() {
                stage.close(now).await?;
            }
            for (index, name) in scenario.spec.agents.keys().enumerate() {
                let traffic =
                    self.layout.flows_of(index).map(|flow| (tick.demand.batches[flow].clone(), report.flows[flow]));
                stage
                    .step(
                        now,
                        &Address::Seller(name.clone()),
                        Input::Sites(stage.world.site_reports(index, now, &report.flows)),
                    )
                    .await?;
                stage.step(now, &Address::Buyer(name.clone()), Input::Traffic(traffic.collect())).await?;
            }
            progress(done)?;
        }
        timeline.flush(&mut stage.journal);
        stage.run_until(Time::NEVER).await?;
        let (books, site_traffic, lease_costs) = stage.world.close();
        site_traffic.into_iter().for_each(|row| stage.journal.record(scenario.end(), row));
        lease_costs.into_iter().for_each(|costs| stage.journal.record(scenario.end(), costs));
        Ok((stage.journal, books))
    }

    fn settle(&self, journal: &mut Journal, world: journal::World, books: &[Books]) -> Result<()> {
        let scenario = &self.demand.scenario;
        for (name, books) in scenario.spec.agents.keys().zip(books) {
            let account = provider_account(name);
            let balance = journal.balances.iter().find(|row| world == journal::World::Market && row.account == account);
            let results =
                books.settle(world, name, balance.map_or(Money::ZERO, |row| row.balance_micros)).ok_or_else(|| {
                    Error::new(format!("the accounts of `{name}` pass the limit of 9 trillion dollars"))
                        .at(&scenario.name)
                        .fix("check its prices and penalties for a misplaced decimal point")
                })?;
            journal.record(scenario.end(), results);
        }
        Ok(())
    }
}
