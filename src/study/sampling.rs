//! Choosing a sweep's points: a full grid, or a Latin hypercube.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::factor::{Factor, Values};
use super::plan::Point;
use super::vector::abs_correlation;
use crate::units::seed::Stream;

/// Each column of a hypercube is drawn this many times, and the one least correlated with the others is kept.
const CANDIDATES_PER_COLUMN: usize = 30;

/// The number of points that [`grid`] would give.
pub(super) fn grid_size(factors: &[Factor]) -> usize {
    factors.iter().map(|factor| factor.levels().len()).fold(1, usize::saturating_mul)
}

/// Every combination of the factors' levels. The last key changes fastest.
pub(super) fn grid(factors: &[Factor]) -> Vec<Point> {
    let mut points = vec![Point::default()];
    for factor in factors {
        let levels = factor.levels();
        for partial in std::mem::take(&mut points) {
            for (level, value) in levels.iter().enumerate() {
                let mut point = partial.clone();
                point.values.push(value.clone());
                point.positions.push(position_of_level(level, levels.len()));
                points.push(point);
            }
        }
    }
    points
}

/// A sample in which each factor's values are spread evenly, and move as little as can be with the others'.
pub(super) fn latin_hypercube(factors: &[Factor], samples: usize, random: &mut Stream) -> Vec<Point> {
    let mut points = vec![Point::default(); samples];
    let mut columns = Vec::new();
    for factor in factors {
        let candidates = (0..CANDIDATES_PER_COLUMN).map(|_| Column::draw(factor, samples, &columns, random));
        let column = candidates.min_by(|one, other| one.correlation.total_cmp(&other.correlation)).unwrap_or_default();
        for (index, point) in points.iter_mut().enumerate() {
            point.values.push(value_of_draw(factor, column.draws[index]));
            point.positions.push(column.positions[index]);
        }
        columns.push(column);
    }
    points
}

/// One draw from each of `samples` equal strata of 0 to 1, in a random order.
pub(super) fn stratified_draws(samples: usize, random: &mut Stream) -> Vec<f64> {
    let mut draws: Vec<_> =
        (0..samples).map(|stratum| (stratum as f64 + random.random::<f64>()) / samples as f64).collect();
    draws.shuffle(random);
    draws
}

/// One factor's part of a hypercube, by point.
#[derive(Default)]
struct Column {
    draws: Vec<f64>,
    positions: Vec<f64>,
    /// Its strongest correlation with an earlier column.
    correlation: f64,
}

impl Column {
    fn draw(factor: &Factor, samples: usize, earlier: &[Self], random: &mut Stream) -> Self {
        let draws = stratified_draws(samples, random);
        let positions: Vec<_> = draws.iter().map(|draw| position_of_draw(factor, *draw)).collect();
        let correlations = earlier.iter().map(|other| abs_correlation(&other.positions, &positions));
        let correlation = correlations.fold(0.0, f64::max);
        Self { draws, positions, correlation }
    }
}

fn value_of_draw(factor: &Factor, draw: f64) -> String {
    match &factor.values {
        Values::Range(range) => range.at(draw),
        Values::List(values) => values[level_of_draw(draw, values.len())].clone(),
    }
}

fn position_of_draw(factor: &Factor, draw: f64) -> f64 {
    match &factor.values {
        Values::Range(_) => draw,
        Values::List(values) => position_of_level(level_of_draw(draw, values.len()), values.len()),
    }
}

fn level_of_draw(draw: f64, levels: usize) -> usize {
    ((draw * levels as f64) as usize).min(levels - 1)
}

/// 0 for the first level and 1 for the last.
fn position_of_level(level: usize, levels: usize) -> f64 {
    level as f64 / (levels - 1).max(1) as f64
}
