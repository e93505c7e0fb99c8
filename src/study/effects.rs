//! Which keys matter: each one's share of a metric's variance, in a model where their effects add up.
//!
//! A key's effect is a mean for each of its levels, or a parabola over its range. On a grid that is the analysis of
//! variance's main effect. It is tested against how much it differs from seed to seed.

use std::collections::BTreeMap;

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::plan::{Point, SweptKey};
use super::vector::{abs_correlation, add_scaled, centred, dot};

/// Fitting each key to what the others leave settles within this many rounds.
const BACKFITTING_ROUNDS: usize = 40;
/// An effect counts if noise alone would give one as large less often than this.
const SIGNIFICANCE: f64 = 0.05;
/// Keys that move together more than this cannot be told apart.
const MAX_CORRELATION: f64 = 0.7;

/// How much one key matters to one metric.
#[derive(Debug, Serialize)]
pub(crate) struct Effect {
    pub key: String,
    /// Its share of the variance between the points' means.
    pub share: f64,
    /// The change in the metric from the key's lowest effect to its highest.
    pub swing: f64,
    /// Whether it could be chance. One seed cannot tell.
    pub within_noise: Option<bool>,
}

/// The keys' effects on a metric, from the one that matters most. `values` is by seed and then by point.
///
/// The list is empty if the points cannot tell the keys apart.
pub(super) fn rank(keys: &[SweptKey], points: &[&Point], values: &[Vec<f64>], is_grid: bool) -> Vec<Effect> {
    if points.len() < 2 || values.is_empty() {
        return Vec::new();
    }
    let column = |key: usize| points.iter().map(|point| point.positions[key]).collect();
    let columns: Vec<Vec<f64>> = (0..keys.len()).map(column).collect();
    let terms: Vec<_> = keys.iter().zip(&columns).map(|(key, column)| Term::new(key, column)).collect();

    // With fewer points to spare than the model has parameters, it would follow every bump.
    let is_sparse = points.len() < 2 * parameter_count(&terms);
    if !is_grid && (is_sparse || any_correlated(&columns)) {
        return Vec::new();
    }

    let model = Model::fit(terms, values, is_grid);
    let mut effects: Vec<_> = keys.iter().enumerate().map(|(index, key)| model.effect(index, key)).collect();
    effects.sort_by(|one, other| other.share.total_cmp(&one.share));
    effects
}

fn any_correlated(columns: &[Vec<f64>]) -> bool {
    columns.iter().enumerate().any(|(index, column)| {
        columns[..index].iter().any(|earlier| abs_correlation(earlier, column) > MAX_CORRELATION)
    })
}

/// The parameters of a model with these terms and a constant.
fn parameter_count(terms: &[Term]) -> usize {
    terms.iter().map(Term::degrees_of_freedom).sum::<usize>() + 1
}

/// One key's term in the model: the form that its effect may take.
enum Term {
    /// A mean for each level. It holds the points at each.
    Levels(Vec<Vec<usize>>),
    /// A parabola. It holds an orthonormal basis of vectors over the points, at right angles to a constant too.
    Parabola(Vec<Vec<f64>>),
}

impl Term {
    fn new(key: &SweptKey, positions: &[f64]) -> Self {
        if key.continuous { Self::parabola(positions) } else { Self::levels(positions) }
    }

    fn levels(positions: &[f64]) -> Self {
        let mut levels = BTreeMap::<_, Vec<_>>::new();
        for (point, position) in positions.iter().enumerate() {
            levels.entry(position.to_bits()).or_default().push(point);
        }
        Self::Levels(levels.into_values().collect())
    }

    /// Finds the basis by Gram-Schmidt, from the positions and their squares.
    fn parabola(positions: &[f64]) -> Self {
        let mut basis = Vec::<Vec<f64>>::new();
        for power in (1..=2).take(positions.len() - 1) {
            let powers: Vec<_> = positions.iter().map(|position| position.powi(power)).collect();
            let mut vector = centred(&powers);
            for earlier in &basis {
                let overlap = dot(&vector, earlier);
                add_scaled(&mut vector, -overlap, earlier);
            }
            let length = dot(&vector, &vector).sqrt();
            if length > 1e-12 {
                basis.push(vector.iter().map(|value| value / length).collect());
            }
        }
        Self::Parabola(basis)
    }

    fn degrees_of_freedom(&self) -> usize {
        match self {
            Self::Levels(levels) => levels.len() - 1,
            Self::Parabola(basis) => basis.len(),
        }
    }

