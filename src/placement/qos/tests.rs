//! The QoS-aware algorithms against brute force, and on the paper's example.

use std::array;
use std::collections::BTreeSet;

use rand::RngExt;
use serde_json::{Value, json};

use super::{Algorithm, Heuristic, Instance, Report, mors};
use crate::input::json::Json;
use crate::placement::solver::Effort;
use crate::units::{Keyword, seed};

const LOW_EFFORT: Effort = Effort { factor: 0.02, gap: 0.0, seed: 1 };
const SURROGATES: usize = 3;
const OBJECTS: usize = 4;

/// An instance so small that a placement is twelve bits. Ids are indices.
#[derive(Clone, Copy)]
struct TinyInstance {
    storage: [u32; SURROGATES],
    sizes: [u32; OBJECTS],
    clients: [TinyClient; 4],
}

#[derive(Clone, Copy)]
struct TinyClient {
    max_cost: u32,
    costs: [u32; SURROGATES],
    rates: [u32; OBJECTS],
}

/// The bit of one copy in a placement.
fn bit(object: usize, surrogate: usize) -> u32 {
    1 << (SURROGATES * object + surrogate)
}

fn parse(file: &Value) -> Instance {
    Instance::new(&Json { file: "test", text: &file.to_string() }.parse("").unwrap()).unwrap()
}

impl TinyInstance {
    fn random(case: u64) -> Self {
        let mut random = seed::stream(case, &["qos"]);
        let mut number = |min: u32, max: u32| random.random_range(min..=max);
        Self {
            storage: array::from_fn(|_| number(3, 9)),
            sizes: array::from_fn(|_| number(1, 5)),
            clients: array::from_fn(|_| TinyClient {
                max_cost: number(5, 9),
                costs: array::from_fn(|_| number(0, 9)),
                rates: array::from_fn(|_| number(0, 6).saturating_sub(2)),
            }),
        }
    }

    fn to_json(self) -> Value {
        let entries = |key: &str, values: &[u32]| -> Vec<Value> {
            values.iter().enumerate().map(|(id, value)| json!({"id": id.to_string(), key: value})).collect()
        };
        let mut clients = Vec::new();
        let mut demand = Vec::new();
        for (id, client) in self.clients.iter().enumerate() {
            let costs = json!({"0": client.costs[0], "1": client.costs[1], "2": client.costs[2]});
            clients.push(json!({"id": id.to_string(), "max_cost": client.max_cost, "costs": costs}));
            for (object, rate) in client.rates.iter().enumerate() {
                demand.push(json!({"client": id.to_string(), "object": object.to_string(), "rate": rate}));
            }
        }
        json!({
            "model": "qos", "surrogates": entries("storage", &self.storage), "objects": entries("size", &self.sizes),
            "clients": clients, "demand": demand,
        })
    }

    fn fits(&self, placement: u32) -> bool {
        (0..SURROGATES).all(|surrogate| {
            let held = (0..OBJECTS).filter(|object| placement & bit(*object, surrogate) != 0);
            held.map(|object| self.sizes[object]).sum::<u32>() <= self.storage[surrogate]
        })
    }

    /// The cost, if every request is covered.
    fn cost(&self, placement: u32) -> Option<f64> {
        let mut total = 0;
        for client in &self.clients {
            for object in (0..OBJECTS).filter(|object| client.rates[*object] > 0) {
                let holders = (0..SURROGATES).filter(|surrogate| placement & bit(object, *surrogate) != 0);
                let costs = holders.map(|surrogate| client.costs[surrogate]);
                total += client.rates[object] * costs.filter(|cost| *cost <= client.max_cost).min()?;
            }
        }
        Some(f64::from(total))
    }

    /// The lowest cost of any placement that fits and covers every request.
    fn optimum(&self) -> Option<f64> {
        let placements = (0..1 << (SURROGATES * OBJECTS)).filter(|placement| self.fits(*placement));
        placements.filter_map(|placement| self.cost(placement)).min_by(f64::total_cmp)
    }
}

fn placement_bits(report: &Report<'_>) -> u32 {
    report.replicas.iter().map(|replica| bit(replica.object.parse().unwrap(), replica.surrogate.parse().unwrap())).sum()
}

#[test]
fn every_algorithm_keeps_the_limits_and_best_meets_brute_force() {
    let mut infeasible = 0;
    for case in 0..200 {
        let tiny = TinyInstance::random(case);
        let optimum = tiny.optimum();
        infeasible += usize::from(optimum.is_none());

        let instance = parse(&tiny.to_json());
        for &algorithm in Algorithm::ALL {
            let context = format!("case {case}, {algorithm}");
            let report = instance.report(algorithm, LOW_EFFORT);
            let placement = placement_bits(&report);
            assert_eq!(report.cost, tiny.cost(placement), "{context}");
            assert_eq!(report.uncovered.is_empty(), tiny.cost(placement).is_some(), "{context}");
            if algorithm == Algorithm::SuperOptimal {
                assert_eq!(report.cost, tiny.cost(u32::MAX), "{context}");
                continue;
            }

            assert!(tiny.fits(placement), "{context}");
            assert_eq!(report.infeasibility_proven, optimum.is_none(), "{context}");
            if let Some((bound, optimum)) = report.bound.zip(optimum) {
                assert!(bound <= optimum + 1e-6, "{context}");
            }
            if algorithm == Algorithm::Best {
                assert_eq!(report.cost, optimum, "{context}");
            }
            if report.mors_cost.is_some() {
                let needed = array::from_fn(|surrogate| report.surrogates[surrogate].needed as u32);
                assert!(TinyInstance { storage: needed, ..tiny }.optimum().is_some(), "{context}");
            }
        }
    }
    assert!((20..150).contains(&infeasible), "{infeasible}");
}

#[test]
fn the_papers_example_has_the_mors_that_it_gives() {
    let Instance { problem } = parse(&json!({
        "model": "qos",
        "classes": [{"id": "d1", "max_cost": 10}],
        "clients": [
            {"id": "C1", "class": "d1", "costs": {"S1": 3, "S3": 4, "S5": 12}},
            {"id": "C2", "class": "d1", "costs": {"S1": 30, "S2": 6, "S3": 11, "S4": 7}},
        ],
        "surrogates": (["S1", "S2", "S3", "S4", "S5"].map(|id| json!({"id": id, "storage": 1}))),
        "objects": [{"id": "j1", "size": 1}],
        "demand": [{"client": "C1", "object": "j1", "rate": 1}, {"client": "C2", "object": "j1", "rate": 1}],
    }));

    for heuristic in [Heuristic::Popularity, Heuristic::Greedy] {
        let placement = mors(&problem, heuristic, &mut seed::stream(1, &[]));
        assert_eq!(placement.holders, [[0, 1]]);
        assert_eq!(placement.cost(&problem), Some(9.0));
    }

    let random_mors = |seed| mors(&problem, Heuristic::Random, &mut seed::stream(seed, &[]));
    let costs: BTreeSet<_> = (0..40).map(|seed| random_mors(seed).cost(&problem).unwrap() as u32).collect();
    assert_eq!(costs, BTreeSet::from([9, 10, 11]));
}
