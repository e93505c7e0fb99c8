//! What is lost by placing for one demand and meeting another.

use rand::RngExt;

use super::{Figure, Series, mean};
use crate::placement::adaptive::{Algorithm, Instance};
use crate::placement::solver::Effort;
use crate::units::{Keyword, seed};

/// An error of 4 makes an estimate from a fifth of the truth to five times it, evenly on a log scale.
const ERRORS: [f64; 5] = [0.0, 0.5, 1.0, 2.0, 4.0];

/// Each value is the share of profit lost, against `best` with the true demand.
pub(crate) fn losses(instance: &Instance, repeats: u64, effort: Effort) -> Vec<Figure> {
    let profit = |estimate: &Instance, algorithm| instance.profit(&estimate.place(algorithm, effort).replicas);
    let attainable = profit(instance, Algorithm::Best);
    let figure = |(title, is_shared): (&str, bool)| {
        let series = |algorithm: &Algorithm| {
            let cell = |error: f64| {
                let loss = |repeat: usize| {
                    let estimate = distorted(instance, error, is_shared, effort.seed.wrapping_add(repeat as u64));
                    Some((attainable - profit(&estimate, *algorithm)) / attainable.abs())
                        .filter(|loss| loss.is_finite())
                };
                mean((0..if error == 0.0 { 1 } else { repeats as usize }).map(loss))
            };
            Series { name: algorithm.to_string(), values: ERRORS.map(cell).into() }
        };
        Figure {
            title: format!("Profit lost, by the largest error in {title}"),
            columns: ERRORS.map(|error| format!("{:.0}%", error * 100.0)).into(),
            rows: Algorithm::ALL.iter().map(series).collect(),
        }
    };
    [("each client's rate for each object", false), ("each object's popularity", true)].map(figure).into()
}

fn distorted(instance: &Instance, error: f64, is_shared_by_clients: bool, seed: u64) -> Instance {
    let (mut estimate, mut random) = (instance.clone(), seed::stream(seed, &["estimates"]));
    let mut factor = || (1.0 + error).powf(random.random_range(-1.0..=1.0));
    for object in 0..instance.object_count() {
        let (shared, requests) = (factor(), instance.requests.range(object));
        estimate.requests.rates[requests]
            .iter_mut()
            .for_each(|rate| *rate *= if is_shared_by_clients { shared } else { factor() });
    }
    estimate
}
