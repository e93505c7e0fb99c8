//! How far a run can be trusted, and which coefficients matter in it: the same run on further seeds, and with each
//! coefficient moved over its range. The page shows the results as they come.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::form_error::FormError;
use super::loader::{Loader, Order};
use super::runs::{RunKey, Runs};
use super::settings::Settings;
use super::settings::tactics::coefficient_key;
use super::tasks::Task;
use crate::mutex::lock;
use crate::scenario::Scenario;
use crate::simulation::{PreparedScenario, Simulation};
use crate::study::metrics::Outcome;
use crate::study::{Checkpoint, Estimate};
use crate::units::Name;

/// The run's own seed and those after it, as `peerbid sweep --replications` takes them.
const SEEDS: u64 = 5;
const MAX_POINTS: usize = 100;
const MAX_CACHED_OUTCOMES: usize = 2_000;

/// What the page wants to know beyond the spread between seeds.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SurveyForm {
    /// A run to compare with, seed by seed.
    pinned: Option<Order>,
    /// For each coefficient, the settings that put it at each point of its range.
    points: Vec<(String, Vec<Settings>)>,
}

/// What is known so far. Money is in dollars.
#[derive(Default, Serialize)]
pub(super) struct Survey {
    planned_seeds: u64,
    /// By provider.
    across_seeds: BTreeMap<Name, Spread>,
    /// By provider: this run less the pinned one, on the same seeds.
    against_pinned: BTreeMap<Name, Differences>,
    /// By coefficient and then by provider: the gain at each point. A point that cannot be run has none.
    effects: BTreeMap<String, BTreeMap<Name, Vec<Option<f64>>>>,
}

/// One provider's gain on several seeds.
#[derive(Serialize)]
struct Spread {
    gain: Estimate,
    lowest: f64,
    highest: f64,
}

#[derive(Serialize)]
struct Differences {
    gain: Estimate,
    profit: Estimate,
    late_requests: Estimate,
}

/// The figures of runs that surveys have made. Moving one slider leaves its own curve as it was.
#[derive(Default)]
pub(super) struct OutcomeCache(Mutex<BTreeMap<RunKey, Arc<Outcome>>>);

/// One survey under way. It uses one thread, and leaves the others to the user.
pub(super) struct Surveyor<'a> {
    loader: &'a Loader,
    runs: &'a Runs,
    cache: &'a OutcomeCache,
    task: &'a Task,
    checkpoint: Checkpoint,
    /// For the runs that differ only in coefficients.
    prepared: Option<Arc<PreparedScenario>>,
    finished_runs: usize,
    total_runs: usize,
}

impl<'a> Surveyor<'a> {
    pub fn new(loader: &'a Loader, runs: &'a Runs, cache: &'a OutcomeCache, task: &'a Arc<Task>) -> Self {
        let checkpoint = task.checkpoint();
        Self { loader, runs, cache, task, checkpoint, prepared: None, finished_runs: 0, total_runs: 0 }
    }

    pub fn survey(mut self, order: &Order, form: &SurveyForm) -> Result<Survey, FormError> {
        let points: Vec<_> = form.points.iter().flat_map(|(_, points)| points).collect();
        let are_coefficients = points.iter().flat_map(|point| point.keys()).all(|key| coefficient_key(key).is_some());
        if points.len() > MAX_POINTS || !are_coefficients {
            return Err(FormError::new(format!("a survey moves only coefficients, to at most {MAX_POINTS} points")));
        }
        self.total_runs = points.len() + SEEDS as usize * if form.pinned.is_some() { 2 } else { 1 };

        let scenario = self.loader.load(order, &self.checkpoint)?.scenario;
        self.prepared = self.runs.prepared(&scenario);
        let mut survey = Survey { planned_seeds: SEEDS, ..Survey::default() };
        self.add_seeds(order, form.pinned.as_ref(), &scenario, &mut survey)?;
        for (coefficient, points) in &form.points {
            let gains = self.gains_at(order, points, &scenario)?;
            survey.effects.insert(coefficient.clone(), gains);
            self.task.publish(&survey);
        }
        Ok(survey)
    }