    /// The effect of this form that is nearest to some centred values.
    fn project(&self, values: &[f64]) -> Vec<f64> {
        let mut effect = vec![0.0; values.len()];
        match self {
            Self::Levels(levels) => {
                for points in levels {
                    let mean = points.iter().map(|point| values[*point]).sum::<f64>() / points.len() as f64;
                    for point in points {
                        effect[*point] = mean;
                    }
                }
            }
            Self::Parabola(basis) => {
                for vector in basis {
                    add_scaled(&mut effect, dot(values, vector), vector);
                }
            }
        }
        effect
    }
}

/// A metric's centred values, split into each key's effect and what those leave.
struct Decomposition {
    /// By key and then by point.
    effects: Vec<Vec<f64>>,
    /// By point.
    residuals: Vec<f64>,
}

impl Decomposition {
    /// Fits each term in turn to what the others leave, for some rounds.
    fn backfit(terms: &[Term], values: &[f64], rounds: usize) -> Self {
        let mut effects = vec![vec![0.0; values.len()]; terms.len()];
        let mut residuals = centred(values);
        for _ in 0..rounds {
            for (term, effect) in terms.iter().zip(&mut effects) {
                let change = term.project(&residuals);
                add_scaled(&mut residuals, -1.0, &change);
                add_scaled(effect, 1.0, &change);
            }
        }
        Self { effects, residuals }
    }

    /// The mean of one or more.
    fn mean(all: &[Self]) -> Self {
        let weight = 1.0 / all.len() as f64;
        let mut residuals = vec![0.0; all[0].residuals.len()];
        let mut effects = vec![residuals.clone(); all[0].effects.len()];
        for one in all {
            for (mean, effect) in effects.iter_mut().zip(&one.effects) {
                add_scaled(mean, weight, effect);
            }
            add_scaled(&mut residuals, weight, &one.residuals);
        }
        Self { effects, residuals }
    }

    fn total_sum_of_squares(&self) -> f64 {
        self.effects.iter().chain([&self.residuals]).map(|part| dot(part, part)).sum()
    }
}

/// The additive model of one metric, fitted to each seed's values.
struct Model {
    terms: Vec<Term>,
    is_grid: bool,
    by_seed: Vec<Decomposition>,
    mean: Decomposition,
    /// The mean's total sum of squares, kept above zero.
    total_squares: f64,
}

impl Model {
    fn fit(terms: Vec<Term>, values: &[Vec<f64>], is_grid: bool) -> Self {
        // On a grid the terms are at right angles, so one round settles them.
        let rounds = if is_grid { 1 } else { BACKFITTING_ROUNDS };
        let by_seed: Vec<_> = values.iter().map(|values| Decomposition::backfit(&terms, values, rounds)).collect();
        let mean = Decomposition::mean(&by_seed);
        let total_squares = mean.total_sum_of_squares().max(f64::MIN_POSITIVE);
        Self { terms, is_grid, by_seed, mean, total_squares }
    }

    fn effect(&self, index: usize, key: &SweptKey) -> Effect {
        let effect = &self.mean.effects[index];
        let highest = effect.iter().copied().fold(0.0, f64::max);
        let lowest = effect.iter().copied().fold(0.0, f64::min);
        Effect {
            key: key.name.clone(),
            share: dot(effect, effect) / self.total_squares,
            swing: highest - lowest,
            within_noise: (self.by_seed.len() > 1).then(|| !self.is_significant(index)),
        }
    }

