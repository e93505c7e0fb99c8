//! What a sweep's runs add up to. It serialises to the JSON of `peerbid sweep --json`.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_128;

use super::effects::{self, Effect};
use super::metrics::{self, Metric};
use super::plan::{Point, RunId, SweptKey};
use super::{Estimate, Outcomes, Plan, Shard};

/// The results of a sweep, by point and by metric.
#[derive(Serialize)]
pub(crate) struct Analysis {
    pub scenario: String,
    /// The arguments of `peerbid sweep` that make it.
    pub arguments: String,
    pub buyer: String,
    pub assumptions: Vec<String>,
    pub design: &'static str,
    pub keys: Vec<SweptKey>,
    pub seeds: Vec<u64>,
    pub runs: usize,
    pub planned_runs: usize,
    /// A hash of every run's digest.
    pub digest: String,
    /// The point that differences are from, counted from 1.
    pub baseline: usize,
    pub metrics: Vec<Ranking>,
    pub points: Vec<PointResults>,
}

/// One metric, and the keys in order of how much they matter to it.
#[derive(Serialize)]
pub(crate) struct Ranking {
    pub name: String,
    #[serde(flatten)]
    pub metric: Metric,
    pub effects: Vec<Effect>,
}

/// The figures of one point.
#[derive(Serialize)]
pub(crate) struct PointResults {
    /// The point's number, counted from 1.
    pub point: usize,
    #[serde(flatten)]
    pub place: Point,
    pub metrics: BTreeMap<String, Figure>,
}

/// One metric's estimate at one point.
#[derive(Serialize)]
pub(crate) struct Figure {
    #[serde(flatten)]
    pub estimate: Estimate,
    /// The difference from the baseline, paired seed by seed. The baseline itself has none.
    pub difference: Option<Estimate>,
}

impl Analysis {
    /// Analyses the runs so far. `baseline` is the number of a point, counted from 1.
    pub fn of(plan: &Plan, outcomes: &Outcomes, baseline: usize) -> Self {
        let results = Results::new(plan, outcomes);
        Self {
            scenario: plan.scenario.clone(),
            arguments: format!("{} {}", plan.base, plan.options),
            buyer: plan.buyer.clone(),
            assumptions: plan.assumptions.clone(),
            design: if plan.is_grid { "grid" } else { "latin-hypercube" },
            keys: plan.keys.clone(),
            seeds: plan.seeds.clone(),
            runs: outcomes.len(),
            planned_runs: plan.runs(Shard::WHOLE).len(),
            digest: combined_digest(outcomes),
            baseline,
            metrics: results.rankings(),
            points: (0..plan.points.len()).map(|point| results.at_point(point, baseline - 1)).collect(),
        }
    }
}

fn combined_digest(outcomes: &Outcomes) -> String {
    let lines: String =
        outcomes.iter().map(|(run, outcome)| format!("{} {} {}\n", run.point, run.seed, outcome.digest)).collect();
    format!("{:032x}", xxh3_128(lines.as_bytes()))
}

/// A sweep's outcomes so far, to be looked up by metric. Points are indices here, counted from 0.
struct Results<'a> {
    plan: &'a Plan,
    outcomes: &'a Outcomes,
    /// The metrics that any run has.
    metric_names: BTreeSet<&'a str>,
    /// The seeds that every point has been run with.
    finished_seeds: Vec<u64>,
}

impl<'a> Results<'a> {
    fn new(plan: &'a Plan, outcomes: &'a Outcomes) -> Self {
        let metric_names = outcomes.values().flat_map(|outcome| outcome.metrics.keys()).map(String::as_str).collect();
        let is_finished =
            |&seed: &u64| (0..plan.points.len()).all(|point| outcomes.contains_key(&RunId { point, seed }));
        let finished_seeds = plan.seeds.iter().copied().filter(is_finished).collect();
        Self { plan, outcomes, metric_names, finished_seeds }
    }

    fn value(&self, metric: &str, point: usize, seed: u64) -> Option<f64> {
        self.outcomes.get(&RunId { point, seed })?.metrics.get(metric).copied()
    }

    fn at_point(&self, point: usize, baseline: usize) -> PointResults {
        let mut metrics = BTreeMap::new();
        for &name in &self.metric_names {
            if let Some(figure) = self.figure(name, point, baseline) {
                metrics.insert(name.to_owned(), figure);
            }
        }
        PointResults { point: point + 1, place: self.plan.points[point].clone(), metrics }
    }

    fn figure(&self, metric: &str, point: usize, baseline: usize) -> Option<Figure> {
        let seeds = self.plan.seeds.iter().copied();
        let values = seeds.clone().filter_map(|seed| self.value(metric, point, seed));
        let differences =
            seeds.filter_map(|seed| Some(self.value(metric, point, seed)? - self.value(metric, baseline, seed)?));
        Some(Figure {
            estimate: Estimate::of(values)?,
            difference: if point == baseline { None } else { Estimate::of(differences) },
        })
    }

    /// A ranking for each metric, in the order that metrics are shown in.
    fn rankings(&self) -> Vec<Ranking> {
        let mut rankings = Vec::new();
        for &name in &self.metric_names {
            if let Some((order, metric)) = metrics::describe(name) {
                rankings.push((order, Ranking { name: name.to_owned(), metric, effects: self.effects(name) }));
            }
        }
        rankings.sort_by_key(|(order, _)| *order);
        rankings.into_iter().map(|(_, ranking)| ranking).collect()
    }

    /// Each key's effect on a metric, from the points that have it with every finished seed.
    fn effects(&self, metric: &str) -> Vec<Effect> {
        let has_metric =
            |&point: &usize| self.finished_seeds.iter().all(|&seed| self.value(metric, point, seed).is_some());
        let usable: Vec<_> = (0..self.plan.points.len()).filter(has_metric).collect();

        let values_with = |&seed: &u64| usable.iter().filter_map(|&point| self.value(metric, point, seed)).collect();
        let values: Vec<Vec<f64>> = self.finished_seeds.iter().map(values_with).collect();
        let points: Vec<_> = usable.iter().map(|&point| &self.plan.points[point]).collect();
        let is_full_grid = self.plan.is_grid && points.len() == self.plan.points.len();
        effects::rank(&self.plan.keys, &points, &values, is_full_grid)
    }
}
