//! Searching for one provider's best coefficients, and confirming them on seeds that the search never saw.

use std::path::Path;

use serde::Serialize;

use super::coefficients::{Change, Coefficients, pricing_table};
use super::metrics::{Outcome, Unit};
use super::runner::{Job, Runner};
use super::search::{self, Place, Score};
use super::{Estimate, Source};
use crate::demand::Demand;
use crate::input::{Error, Result, position};
use crate::record::pending::PendingFile;
use crate::units::format::plural;
use crate::units::{keywords, seed};
use crate::{Overrides, Scenario, Simulation};

/// The points tried for each coefficient, and as many again for the first.
const USUAL_POINTS_EACH: usize = 20;
const OF_BUYERS: [&str; 5] = ["alpha", "beta", "gamma", "lambda", "rho"];

keywords! {
    Goal { Profit = "profit", Lateness = "lateness" }
}

keywords! {
    Verdict {
        Better = "better",
        WithinNoise = "within-noise",
        Worse = "worse",
        /// Nothing that was tried beat the scenario's own values.
        Unchanged = "unchanged",
        OverBudget = "over-budget",
    }
}

pub(crate) struct TuneRequest<'a> {
    /// By default the buyer.
    pub provider: Option<&'a str>,
    pub goal: Goal,
    /// The most dollars that the provider may pay for leases in a mean run.
    pub budget: Option<f64>,
    /// As `--search` takes them. By default, those of its own that can act.
    pub coefficients: &'a [String],
    pub points: Option<usize>,
    pub replications: u64,
    pub confirmations: u64,
    pub threads: usize,
}

impl TuneRequest<'_> {
    pub const USUAL_REPLICATIONS: u64 = 4;
    pub const USUAL_CONFIRMATIONS: u64 = 10;
}

/// It serialises to the JSON of `peerbid tune --json`.
#[derive(Serialize)]
pub(crate) struct Tuned {
    pub provider: String,
    pub goal: Goal,
    #[serde(rename = "budget_dollars")]
    pub budget: Option<f64>,
    pub searched: Vec<String>,
    pub points_tried: usize,
    pub search_seeds: Vec<u64>,
    pub confirmation_seeds: Vec<u64>,
    pub changes: Vec<Change>,
    /// These three are from the confirmation alone.
    #[serde(rename = "profit_dollars")]
    pub profit: Comparison,
    pub late_requests: Comparison,
    #[serde(rename = "paid_dollars")]
    pub paid: Comparison,
    pub verdict: Verdict,
    pub conclusion: String,
    pub assumptions: Vec<String>,
    /// Before any change, and after its fit to a log or curve.
    #[serde(skip)]
    fitted: Scenario,
}

#[derive(Serialize)]
pub(crate) struct Comparison {
    pub before: Estimate,
    pub after: Estimate,
    /// Seed by seed.
    pub difference: Estimate,
}

struct Trials<'a, W> {
    source: &'a Source,
    /// Gets the runs done and an estimate of all once there is one, and may stop the work with an error.
    watch: W,
    done: u64,
    expected: Option<u64>,
}

impl<W: FnMut(u64, Option<u64>) -> Result<()>> Trials<'_, W> {
    /// By variant and then by seed.
    fn run(&mut self, runner: &mut Runner<'_>, variants: &[Vec<Change>], seeds: &[u64]) -> Result<Vec<Vec<Outcome>>> {
        let settings: Vec<Vec<_>> =
            variants.iter().map(|changes| changes.iter().map(Change::setting).collect()).collect();
        let mut jobs = Vec::new();
        for settings in &settings {
            let identity = self.source.identity(&self.source.load(settings, seeds[0])?)?;
            jobs.extend(seeds.iter().map(|seed| Job { settings, identity, seed: *seed }));
        }
        let mut outcomes = vec![None; jobs.len()];
        runner.run(&jobs, |index, outcome| {
            (outcomes[index], self.done) = (Some(outcome), self.done + 1);
            (self.watch)(self.done, self.expected.map(|expected| expected.max(self.done)))
        })?;
        Ok(outcomes.chunks(seeds.len()).map(|of_variant| of_variant.iter().flatten().cloned().collect()).collect())
    }
}

