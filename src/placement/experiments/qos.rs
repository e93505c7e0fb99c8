//! Xu and Bhuyan's three experiments. Every value is the mean cost of a request over the mean distance between nodes.

use super::{Figure, Series, Setting, Workload, mean};
use crate::input::Result;
use crate::placement::qos::{Algorithm, Heuristic, Instance};
use crate::placement::solver::Effort;
use crate::units::{Keyword, seed};

const STORAGE_SHARES: [f64; 6] = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3];
const LIMITS: [f64; 5] = [0.5, 0.75, 1.0, 1.5, 2.0];
const USUAL_STORAGE: f64 = 0.2;

/// One instance, with what turns its cost into a value, and its seed.
type Trial = (Instance, f64, u64);

pub(crate) fn rerun(setting: Setting, usual_limit: f64, repeats: u64, effort: Effort) -> Result<Vec<Figure>> {
    let seeds = (0..repeats).map(|repeat| effort.seed.wrapping_add(repeat));
    let workloads: Vec<_> = seeds.map(|seed| (Workload::generate(setting, seed), seed)).collect();
    let trials = |storage: f64, limit: f64| -> Result<Vec<Trial>> {
        let trial = |(workload, seed): &(Workload, u64)| {
            Ok((Instance::new(&workload.file(storage, limit))?, workload.requests() * workload.mean_distance, *seed))
        };
        workloads.iter().map(trial).collect()
    };
    let by_storage: Vec<_> = STORAGE_SHARES.iter().map(|share| trials(*share, usual_limit)).collect::<Result<_>>()?;
    let by_limit: Vec<_> = LIMITS.iter().map(|limit| trials(USUAL_STORAGE, *limit)).collect::<Result<_>>()?;
    let mors = |instance: &Instance, heuristic, seed| {
        instance.cost(&instance.mors(heuristic, &mut seed::stream(seed, &["qos"])))
    };
    let whole = |instance: &Instance, algorithm, seed| {
        instance.cost(&instance.place(algorithm, Effort { seed, ..effort }).placement)
    };
    let shares = || STORAGE_SHARES.iter().map(|share| format!("{:.0}%", share * 100.0)).collect();
    let limits = LIMITS.iter().map(f64::to_string).collect();
    Ok(vec![
        Figure {
            title: "The MORS alone, by storage".to_owned(),
            columns: shares(),
            rows: rows::<Heuristic>(&by_storage, mors),
        },
        Figure {
            title: format!("The MORS alone with {:.0}% storage, by the strictest class's limit", USUAL_STORAGE * 100.0),
            columns: limits,
            rows: rows::<Heuristic>(&by_limit, mors),
        },
        Figure {
            title: "All three stages, by storage".to_owned(),
            columns: shares(),
            rows: rows::<Algorithm>(&by_storage, whole),
        },
    ])
}

fn rows<K: Keyword>(columns: &[Vec<Trial>], cost: impl Fn(&Instance, K, u64) -> Option<f64>) -> Vec<Series> {
    let series = |method: &K| {
        let cell = |trials: &Vec<Trial>| {
            mean(trials.iter().map(|(instance, unit, seed)| Some(cost(instance, *method, *seed)? / unit)))
        };
        Series { name: method.word().to_owned(), values: columns.iter().map(cell).collect() }
    };
    K::ALL.iter().map(series).collect()
}
