//! The algorithms on random instances, against the paper's own definitions.

mod generate;
mod reference;

use super::solve::place_within;
use super::{Algorithm, Instance, Report, total_profit};
use crate::input::json::Json;
use crate::placement::solver::Effort;
use generate::random_instance;
use reference::{Reference, Replica, number, text};

const LOW_EFFORT: Effort = Effort { factor: 0.02, gap: 0.0, seed: 1 };

fn parse(text: &str) -> Instance {
    Instance::new(&Json { file: "test", text }.parse("").unwrap()).unwrap()
}

/// One random instance, for the product and for the reference.
fn random_case(case: u64, objects: usize, surrogates: usize, representations: usize) -> (Instance, Reference) {
    let file = random_instance(case, objects, surrogates, representations);
    (parse(&file.to_string()), Reference(file))
}

fn replicas<'a>(report: &Report<'a>) -> Vec<Replica<'a>> {
    report
        .replicas
        .iter()
        .map(|named| Replica { object: named.object, surrogate: named.surrogate, representation: named.representation })
        .collect()
}

#[test]
fn lazy_greedy_and_plain_equal_the_papers_pseudocode() {
    for case in 0..60 {
        let (instance, reference) = random_case(case, 4, 3, 3);
        for algorithm in [Algorithm::Plain, Algorithm::Greedy] {
            let expected = reference.ranking(algorithm == Algorithm::Greedy);
            assert_eq!(replicas(&instance.report(algorithm, LOW_EFFORT)), expected, "case {case}, {algorithm}");
        }
    }
}

#[test]
fn paths_and_profits_equal_bellman_ford_and_storage_holds() {
    for case in 0..150 {
        let (instance, reference) = random_case(case, 4, 4, 4);
        let report = instance.report(Algorithm::Best, LOW_EFFORT);
        let placement = replicas(&report);
        assert!(reference.fits(&placement), "case {case}");
        assert_eq!(report.profit, reference.profit(&placement), "case {case}");
        assert_eq!(report.origin_only_profit, reference.profit(&[]), "case {case}");

        for row in reference.list("demand") {
            let client = text(&row["client"]);
            let object = text(&row["object"]);
            let path = instance.path(&report, instance.request(client, object).unwrap());
            let expected = reference.best_path(client, object, &placement);
            assert_eq!((!path.steps.is_empty()).then_some(path.profit), expected, "case {case}");
            assert_eq!(path.steps.iter().map(|step| step.cost).sum::<f64>(), path.cost, "case {case}");

            let is_reported = report.unmet.iter().any(|unmet| unmet.client == client && unmet.object == object);
            assert_eq!(is_reported, expected.is_none() && number(&row["rate"]) > 0.0, "case {case}");
        }
    }
}

/// Whether some replica would meet, at a loss, a request that the origin cannot meet.
fn can_meet_a_request_at_a_loss(reference: &Reference) -> bool {
    let mut candidates = reference.ids("objects").flat_map(|object| reference.candidates(object));
    candidates.any(|replica| {
        let mut unmet =
            reference.ids("clients").filter(|client| reference.best_path(client, replica.object, &[]).is_none());
        unmet.any(|client| reference.best_path(client, replica.object, &[replica]).is_some_and(|profit| profit < 0.0))
    })
}

#[test]
fn best_meets_brute_force_and_no_bound_is_under_it() {
    let mut compared = 0;
    for case in 0..150 {
        let (instance, reference) = random_case(case, 3, 2, 2);
        let optimum = reference.optimum();
        let plain = instance.report(Algorithm::Plain, LOW_EFFORT);
        let greedy = instance.report(Algorithm::Greedy, LOW_EFFORT);
        let best = instance.report(Algorithm::Best, LOW_EFFORT);
        for report in [&plain, &greedy, &best] {
            assert!(report.profit <= optimum && optimum <= report.bound, "case {case}");
        }
        assert!(best.profit >= greedy.profit, "case {case}");

        // The search does not weigh the loss on a request that only a replica can meet.
        if !can_meet_a_request_at_a_loss(&reference) {
            assert_eq!(best.profit, optimum, "case {case}");
            compared += 1;
        }
    }
    assert!(compared > 75, "{compared}");
}

#[test]
fn an_instance_too_large_for_one_table_is_improved_in_parts_and_still_bounded() {
    const ORIGIN_ONLY_PROFIT: f64 = 18_773.877_343;
    const LP_GAIN: f64 = 25_307.672_162;
    const STORAGE: f64 = 27_773.0;
    let problem = parse(include_str!("../../../../tests/cases/placement/adaptive-300.json")).problem;

    let placement = place_within(100_000, &problem, Algorithm::Best, Effort::default());

    assert!(total_profit(&problem, &placement.replicas) - ORIGIN_ONLY_PROFIT > 0.985 * LP_GAIN);
    assert!((LP_GAIN..1.1 * LP_GAIN).contains(&placement.gain_bound), "{}", placement.gain_bound);
    let mut used = [0.0; 8];
    for replica in &placement.replicas {
        let sizes = &problem.objects[replica.object as usize].sizes;
        used[replica.surrogate as usize] += sizes[replica.representation as usize];
    }
    assert!(used.iter().all(|used| *used <= STORAGE), "{used:?}");
}