pub(crate) fn tune(
    source: &Source,
    wish: &TuneRequest<'_>,
    watch: impl FnMut(u64, Option<u64>) -> Result<()>,
) -> Result<Tuned> {
    let provider = wish.provider.unwrap_or(&source.base.spec.buyer);
    position("provider", provider, source.base.spec.providers.iter()).map_err(|error| error.at("--provider"))?;
    let (search_seeds, confirmation_seeds) =
        (source.seeds(0, wish.replications), source.seeds(wish.replications, wish.confirmations));
    let mut coefficients = Coefficients::parse(wish.coefficients, source, provider)?;
    let Demand { scenario: fitted, assumptions, .. } = Simulation::new(&source.base)?.demand;
    let (mut trials, mut runner) =
        (Trials { source, watch, done: 0, expected: None }, Runner::repeated(source, wish.threads));
    if coefficients.all.is_empty() {
        let names = acting(provider, &trials.run(&mut runner, &[Vec::new()], &search_seeds)?[0])?;
        coefficients = Coefficients::parse(&names, source, provider)?;
    }
    let bounds: Vec<_> = coefficients.all.iter().map(|coefficient| coefficient.bounds).collect();
    for ends in [
        bounds.iter().map(|bounds| Some(bounds.low)).collect(),
        bounds.iter().map(|bounds| Some(bounds.high)).collect(),
    ] {
        source.load(&coefficients.changes(&ends).iter().map(Change::setting).collect::<Vec<_>>(), 0)?;
    }
    let points = wish.points.unwrap_or(USUAL_POINTS_EACH * (bounds.len() + 1));
    trials.expected = Some(trials.done + points as u64 * wish.replications + 2 * wish.confirmations);
    let (best, points_tried) =
        search::minimise(&bounds, points, &mut seed::stream(search_seeds[0], &["tune"]), |places: &[Place]| {
            let variants: Vec<_> = places.iter().map(|place| coefficients.changes(place)).collect();
            Ok(trials
                .run(&mut runner, &variants, &search_seeds)?
                .iter()
                .map(|outcomes| score(wish, provider, outcomes))
                .collect())
        })?;
    drop(runner);
    trials.expected = Some(trials.done + 2 * wish.confirmations);
    let changes = coefficients.changes(&best);
    let confirmed =
        trials.run(&mut Runner::once(source, wish.threads), &[Vec::new(), changes.clone()], &confirmation_seeds)?;
    let [profit, late_requests, paid] = ["profit", "late_requests", "paid"].map(|metric| {
        let values =
            |variant: usize| confirmed[variant].iter().map(move |outcome| outcome.of_provider(metric, provider));
        Comparison {
            before: Estimate::of(values(0)).unwrap_or_default(),
            after: Estimate::of(values(1)).unwrap_or_default(),
            difference: Estimate::of(values(1).zip(values(0)).map(|(after, before)| after - before))
                .unwrap_or_default(),
        }
    });
    let tuned = Tuned {
        provider: provider.to_owned(),
        goal: wish.goal,
        budget: wish.budget,
        searched: coefficients.all.iter().map(|coefficient| coefficient.key()).collect(),
        points_tried,
        search_seeds,
        confirmation_seeds,
        changes,
        profit,
        late_requests,
        paid,
        verdict: Verdict::Unchanged,
        conclusion: String::new(),
        assumptions,
        fitted,
    };
    let (verdict, conclusion) = tuned.judge();
    let moves_others = tuned.changes.iter().any(|change| !change.key.starts_with(&pricing_table(provider)));
    let caution =
        if moves_others { " This replaces other providers' coefficients too, which it cannot do alone." } else { "" };
    Ok(Tuned { verdict, conclusion: conclusion + caution, ..tuned })
}

/// The coefficients of the parts that a provider plays.
fn acting(provider: &str, outcomes: &[Outcome]) -> Result<Vec<&'static str>> {
    let has = |metric| outcomes.iter().any(|outcome| outcome.of_provider(metric, provider) != 0.0);
    let names: Vec<_> = OF_BUYERS
        .into_iter()
        .filter(|_| has("paid") || has("late_requests"))
        .chain(has("bids").then_some("psi"))
        .collect();
    if names.is_empty() {
        let error = Error::new(format!(
            "`{provider}` is never late, buys nothing and makes no bid, so its coefficients do nothing"
        ));
        return Err(error.at("--provider").fix("choose one that trades, or name coefficients with --search"));
    }
    Ok(names)
}

