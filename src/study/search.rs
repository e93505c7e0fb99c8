//! Finding the lowest score in a box, where scores have plateaus and cliffs and no slope can be trusted.
//!
//! A Latin hypercube finds the neighbourhood, and a compass search closes in. Of equal scores the earlier stays.

use super::factor::rounded;
use super::plan::strata;
use crate::input::Result;
use crate::units::seed::Stream;

/// The part of the points that the hypercube takes.
const SAMPLED_PART: usize = 3;
/// Steps are shares of a range.
const FIRST_STEP: f64 = 0.25;
const MIN_STEP: f64 = 2e-4;

/// Nothing leaves a coefficient as the scenario has it.
pub(super) type Place = Vec<Option<f64>>;
/// Lower is better, and an earlier figure decides before a later one.
pub(super) type Score = [f64; 3];

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub low: f64,
    pub high: f64,
    /// The scenario's own value, or the middle if it has none.
    pub start: f64,
}

impl Bounds {
    fn near(self, value: f64) -> f64 {
        rounded(value, self.high - self.low).clamp(self.low, self.high)
    }
}

struct Search<F> {
    score: F,
    /// In the order that they were tried.
    tried: Vec<(Place, Score)>,
}

impl<F: FnMut(&[Place]) -> Result<Vec<Score>>> Search<F> {
    fn known(&self, place: &Place) -> Option<Score> {
        self.tried.iter().find(|(other, _)| other == place).map(|(_, score)| *score)
    }

    fn try_all(&mut self, mut places: Vec<Place>) -> Result<()> {
        places.retain(|place| self.known(place).is_none());
        let scores = (self.score)(&places)?;
        self.tried.extend(places.into_iter().zip(scores));
        Ok(())
    }

    fn best(&self) -> (Place, Score) {
        self.tried.iter().reduce(|best, other| if other.1 < best.1 { other } else { best }).cloned().unwrap_or_default()
    }
}

/// The best place, and how many were tried: about `points`. `score` gets several at a time.
pub(super) fn minimise(
    bounds: &[Bounds],
    points: usize,
    random: &mut Stream,
    score: impl FnMut(&[Place]) -> Result<Vec<Score>>,
) -> Result<(Place, usize)> {
    let (mut search, samples) = (Search { score, tried: Vec::new() }, points / SAMPLED_PART);
    let draws: Vec<_> = bounds.iter().map(|_| strata(samples, random)).collect();
    let sample = |index: usize| {
        bounds
            .iter()
            .zip(&draws)
            .map(|(bounds, draws)| Some(bounds.near(bounds.low + (bounds.high - bounds.low) * draws[index])))
            .collect()
    };
    search.try_all([vec![None; bounds.len()]].into_iter().chain((0..samples).map(sample)).collect())?;
    let mut steps = vec![FIRST_STEP; bounds.len()];
    while search.tried.len() + bounds.len() < points {
        // The coarsest goes next, so that all close in together.
        let Some(key) = (0..steps.len())
            .rev()
            .filter(|key| steps[*key] >= MIN_STEP)
            .max_by(|one, other| steps[*one].total_cmp(&steps[*other]))
        else {
            break;
        };
        let ((best, before), range) = (search.best(), bounds[key]);
        let moved = |side: f64| {
            with(
                &best,
                key,
                Some(range.near(best[key].unwrap_or(range.start) + side * steps[key] * (range.high - range.low))),
            )
        };
        let neighbours = [-1.0, 1.0].map(moved);
        search.try_all(neighbours.to_vec())?;
        let is_flat = neighbours.iter().all(|place| search.known(place) == Some(before));
        if is_flat && steps[key] < FIRST_STEP {
            steps[key] = 0.0;
        } else if search.best().1 == before {
            steps[key] /= 2.0;
        }
    }
    // A change that makes no difference is taken back.
    let (mut best, mut score) = search.best();
    for key in 0..bounds.len() {
        let plainer = with(&best, key, None);
        search.try_all(vec![plainer.clone()])?;
        if let Some(other) = search.known(&plainer).filter(|other| *other <= score) {
            (best, score) = (plainer, other);
        }
    }
    Ok((best, search.tried.len()))
}

fn with(place: &Place, key: usize, value: Option<f64>) -> Place {
    let mut place = place.clone();
    place[key] = value;
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_bowl_s_bottom_and_a_cliff_s_edge_and_leaves_an_idle_key_alone() {
        let score = |place: &Place| {
            let (bowl, cliff) = (place[0].unwrap_or(0.5), place[1].unwrap_or(0.5));
            [(bowl - 0.3).powi(2) + if cliff < 0.7 { 9.0 } else { cliff }, 0.0, 0.0]
        };
        for seed in 0..20 {
            let (bounds, random) =
                ([Bounds { low: 0.0, high: 1.0, start: 0.5 }; 3], &mut crate::units::seed::stream(seed, &[]));
            let (best, tried) = minimise(&bounds, 90, random, |places| Ok(places.iter().map(score).collect())).unwrap();
            let is_near = |key: usize, optimum: f64| (best[key].unwrap() - optimum).abs() < 0.005;
            assert!(is_near(0, 0.3) && is_near(1, 0.7) && best[2].is_none() && tried <= 92, "seed {seed}: {best:?}");
        }
    }
}
