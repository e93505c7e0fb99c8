//! What a sweep's runs add up to. It serialises to the JSON of `peerbid sweep --json`.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_128;

use super::effects::{self, Effect};
use super::metrics::{self, Metric};
use super::plan::{Point, SweptKey};
use super::{Estimate, Outcomes, Plan, Shard};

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

#[derive(Serialize)]
pub(crate) struct Ranking {
    pub name: String,
    #[serde(flatten)]
    pub metric: Metric,
    pub effects: Vec<Effect>,
}

#[derive(Serialize)]
pub(crate) struct PointResults {
    pub point: usize,
    #[serde(flatten)]
    pub place: Point,
    pub metrics: BTreeMap<String, Figure>,
}

#[derive(Serialize)]
pub(crate) struct Figure {
    #[serde(flatten)]
    pub estimate: Estimate,
    /// From the baseline, seed by seed.
    pub difference: Option<Estimate>,
}

impl Analysis {
    pub fn of(plan: &Plan, outcomes: &Outcomes, baseline: usize) -> Self {
        let value = |point: usize, seed: u64, name: &String| outcomes.get(&(point, seed))?.metrics.get(name).copied();
        let names: BTreeSet<_> = outcomes.values().flat_map(|outcome| outcome.metrics.keys()).collect();
        let figure = |point: usize, name: &String| {
            let differences = plan
                .seeds
                .iter()
                .filter_map(|seed| Some(value(point, *seed, name)? - value(baseline - 1, *seed, name)?));
            let estimate = Estimate::of(plan.seeds.iter().filter_map(|seed| value(point, *seed, name)))?;
            Some((
                name.clone(),
                Figure { estimate, difference: Estimate::of(differences).filter(|_| point + 1 != baseline) },
            ))
        };
        let results = |(index, point): (usize, &Point)| PointResults {
            point: index + 1,
            place: point.clone(),
            metrics: names.iter().filter_map(|name| figure(index, name)).collect(),
        };
        let is_finished = |seed: &&u64| (0..plan.points.len()).all(|point| outcomes.contains_key(&(point, **seed)));
        let seeds: Vec<_> = plan.seeds.iter().filter(is_finished).copied().collect();
        let ranking = |name: &&String| {
            let (order, metric) = metrics::describe(name)?;
            let known: Vec<_> = (0..plan.points.len())
                .filter(|point| seeds.iter().all(|seed| value(*point, *seed, name).is_some()))
                .collect();
            let values: Vec<Vec<_>> = seeds
                .iter()
                .map(|seed| known.iter().filter_map(|point| value(*point, *seed, name)).collect())
                .collect();
            let points: Vec<_> = known.iter().map(|point| &plan.points[*point]).collect();
            let effects =
                effects::rank(&plan.keys, &points, &values, plan.is_grid && points.len() == plan.points.len());
            Some((order, Ranking { name: (*name).clone(), metric, effects }))
        };
        let mut rankings: Vec<_> = names.iter().filter_map(ranking).collect();
        rankings.sort_by_key(|(order, _)| *order);
        let digests: String =
            outcomes.iter().map(|((point, seed), outcome)| format!("{point} {seed} {}\n", outcome.digest)).collect();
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
            digest: format!("{:032x}", xxh3_128(digests.as_bytes())),
            baseline,
            metrics: rankings.into_iter().map(|(_, ranking)| ranking).collect(),
            points: plan.points.iter().enumerate().map(results).collect(),
        }
    }
}