fn score(wish: &TuneRequest<'_>, provider: &str, outcomes: &[Outcome]) -> Score {
    let mean = |metric| {
        outcomes.iter().map(|outcome| outcome.of_provider(metric, provider)).sum::<f64>() / outcomes.len() as f64
    };
    let overspent = wish.budget.map_or(0.0, |budget| (mean("paid") - budget).max(0.0));
    match wish.goal {
        Goal::Profit => [overspent, -mean("profit"), 0.0],
        Goal::Lateness => [overspent, mean("late_requests"), mean("paid")],
    }
}

impl Tuned {
    fn judge(&self) -> (Verdict, String) {
        let (what, unit, change, better) = match self.goal {
            Goal::Profit => ("profit", Unit::Dollars, self.profit.difference, 1.0),
            Goal::Lateness => ("late requests", Unit::Count, self.late_requests.difference, -1.0),
        };
        let found = format!(
            "On {} that the search never saw, {}'s {what} {} by {} ± {}",
            plural(self.confirmation_seeds.len(), "seed"),
            self.provider,
            if change.mean < 0.0 { "fell" } else { "rose" },
            unit.show(change.mean.abs()),
            unit.show(change.margin.unwrap_or_default())
        );
        let is_over = |paid: &Estimate| self.budget.is_some_and(|budget| paid.mean > budget);
        let paid = Unit::Dollars.show(self.paid.after.mean);
        let saves = self.paid.difference.mean < 0.0 && !self.paid.difference.is_within_noise();
        if is_over(&self.paid.after) {
            (
                Verdict::OverBudget,
                format!(
                    "The best that was found pays {paid} on fresh seeds, which is over the budget. To cap spending outright, set `agents.{}.budget`.",
                    self.provider
                ),
            )
        } else if self.changes.is_empty() {
            (Verdict::Unchanged, "Nothing that was tried beat the scenario's own coefficients.".to_owned())
        } else if self.goal == Goal::Lateness && change.mean == 0.0 && saves {
            let saved = Unit::Dollars.show(-self.paid.difference.mean);
            (Verdict::Better, format!("On fresh seeds {} is as late as before, and pays {saved} less.", self.provider))
        } else if is_over(&self.paid.before) && saves {
            (Verdict::Better, format!("{found}. It now keeps to the budget, at {paid}, which it did not before."))
        } else if change.is_within_noise() {
            (Verdict::WithinNoise, format!("{found}. That is within noise, so it is no reason to change."))
        } else if change.mean * better > 0.0 {
            (Verdict::Better, format!("{found}."))
        } else {
            (
                Verdict::Worse,
                format!(
                    "{found}. The search fitted the noise of its own seeds: keep the old values, or raise --replications."
                ),
            )
        }
    }

    /// Writes the whole tuned scenario, and checks that it reads back as the same.
    pub fn write(&self, source: &Source, file: &PendingFile) -> Result<()> {
        let settings = Vec::from_iter(self.changes.iter().map(Change::setting));
        // A fit to a log depends on how each value was given, which a file cannot say. So the file gets its outcome.
        let scenario = self.fitted.with_tactics_of(&source.load(&settings, source.base.spec.seed)?)?;
        let changes = self.changes.iter().map(|change| format!("{} = {}", change.key, change.after));
        let verdict = format!("Tuned for {}'s {}. {}", self.provider, self.goal, self.conclusion);
        let notes = [verdict].into_iter().chain(changes).chain(self.assumptions.clone());
        let text = scenario.moved_to(file.destination.parent().unwrap_or(Path::new(""))).toml_under(notes)?;
        std::fs::write(&file.path, text).map_err(|cause| Error::writing(&file.destination, &cause))?;
        if source.identity(&Scenario::load(&file.path.to_string_lossy(), &Overrides::default())?)?
            != source.identity(&scenario)?
        {
            let error =
                Error::new("a policy beside this file would take the place of a built-in one that the search used");
            return Err(error.at(file.destination.display()).fix("write it to another folder"));
        }
        Ok(())
    }
}