    /// Whether F-tests tell a key's effect from noise. It takes two seeds or more.
    fn is_significant(&self, index: usize) -> bool {
        let effect = &self.mean.effects[index];
        let squares = dot(effect, effect);
        let seeds = self.by_seed.len() as f64;
        let freedom = self.terms[index].degrees_of_freedom() as f64;
        let exceeds = |noise: f64, noise_freedom: f64| {
            let ratio = (seeds * squares / noise.max(f64::MIN_POSITIVE)).min(1e12);
            FisherSnedecor::new(freedom, noise_freedom).is_ok_and(|distribution| distribution.sf(ratio) < SIGNIFICANCE)
        };

        let exceeds_rounding = squares > 1e-12 * self.total_squares;

        let own_and_mean = self.by_seed.iter().flat_map(|of_seed| of_seed.effects[index].iter().zip(effect));
        let seed_noise = own_and_mean.map(|(own, mean)| (own - mean).powi(2)).sum::<f64>() / (seeds - 1.0);
        let exceeds_seed_noise = exceeds(seed_noise, freedom * (seeds - 1.0));

        // Off a grid, some of what the model misses lands on each key by chance, whatever the seed.
        let residuals = &self.mean.residuals;
        let spare_points = (residuals.len() - parameter_count(&self.terms)) as f64;
        let misfit = seeds * dot(residuals, residuals) * freedom / spare_points;
        let exceeds_misfit = self.is_grid || exceeds(misfit, spare_points);

        exceeds_rounding && exceeds_seed_noise && exceeds_misfit
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::study::sampling::stratified_draws;
    use crate::units::seed;

    /// Ranks the keys a, b and c over four seeds, each of which adds its own offset to every value.
    fn ranked(positions: &[[f64; 3]], is_grid: bool, mut value: impl FnMut(&[f64; 3]) -> f64) -> Vec<Effect> {
        let keys = ["a", "b", "c"].map(|name| SweptKey { name: name.into(), continuous: !is_grid });
        let points: Vec<_> =
            positions.iter().map(|positions| Point { values: Vec::new(), positions: positions.to_vec() }).collect();
        let values: Vec<Vec<_>> =
            (0..4).map(|seed| positions.iter().map(|at| 100.0 * f64::from(seed) + value(at)).collect()).collect();
        rank(&keys, &points.iter().collect::<Vec<_>>(), &values, is_grid)
    }

    /// A Latin hypercube of three keys.
    fn hypercube(samples: usize, purpose: &str) -> Vec<[f64; 3]> {
        let mut random = seed::stream(1, &[purpose]);
        let a = stratified_draws(samples, &mut random);
        let b = stratified_draws(samples, &mut random);
        let c = stratified_draws(samples, &mut random);
        (0..samples).map(|point| [a[point], b[point], c[point]]).collect()
    }

    /// The grid of three keys with two levels each.
    fn corners() -> Vec<[f64; 3]> {
        (0..8).map(|corner| [0, 1, 2].map(|bit| f64::from(corner >> bit & 1))).collect()
    }

    /// With a and b at ±1, the variances of a, 2b and 2ab are 1, 4 and 4.
    #[test]
    fn a_grid_gives_the_main_effects_and_leaves_out_the_interaction() {
        let effects = ranked(&corners(), true, |at| {
            let [a, b, _] = at.map(|position| 2.0 * position - 1.0);
            a + 2.0 * b + 2.0 * a * b
        });
        assert_eq!(effects.len(), 3);
        let expected = [("b", 4.0, 4.0, false), ("a", 1.0, 2.0, false), ("c", 0.0, 0.0, true)];
        for (effect, (key, ninths, swing, within_noise)) in effects.iter().zip(expected) {
            assert_eq!(effect.key, key);
            assert_eq!((9.0 * effect.share).round(), ninths, "{key}");
            assert_eq!(effect.swing, swing, "{key}");
            assert_eq!(effect.within_noise, Some(within_noise), "{key}");
        }
    }

    /// Over 0 to 1, the variance of c is 1/12 and that of 8(a − ½)² is 64/180.
    #[test]
    fn a_hypercube_finds_a_key_whose_effect_has_no_slope() {
        let effects = ranked(&hypercube(200, "effects"), false, |[a, _, c]| 8.0 * (a - 0.5).powi(2) + c);
        assert_eq!(effects.iter().map(|effect| effect.key.as_str()).collect::<Vec<_>>(), ["a", "c", "b"]);
        assert!((effects[0].share - 64.0 / 79.0).abs() < 0.01);
        assert!(effects[2].within_noise.unwrap());
    }

    #[test]
    fn keys_that_move_together_or_have_few_points_are_not_ranked() {
        let independent = hypercube(40, "twins");
        let correlated: Vec<_> = independent.iter().map(|&[a, _, c]| [a, a, c]).collect();
        let ranked_keys = |positions: &[[f64; 3]]| ranked(positions, false, |at| at[1]).len();
        assert_eq!(ranked_keys(&correlated), 0);
        assert_eq!(ranked_keys(&independent[..13]), 0);
        assert_eq!(ranked_keys(&independent), 3);
    }

    #[test]
    fn noise_passes_for_an_effect_about_one_time_in_twenty() {
        let random = &mut seed::stream(1, &["noise"]);
        let effects = (0..400).flat_map(|_| ranked(&corners(), true, |_| random.random()));
        let false_positives = effects.filter(|effect| !effect.within_noise.unwrap()).count();
        assert!((35..90).contains(&false_positives));
    }
}
