//! The predictors against independently computed answers.

use serde_json::Value;

use super::history::Beliefs;
use super::*;
use crate::terms::{PredictorName, Rules};
use crate::traffic::{Batch, Request};
use crate::units::{Span, Time};

fn cases(kind: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(include_str!("../../../tests/cases/predictions.json")).unwrap();
    all[kind].as_array().unwrap().clone()
}

fn assert_close(got: f64, expected: f64, context: impl std::fmt::Display) {
    assert!((got - expected).abs() <= 1e-3 * expected, "{context}: got {got}, expected {expected}");
}

#[test]
fn binomial_cases_pass() {
    for case in cases("binomial") {
        let got = binomial::visits(
            case["offset"].as_i64().unwrap(),
            case["max_step"].as_u64().unwrap(),
            case["requests"].as_u64().unwrap(),
        );
        assert_close(got, case["expected"].as_f64().unwrap(), &case);
    }
}

#[test]
fn zipf_cases_pass() {
    for case in cases("zipf") {
        let number = |key: &str| case[key].as_f64().unwrap();
        let got =
            number("requests") * zipf::Law::new(number("catalogue") as u32, number("mu")).share(number("rank") as u32);
        assert_close(got, number("corrected"), &case);
        let published = zipf::published_share(number("rank") as u32, number("catalogue") as u32, number("mu"));
        assert_close(number("requests") * published, number("published"), &case);
    }
}

#[test]
fn visits_match_a_walk_stepped_by_convolution() {
    const REACH: usize = 700;
    for (max_step, steps) in [(1, 40), (1, 3000), (3, 700), (20, 150)] {
        let mut mass = vec![0.0; 2 * REACH + 1];
        mass[REACH] = 1.0;
        let mut expected = vec![0.0; mass.len()];
        for _ in 0..steps {
            for _ in 0..max_step {
                mass = (0..mass.len())
                    .map(|i| mass[i.max(1) - 1] / 4.0 + mass[i] / 2.0 + mass[(i + 1).min(2 * REACH)] / 4.0)
                    .collect();
            }
            for (sum, chance) in expected.iter_mut().zip(&mass) {
                *sum += chance;
            }
        }
        for offset in [0, 1, 7, 30, 39, 90, 200, 400] {
            let context = format!("{offset} from {steps} steps of {max_step}");
            assert_close(binomial::visits(offset as i64, max_step, steps), expected[REACH + offset], context);
        }
    }
}

#[test]
fn a_table_of_visits_is_close_to_their_sums() {
    for steps in [1, 20, 50_000] {
        let table = binomial::Visits::new(2_000_000, steps, 5_000, 1_000);
        for offset in (-5_000..5_000).step_by(97) {
            assert!(
                (table.at(offset) - binomial::visits(offset, 2_000_000, steps)).abs()
                    < 1e-3 * binomial::visits(0, 2_000_000, steps)
            );
        }
    }
}

#[test]
fn a_tally_ranks_by_requests_and_lists_by_bytes() {
    let events = [(7, 1, 90), (3, 2, 10), (5, 4, 1), (3, 1, 10), (9, 3, 10)];
    let batches = [Batch::new(&events.map(|(object, weight, bytes)| Request {
        offset_ms: 0,
        object,
        weight,
        bytes,
        device: 0,
        parts: 1,
    }))];
    let tally = Tally::new(&batches, 10);
    assert_eq!(tally.by_bytes(1).map(|counts| counts.object).collect::<Vec<_>>(), [7, 3, 9, 5]);
    let history = tally.history(tally.by_bytes(1).take(3).collect(), Time(1000), Span::SECOND, 0.5);
    assert_eq!(
        history.objects.iter().map(|counts| (counts.object, counts.rank)).collect::<Vec<_>>(),
        [(3, 2), (9, 3), (7, 4)]
    );
    assert_close(history.mean_log_rank, (3.0 * 2_f64.ln() + 3.0 * 3_f64.ln() + 4_f64.ln()) / 11.0, "log rank");
}

#[test]
fn the_fit_recovers_the_exponent() {
    for mu in [0.4, 1.0, 1.7] {
        let weights = (1..=5000).map(|rank| (f64::from(rank).ln(), f64::from(rank).powf(-mu)));
        let mean_log_rank =
            weights.clone().map(|(log, weight)| log * weight).sum::<f64>() / weights.map(|(_, w)| w).sum::<f64>();
        assert_close(zipf::fit(mean_log_rank, 5000), mu, mu);
    }
}

