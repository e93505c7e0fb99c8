use rand::RngExt;
use serde_json::{Value, json};

use super::{Algorithm, Heuristic, Instance};
use crate::input::json::Json;
use crate::placement::solver::Effort;
use crate::units::{Keyword, seed};

const BRIEF: Effort = Effort { factor: 0.02, gap: 0.0, seed: 1 };

/// Three surrogates and four objects, so that a placement is twelve bits.
struct Tiny {
    storage: [u32; 3],
    sizes: [u32; 4],
    /// Each with its limit, costs and rates.
    clients: [(u32, [u32; 3], [u32; 4]); 4],
}

fn instance(file: &Value) -> Instance {
    Instance::new(&Json { file: "test", text: &file.to_string() }.parse("").unwrap()).unwrap()
}

impl Tiny {
    fn random(case: u64) -> Self {
        let mut random = seed::stream(case, &["qos"]);
        let mut number = |low: u32, high: u32| random.random_range(low..=high);
        Self {
            storage: [0; 3].map(|_| number(3, 9)),
            sizes: [0; 4].map(|_| number(1, 5)),
            clients: [0; 4]
                .map(|_| (number(5, 9), [0; 3].map(|_| number(0, 9)), [0; 4].map(|_| number(0, 6).saturating_sub(2)))),
        }
    }

    fn instance(&self) -> Instance {
        let listed = |key: &str, values: &[u32]| {
            (0..).zip(values).map(|(id, value)| json!({"id": format!("{id}"), key: value})).collect::<Vec<_>>()
        };
        let client = |(id, (limit, [a, b, c], _)): (u32, &(u32, [u32; 3], _))| json!({"id": format!("{id}"), "max_cost": limit, "costs": {"0": a, "1": b, "2": c}});
        let row = |pair: usize| json!({"client": format!("{}", pair / 4), "object": format!("{}", pair % 4), "rate": self.clients[pair / 4].2[pair % 4]});
        instance(&json!({
            "model": "qos", "surrogates": listed("storage", &self.storage), "objects": listed("size", &self.sizes),
            "clients": (0..).zip(&self.clients).map(client).collect::<Vec<_>>(), "demand": (0..16).map(row).collect::<Vec<_>>(),
        }))
    }

    fn fits(&self, bits: u32) -> bool {
        (0..3).all(|site| {
            (0..4).map(|object| (bits >> (3 * object + site) & 1) * self.sizes[object]).sum::<u32>()
                <= self.storage[site]
        })
    }

    fn cost(&self, bits: u32) -> Option<f64> {
        let request = |pair: usize| {
            let ((limit, costs, rates), object) = (&self.clients[pair / 4], pair % 4);
            let nearest = (0..3).filter(|site| bits >> (3 * object + site) & 1 == 1).map(|site| costs[site]).min();
            if rates[object] == 0 {
                Some(0)
            } else {
                nearest.filter(|cost| cost <= limit).map(|cost| cost * rates[object])
            }
        };
        (0..16).map(request).sum::<Option<u32>>().map(f64::from)
    }
}

#[test]
fn every_algorithm_keeps_the_limits_and_best_meets_brute_force() {
    let mut infeasible = 0;
    for case in 0..200 {
        let tiny = Tiny::random(case);
        let optimum =
            (0..1 << 12).filter(|bits| tiny.fits(*bits)).filter_map(|bits| tiny.cost(bits)).min_by(f64::total_cmp);
        infeasible += usize::from(optimum.is_none());
        let instance = tiny.instance();
        for &algorithm in Algorithm::ALL {
            let report = instance.report(algorithm, BRIEF);
            let bit =
                |object: &str, site: &str| 1 << (3 * object.parse::<u32>().unwrap() + site.parse::<u32>().unwrap());
            let bits = report.replicas.iter().map(|replica| bit(replica.object, replica.surrogate)).sum();
            assert_eq!(
                (report.cost, report.uncovered.is_empty()),
                (tiny.cost(bits), tiny.cost(bits).is_some()),
                "case {case}, {algorithm}"
            );
            if algorithm == Algorithm::SuperOptimal {
                assert_eq!(report.cost, tiny.cost(u32::MAX), "case {case}");
                continue;
            }
            assert!(tiny.fits(bits), "case {case}, {algorithm}");
            assert_eq!(report.infeasibility_proven, optimum.is_none(), "case {case}, {algorithm}");
            assert!(
                report.bound.zip(optimum).is_none_or(|(bound, optimum)| bound <= optimum + 1e-6),
                "case {case}, {algorithm}"
            );
            assert!(algorithm != Algorithm::Best || report.cost == optimum, "case {case}");
            if report.mors_cost.is_some() {
                let enough =
                    Tiny { storage: [0, 1, 2].map(|site| report.surrogates[site].needed as u32), ..Tiny::random(case) };
                assert!(
                    (0..1 << 12).any(|bits| enough.fits(bits) && enough.cost(bits).is_some()),
                    "case {case}, {algorithm}"
                );
            }
        }
    }
    assert!((20..150).contains(&infeasible), "{infeasible}");
}

#[test]
fn the_papers_example_has_the_mors_that_it_gives() {
    let instance = instance(&json!({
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
    let mors = |heuristic, seed| instance.mors(heuristic, &mut seed::stream(seed, &[]));
    for heuristic in [Heuristic::Popularity, Heuristic::Greedy] {
        assert_eq!((mors(heuristic, 1).holders, instance.cost(&mors(heuristic, 1))), (vec![vec![0, 1]], Some(9.0)));
    }
    let costs: std::collections::BTreeSet<_> =
        (0..40).map(|seed| instance.cost(&mors(Heuristic::Random, seed)).unwrap() as u32).collect();
    assert_eq!(Vec::from_iter(costs), [9, 10, 11]);
}
