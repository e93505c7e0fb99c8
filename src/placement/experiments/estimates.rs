//! What is lost by placing for one demand and meeting another.

use rand::RngExt;

use super::figure::{Figure, Series, mean, whole_percent};
use crate::placement::adaptive::{Algorithm, Instance, Problem, place, total_profit};
use crate::placement::solver::Effort;
use crate::units::{Keyword, seed};

/// An error of 4 makes an estimate from a fifth of the truth to five times it, evenly on a log scale.
const MAX_ERRORS: [f64; 5] = [0.0, 0.5, 1.0, 2.0, 4.0];

/// A figure for each kind of error. Each value is the share of profit lost, against `best` with the true demand.
pub(crate) fn losses(instance: &Instance, repeats: u64, effort: Effort) -> Vec<Figure> {
    let truth = &instance.problem;
    let attainable = total_profit(truth, &place(truth, Algorithm::Best, effort).replicas);
    let experiment = Experiment { truth, attainable, repeats, effort };
    vec![
        experiment.figure("each client's rate for each object", Noise::PerRequest),
        experiment.figure("each object's popularity", Noise::PerObject),
    ]
}

/// What gets an error of its own.
#[derive(Clone, Copy)]
enum Noise {
    PerRequest,
    PerObject,
}

/// What all cells of the figures share.
struct Experiment<'a> {
    truth: &'a Problem,
    /// The profit of `best` with the true demand.
    attainable: f64,
    repeats: u64,
    effort: Effort,
}

impl Experiment<'_> {
    fn figure(&self, estimated: &str, noise: Noise) -> Figure {
        let series = |&algorithm: &Algorithm| Series {
            name: algorithm.to_string(),
            values: MAX_ERRORS.map(|max_error| self.mean_loss(algorithm, noise, max_error)).into(),
        };
        Figure {
            title: format!("Profit lost, by the largest error in {estimated}"),
            columns: MAX_ERRORS.map(whole_percent).into(),
            rows: Algorithm::ALL.iter().map(series).collect(),
        }
    }

    fn mean_loss(&self, algorithm: Algorithm, noise: Noise, max_error: f64) -> Option<f64> {
        let repeats = if max_error == 0.0 { 1 } else { self.repeats as usize };
        mean((0..repeats).map(|repeat| {
            let seed = self.effort.seed.wrapping_add(repeat as u64);
            self.loss(algorithm, &distort(self.truth, noise, max_error, seed))
        }))
    }

    /// The share of the attainable profit that is lost by placing for `estimate`.
    fn loss(&self, algorithm: Algorithm, estimate: &Problem) -> Option<f64> {
        let profit = total_profit(self.truth, &place(estimate, algorithm, self.effort).replicas);
        let loss = (self.attainable - profit) / self.attainable.abs();
        loss.is_finite().then_some(loss)
    }
}

/// The problem with every rate multiplied by a random factor.
fn distort(truth: &Problem, noise: Noise, max_error: f64, seed: u64) -> Problem {
    let mut random = seed::stream(seed, &["estimates"]);
    let mut random_factor = || (1.0 + max_error).powf(random.random_range(-1.0..=1.0));

    let mut estimate = truth.clone();
    for object in 0..truth.object_count() {
        let object_factor = random_factor();
        for rate in &mut estimate.requests.rates[truth.requests.range(object)] {
            *rate *= match noise {
                Noise::PerRequest => random_factor(),
                Noise::PerObject => object_factor,
            };
        }
    }
    estimate
}