#[test]
fn a_trend_is_followed_and_damped() {
    let trend = Trend::fit(&[10.0, 20.0, 30.0, 40.0], Span::MINUTE);
    assert_close(trend.at(1.0), 48.0, "one tick");
    assert_close(trend.highest(), 80.0, "for ever");
}

/// Object 1 has three requests in four, and object 2 the other. The lot is object 1 for as long again.
fn requests_predicted(predictor: PredictorName, rho: f64, mu: Option<f64>) -> f64 {
    requests_predicted_by(Beliefs { predictor, rules: Rules::Corrected, rho, mu, similar_ids: 0.5 })
}

fn requests_predicted_by(beliefs: Beliefs) -> f64 {
    let events =
        [1, 1, 2, 1].map(|object| Request { offset_ms: 0, object, weight: 100, bytes: 10, device: 0, parts: 1 });
    let batches = [Batch::new(&events)];
    let tally = Tally::new(&batches, 4);
    let history = tally.history(tally.by_bytes(1).take(1).collect(), Time(1000), Span::SECOND, 0.5);

    Forecaster(beliefs).outlook(&Evidence::History(history.into()), (Time(1000), Time(2000))).hot_requests
}

#[test]
fn each_predictor_blends_its_model_with_the_past() {
    assert_close(requests_predicted(PredictorName::Recent, 1.0, None), 300.0, "recent");
    // With μ = 1 over four objects the first has 12/25 of all requests.
    assert_close(requests_predicted(PredictorName::Zipf, 0.5, Some(1.0)), (192.0 + 300.0) / 2.0, "zipf");
    // One tick shows no movement, so the walkers stay where they are.
    assert_close(requests_predicted(PredictorName::Binomial, 1.0, None), 300.0, "binomial");
    assert_close(
        requests_predicted(PredictorName::Similarity, 0.0, None),
        300.0 + 100.0 * (-2.0_f64).exp(),
        "similarity",
    );
}

#[test]
fn published_predictors_are_not_blended() {
    let published = |predictor| {
        requests_predicted_by(Beliefs { predictor, rules: Rules::Published, rho: 0.1, mu: Some(0.5), similar_ids: 0.5 })
    };
    assert_close(published(PredictorName::Zipf), 400.0 * 0.25_f64.sqrt(), "zipf");
    // Four steps of at most 1 return 1/2 + 3/8 + 5/16 + 35/128 times.
    assert_close(published(PredictorName::Binomial), 146.093_75, "binomial");
}

/// Two ticks of a second: all requests are for object 50, and then they are spread as `later` says.
fn history_of_a_move(later: &[(u32, u32)]) -> History {
    let batch = |counts: &[(u32, u32)]| {
        let event = |&(object, weight)| [Request { offset_ms: 0, object, weight, bytes: 10, device: 0, parts: 1 }; 2];
        Batch::new(&counts.iter().flat_map(event).collect::<Vec<_>>())
    };
    let batches = [batch(&[(50, 16)]), batch(later)];
    let tally = Tally::new(&batches, 100);
    tally.history(tally.by_bytes(9).collect(), Time(2000), Span::SECOND, 0.5)
}

#[test]
fn the_walkers_step_is_the_one_that_took_one_window_to_the_next() {
    // The rows of Pascal's triangle for 0, 2 and 4 tosses.
    let pascal = [(48, 1), (49, 4), (50, 6), (51, 4), (52, 1)];
    for (step, later) in [(0, &[(50, 16)][..]), (1, &[(49, 4), (50, 8), (51, 4)]), (2, &pascal)] {
        assert_eq!(walkers::fit_step(&history_of_a_move(later)), step);
    }
}

#[test]
fn walkers_go_further_the_later_the_lot() {
    let history = history_of_a_move(&[(49, 4), (50, 8), (51, 4)]);
    let from_50 = |counts: &ObjectCounts| f64::from(counts.object == 50);
    // The middle of these lots is two and three windows after that of the history: 4 tosses, and 6.
    for (end, staying) in [(4000, 6.0 / 16.0), (6000, 20.0 / 64.0)] {
        let walkers = walkers::Walkers::new(&history, (Time(2000), Time(end)), from_50);
        assert_close(walkers.share(50, 0), staying, end);
    }
}