    fn add_seeds(
        &mut self,
        order: &Order,
        pinned: Option<&Order>,
        scenario: &Scenario,
        survey: &mut Survey,
    ) -> Result<(), FormError> {
        let mut outcomes = Vec::new();
        let mut pinned_outcomes = Vec::new();
        for offset in 0..SEEDS {
            let seed = (scenario.spec.seed + offset) & i64::MAX.cast_unsigned();
            let with_seed = Settings::from([("seed".to_owned(), seed.to_string())]);
            outcomes.push(self.outcome(&self.load(order, &with_seed)?)?);
            if let Some(pinned) = pinned {
                pinned_outcomes.push(self.outcome(&self.load(pinned, &with_seed)?)?);
            }
            for provider in scenario.spec.agents.keys() {
                survey.across_seeds.insert(provider.clone(), Spread::of(provider, &outcomes));
                if let Some(differences) = Differences::of(provider, &outcomes, &pinned_outcomes) {
                    survey.against_pinned.insert(provider.clone(), differences);
                }
            }
            self.task.publish(survey);
        }
        Ok(())
    }

    fn gains_at(
        &mut self,
        order: &Order,
        points: &[Settings],
        scenario: &Scenario,
    ) -> Result<BTreeMap<Name, Vec<Option<f64>>>, FormError> {
        if self.prepared.is_none() {
            self.prepared = Some(Arc::new(PreparedScenario::new(scenario, 1, |_| self.checkpoint.pass())?));
        }
        let mut gains = BTreeMap::<_, Vec<_>>::new();
        for point in points {
            // Under the published rules, a point may not suit some provider's own coefficients.
            let outcome = self.load(order, point).ok().map(|moved| self.outcome(&moved)).transpose()?;
            for provider in scenario.spec.agents.keys() {
                let gain = outcome.as_ref().map(|outcome| outcome.of_provider("gain", provider));
                gains.entry(provider.clone()).or_default().push(gain);
            }
        }
        Ok(gains)
    }

    fn load(&self, order: &Order, changed: &Settings) -> Result<Scenario, FormError> {
        let mut order = order.clone();
        order.settings.extend(changed.clone());
        Ok(self.loader.load(&order, &self.checkpoint)?.scenario)
    }

    fn outcome(&mut self, scenario: &Scenario) -> Result<Arc<Outcome>, FormError> {
        self.checkpoint.pass()?;
        let key = RunKey::of(scenario)?;
        let known = lock(&self.cache.0).get(&key).cloned();
        let outcome = match known {
            Some(outcome) => outcome,
            None => Arc::new(self.run(key, scenario)?),
        };

        let mut cache = lock(&self.cache.0);
        if cache.len() >= MAX_CACHED_OUTCOMES {
            cache.clear();
        }
        cache.insert(key, outcome.clone());
        self.finished_runs += 1;
        self.task.report_progress(self.finished_runs as f64 / self.total_runs as f64);
        Ok(outcome)
    }

    fn run(&self, key: RunKey, scenario: &Scenario) -> Result<Outcome, FormError> {
        if let Some(run) = self.runs.newest_with_key(key) {
            return Ok(Outcome::of(&run));
        }
        let watch = || self.checkpoint.pass();
        let run = match self.prepared.as_ref().filter(|prepared| prepared.fits(scenario)) {
            Some(prepared) => prepared.run(scenario, |_| watch()),
            None => Simulation::new_watched(scenario, &watch)?.threads(1).run_watched(|_| watch()),
        };
        Ok(Outcome::of(&run?))
    }
}

impl Spread {
    fn of(provider: &str, outcomes: &[Arc<Outcome>]) -> Self {
        let gains = || outcomes.iter().map(|outcome| outcome.of_provider("gain", provider));
        Self {
            gain: Estimate::of(gains()).unwrap_or_default(),
            lowest: gains().fold(f64::INFINITY, f64::min),
            highest: gains().fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

impl Differences {
    /// `None` if there is no pinned run, or the provider is not in it.
    fn of(provider: &str, outcomes: &[Arc<Outcome>], pinned: &[Arc<Outcome>]) -> Option<Self> {
        pinned.first().filter(|outcome| outcome.has_provider(provider))?;
        let difference = |metric: &str| {
            let pairs = outcomes.iter().zip(pinned);
            Estimate::of(
                pairs.map(|(now, before)| now.of_provider(metric, provider) - before.of_provider(metric, provider)),
            )
        };
        Some(Self {
            gain: difference("gain")?,
            profit: difference("profit")?,
            late_requests: difference("late_requests")?,
        })
    }
}
