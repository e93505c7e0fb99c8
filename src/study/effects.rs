//! Which keys matter: each one's share of a metric's variance, in a model where their effects add up.
//!
//! A key's effect is a mean for each of its levels, or a parabola over its range. On a grid that is the analysis of
//! variance's main effect. It is tested against how much it differs from seed to seed.

use std::collections::BTreeMap;

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::plan::{Point, SweptKey};

/// Fitting each key to what the others leave settles within this many rounds.
const ROUNDS: usize = 40;
const SIGNIFICANCE: f64 = 0.05;
/// Keys that move together more than this cannot be told apart.
const MAX_LIKENESS: f64 = 0.7;

#[derive(Debug, Serialize)]
pub(crate) struct Effect {
    pub key: String,
    /// Of the variance between the points' means.
    pub share: f64,
    /// From its lowest to its highest.
    pub swing: f64,
    /// One seed cannot tell.
    pub within_noise: Option<bool>,
}

/// The effects that one key may have.
enum Shape {
    /// The points at each level.
    Levels(Vec<Vec<usize>>),
    /// Vectors over the points, of length 1 and at right angles to each other and to a constant.
    Curve(Vec<Vec<f64>>),
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - values[0] - mean).collect()
}

/// The size of two columns' correlation, from 0 to 1.
pub(super) fn likeness(one: &[f64], other: &[f64]) -> f64 {
    let (one, other) = (centred(one), centred(other));
    dot(&one, &other).abs() / (dot(&one, &one) * dot(&other, &other)).sqrt().max(f64::MIN_POSITIVE)
}

