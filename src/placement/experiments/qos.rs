//! Xu and Bhuyan's three experiments. Every value is the mean cost of a request over the mean distance between nodes.

use super::figure::{Figure, Series, mean, whole_percent};
use super::workload::{Workload, WorkloadSize};
use crate::input::Result;
use crate::placement::qos::{Algorithm, Heuristic, Instance, Problem, mors, place};
use crate::placement::solver::Effort;
use crate::units::{Keyword, seed};

/// Each server's storage, as a share of the objects.
const STORAGE_SHARES: [f64; 6] = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3];
/// The strictest class's limit, in mean distances.
const LIMITS: [f64; 5] = [0.5, 0.75, 1.0, 1.5, 2.0];
/// The share of storage while the limit varies.
const FIXED_STORAGE_SHARE: f64 = 0.2;

/// Runs the experiments on `repeats` networks. `fixed_limit` is the strictest class's limit while storage varies.
pub(crate) fn rerun(setting: WorkloadSize, fixed_limit: f64, repeats: u64, effort: Effort) -> Result<Vec<Figure>> {
    let seeds = (0..repeats).map(|repeat| effort.seed.wrapping_add(repeat));
    let workloads: Vec<_> = seeds.map(|seed| Workload::generate(setting, seed)).collect();
    let trials = |storage: f64, limit: f64| -> Result<Vec<Trial>> {
        workloads.iter().map(|workload| Trial::new(workload, storage, limit)).collect()
    };
    let by_storage: Vec<_> = STORAGE_SHARES.iter().map(|share| trials(*share, fixed_limit)).collect::<Result<_>>()?;
    let by_limit: Vec<_> = LIMITS.iter().map(|limit| trials(FIXED_STORAGE_SHARE, *limit)).collect::<Result<_>>()?;

    let storage_headings = STORAGE_SHARES.map(whole_percent);
    let fixed_storage = whole_percent(FIXED_STORAGE_SHARE);
    Ok(vec![
        Figure {
            title: "The MORS alone, by storage".to_owned(),
            columns: storage_headings.to_vec(),
            rows: rows(&by_storage, Trial::mors_cost),
        },
        Figure {
            title: format!("The MORS alone with {fixed_storage} storage, by the strictest class's limit"),
            columns: LIMITS.iter().map(f64::to_string).collect(),
            rows: rows(&by_limit, Trial::mors_cost),
        },
        Figure {
            title: "All three stages, by storage".to_owned(),
            columns: storage_headings.to_vec(),
            rows: rows(&by_storage, |trial, algorithm| trial.full_cost(algorithm, effort)),
        },
    ])
}

/// One workload with one amount of storage and one limit.
struct Trial {
    problem: Problem,
    /// The cost if every request went the mean distance. Results are shares of this.
    unit_cost: f64,
    seed: u64,
}

impl Trial {
    fn new(workload: &Workload, storage: f64, limit: f64) -> Result<Self> {
        let problem = Instance::new(&workload.file(storage, limit))?.problem;
        Ok(Self { problem, unit_cost: workload.requests() * workload.mean_distance, seed: workload.seed })
    }

    fn mors_cost(&self, heuristic: Heuristic) -> Option<f64> {
        mors(&self.problem, heuristic, &mut seed::stream(self.seed, &["qos"])).cost(&self.problem)
    }

    fn full_cost(&self, algorithm: Algorithm, effort: Effort) -> Option<f64> {
        place(&self.problem, algorithm, Effort { seed: self.seed, ..effort }).placement.cost(&self.problem)
    }
}

/// A row for each method of kind `K`, with its mean over each column's trials.
fn rows<K: Keyword>(columns: &[Vec<Trial>], cost: impl Fn(&Trial, K) -> Option<f64>) -> Vec<Series> {
    let cell =
        |method: K, trials: &[Trial]| mean(trials.iter().map(|trial| Some(cost(trial, method)? / trial.unit_cost)));
    let series = |&method: &K| Series {
        name: method.word().to_owned(),
        values: columns.iter().map(|trials| cell(method, trials)).collect(),
    };
    K::ALL.iter().map(series).collect()
}