fn add(sum: &mut [f64], factor: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

impl Shape {
    fn new(key: &SweptKey, positions: &[f64]) -> Self {
        if !key.continuous {
            let mut levels = BTreeMap::<_, Vec<_>>::new();
            positions
                .iter()
                .enumerate()
                .for_each(|(point, position)| levels.entry(position.to_bits()).or_default().push(point));
            return Self::Levels(levels.into_values().collect());
        }
        let mut basis = Vec::<Vec<f64>>::new();
        for power in (1..=2).take(positions.len() - 1) {
            let mut vector = centred(&positions.iter().map(|position| position.powi(power)).collect::<Vec<_>>());
            for earlier in &basis {
                let overlap = dot(&vector, earlier);
                add(&mut vector, -overlap, earlier);
            }
            let length = dot(&vector, &vector).sqrt();
            basis.extend((length > 1e-12).then(|| vector.iter().map(|value| value / length).collect()));
        }
        Self::Curve(basis)
    }

    fn freedom(&self) -> usize {
        match self {
            Self::Levels(levels) => levels.len() - 1,
            Self::Curve(basis) => basis.len(),
        }
    }

    /// The effect of this shape that is nearest to some centred values.
    fn fit(&self, values: &[f64]) -> Vec<f64> {
        let mut effect = vec![0.0; values.len()];
        match self {
            Self::Levels(levels) => levels.iter().for_each(|points| {
                let mean = points.iter().map(|point| values[*point]).sum::<f64>() / points.len() as f64;
                points.iter().for_each(|point| effect[*point] = mean);
            }),
            Self::Curve(basis) => basis.iter().for_each(|vector| add(&mut effect, dot(values, vector), vector)),
        }
        effect
    }
}

/// Each key's effect at each point, and what they leave.
fn fit(shapes: &[Shape], values: &[f64], rounds: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
    let (mut effects, mut left) = (vec![vec![0.0; values.len()]; shapes.len()], centred(values));
    for _ in 0..rounds {
        for (shape, effect) in shapes.iter().zip(&mut effects) {
            let change = shape.fit(&left);
            add(&mut left, -1.0, &change);
            add(effect, 1.0, &change);
        }
    }
    (effects, left)
}

/// From the key that matters most. `values` is by seed and then by point. There are none with too few points to tell.
pub(super) fn rank(keys: &[SweptKey], points: &[&Point], values: &[Vec<f64>], is_grid: bool) -> Vec<Effect> {
    if points.len() < 2 || values.is_empty() {
        return Vec::new();
    }
    let column = |index: usize| points.iter().map(|point| point.positions[index]).collect::<Vec<_>>();
    let (columns, seeds): (Vec<_>, _) = ((0..keys.len()).map(column).collect(), values.len() as f64);
    let shapes: Vec<_> = keys.iter().zip(&columns).map(|(key, column)| Shape::new(key, column)).collect();
    // With fewer points to spare than the fit has terms, it would follow every bump.
    let is_sparse = points.len() < 2 * (shapes.iter().map(Shape::freedom).sum::<usize>() + 1);
    let has_twin = |index: usize| columns[..index].iter().any(|other| likeness(other, &columns[index]) > MAX_LIKENESS);
    if !is_grid && (is_sparse || (0..keys.len()).any(has_twin)) {
        return Vec::new();
    }
    let fits: Vec<_> = values.iter().map(|values| fit(&shapes, values, if is_grid { 1 } else { ROUNDS })).collect();
    let mean = |part: &dyn Fn(usize) -> Vec<f64>| {
        let mut mean = vec![0.0; points.len()];
        (0..fits.len()).for_each(|seed| add(&mut mean, 1.0 / seeds, &part(seed)));
        mean
    };
    let (means, left): (Vec<_>, _) = (
        (0..keys.len()).map(|key| mean(&|seed| fits[seed].0[key].clone())).collect(),
        mean(&|seed| fits[seed].1.clone()),
    );
    let total = means.iter().chain([&left]).map(|part| dot(part, part)).sum::<f64>().max(f64::MIN_POSITIVE);
    let effect = |(index, mean): (usize, &Vec<f64>)| {
        let (squares, freedom) = (dot(mean, mean), shapes[index].freedom() as f64);
        let deviations = fits.iter().flat_map(|(effects, _)| effects[index].iter().zip(mean));
        let noise = deviations.map(|(own, mean)| (own - mean).powi(2)).sum::<f64>() / (seeds - 1.0);
        let is_over = |noise: f64, noise_freedom: f64| {
            let ratio = (seeds * squares / noise.max(f64::MIN_POSITIVE)).min(1e12);
            FisherSnedecor::new(freedom, noise_freedom).is_ok_and(|law| law.sf(ratio) < SIGNIFICANCE)
        };
        // Off a grid, some of what the model misses lands on each key by chance, whatever the seed.
        let spare = (points.len() - 1 - shapes.iter().map(Shape::freedom).sum::<usize>()) as f64;
        let beats_chance = is_grid || is_over(seeds * dot(&left, &left) * freedom / spare, spare);
        Effect {
            key: keys[index].name.clone(),
            share: squares / total,
            swing: mean.iter().copied().fold(0.0, f64::max) - mean.iter().copied().fold(0.0, f64::min),
            within_noise: (seeds > 1.0)
                .then(|| !(squares > 1e-12 * total && is_over(noise, freedom * (seeds - 1.0)) && beats_chance)),
        }
    };
    let mut effects: Vec<_> = means.iter().enumerate().map(effect).collect();
    effects.sort_by(|one, other| other.share.total_cmp(&one.share));
    effects
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::study::plan::strata;

    fn ranked(positions: &[[f64; 3]], is_grid: bool, mut value: impl FnMut(&[f64; 3]) -> f64) -> Vec<Effect> {
        let keys = ["a", "b", "c"].map(|name| SweptKey { name: name.into(), continuous: !is_grid });
        let points: Vec<_> =
            positions.iter().map(|positions| Point { values: Vec::new(), positions: positions.to_vec() }).collect();
        let values: Vec<Vec<_>> =
            (0..4).map(|seed| positions.iter().map(|at| 100.0 * f64::from(seed) + value(at)).collect()).collect();
        rank(&keys, &points.iter().collect::<Vec<_>>(), &values, is_grid)
    }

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
        let shown: Vec<_> = effects
            .iter()
            .map(|effect| {
                (effect.key.as_str(), (9.0 * effect.share).round(), effect.swing, effect.within_noise.unwrap())
            })
            .collect();
        assert_eq!(shown, [("b", 4.0, 4.0, false), ("a", 1.0, 2.0, false), ("c", 0.0, 0.0, true)]);
    }

    /// Over 0 to 1, the variance of c is 1/12 and that of 8(a − ½)² is 64/180.
    #[test]
    fn a_hypercube_finds_a_key_whose_effect_has_no_slope() {
        let random = &mut crate::units::seed::stream(1, &["effects"]);
        let [a, b, c] = [(); 3].map(|()| strata(200, random));
        let positions: Vec<_> = (0..200).map(|point| [a[point], b[point], c[point]]).collect();
        let effects = ranked(&positions, false, |[a, _, c]| 8.0 * (a - 0.5).powi(2) + c);
        assert_eq!(effects.iter().map(|effect| effect.key.as_str()).collect::<Vec<_>>(), ["a", "c", "b"]);
        assert!((effects[0].share - 64.0 / 79.0).abs() < 0.01 && effects[2].within_noise.unwrap());
    }

    #[test]
    fn keys_that_move_together_or_have_few_points_are_not_ranked() {
        let random = &mut crate::units::seed::stream(1, &["twins"]);
        let [a, b, c] = [(); 3].map(|()| strata(40, random));
        let [twins, apart] =
            [&a, &b].map(|second| Vec::from_iter((0..40).map(|point| [a[point], second[point], c[point]])));
        let ranks = [&twins[..], &apart[..13], &apart].map(|positions| ranked(positions, false, |at| at[1]).len());
        assert_eq!(ranks, [0, 0, 3]);
    }

    #[test]
    fn noise_passes_for_an_effect_about_one_time_in_twenty() {
        let random = &mut crate::units::seed::stream(1, &["noise"]);
        let effects = (0..400).flat_map(|_| ranked(&corners(), true, |_| random.random()));
        assert!((35..90).contains(&effects.filter(|effect| !effect.within_noise.unwrap()).count()));
    }
}
