//! Finding the lowest score in a box, where scores have plateaus and cliffs and no slope can be trusted.
//!
//! A Latin hypercube finds the neighbourhood, and a compass search closes in. Of equal scores the earlier stays.

use crate::input::Result;
use crate::study::factor::round_to_scale;
use crate::study::sampling::stratified_draws;
use crate::units::seed::Stream;

/// One in this many of the points goes to the hypercube.
const POINTS_PER_SAMPLE: usize = 3;
/// The steps of the compass search, as shares of a coefficient's range.
const FIRST_STEP: f64 = 0.25;
const MIN_STEP: f64 = 2e-4;

/// A value for each coefficient. `None` leaves one as the scenario has it.
pub(super) type Candidate = Vec<Option<f64>>;

/// How bad a candidate is. Lower is better, and an earlier field decides before a later one.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) struct Score {
    /// By how much it breaks a constraint.
    pub violation: f64,
    pub objective: f64,
    pub tie_break: f64,
}

/// The range in which one coefficient is searched.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub low: f64,
    pub high: f64,
    /// The scenario's own value, or the middle if it has none.
    pub start: f64,
}

impl Bounds {
    fn width(self) -> f64 {
        self.high - self.low
    }

    /// The nearest value in the range that has few digits.
    fn snap(self, value: f64) -> f64 {
        round_to_scale(value, self.width()).clamp(self.low, self.high)
    }

    /// The value a share of the way along.
    fn at(self, position: f64) -> f64 {
        self.snap(self.low + self.width() * position)
    }
}

/// The result of a search.
pub(super) struct Minimum {
    pub candidate: Candidate,
    /// How many candidates were scored.
    pub tried: usize,
}

/// Finds the best of about `points` candidates. `score` gets several at a time.
pub(super) fn minimise(
    bounds: &[Bounds],
    points: usize,
    random: &mut Stream,
    score: impl FnMut(&[Candidate]) -> Result<Vec<Score>>,
) -> Result<Minimum> {
    let mut search = Search { bounds, score, tried: Vec::new() };
    search.sample(points / POINTS_PER_SAMPLE, random)?;
    // The last stage tries up to one point for each coefficient.
    search.compass(points.saturating_sub(bounds.len()))?;
    let candidate = search.simplified_best()?;
    Ok(Minimum { candidate, tried: search.tried.len() })
}

/// A search under way, which scores no candidate that it has a score for.
struct Search<'a, F> {
    bounds: &'a [Bounds],
    score: F,
    /// In the order that they were tried.
    tried: Vec<(Candidate, Score)>,
}

impl<F: FnMut(&[Candidate]) -> Result<Vec<Score>>> Search<'_, F> {
    /// Tries the scenario's own values, and a Latin hypercube.
    fn sample(&mut self, samples: usize, random: &mut Stream) -> Result<()> {
        let columns: Vec<_> = self.bounds.iter().map(|_| stratified_draws(samples, random)).collect();
        let mut candidates = vec![vec![None; self.bounds.len()]];
        for index in 0..samples {
            let values = self.bounds.iter().zip(&columns).map(|(bounds, draws)| Some(bounds.at(draws[index])));
            candidates.push(values.collect());
        }
        self.try_all(candidates)
    }

    /// Steps each way from the best candidate, in one coefficient at a time, until `max_tried` have been tried.
    ///
    /// A step is halved when it finds nothing better. A coefficient is dropped when a halved step changes nothing.
    fn compass(&mut self, max_tried: usize) -> Result<()> {
        let mut steps = vec![FIRST_STEP; self.bounds.len()];
        while self.tried.len() < max_tried
            && let Some(index) = largest_step(&steps)
        {
            let (best, best_score) = self.best();
            let bounds = self.bounds[index];
            let centre = best[index].unwrap_or(bounds.start);
            let distance = steps[index] * bounds.width();
            let neighbours =
                [centre - distance, centre + distance].map(|value| with_value(&best, index, Some(bounds.snap(value))));
            self.try_all(neighbours.to_vec())?;

            let is_flat = neighbours.iter().all(|neighbour| self.known_score(neighbour) == Some(best_score));
            let (_, new_best_score) = self.best();
            if is_flat && steps[index] < FIRST_STEP {
                steps[index] = 0.0;
            } else if new_best_score == best_score {
                steps[index] /= 2.0;
            }
        }
        Ok(())
    }

    /// The best candidate, with each change that makes no difference taken back.
    fn simplified_best(&mut self) -> Result<Candidate> {
        let (mut best, mut best_score) = self.best();
        for index in 0..self.bounds.len() {
            let simpler = with_value(&best, index, None);
            self.try_all(vec![simpler.clone()])?;
            if let Some(score) = self.known_score(&simpler)
                && score <= best_score
            {
                best = simpler;
                best_score = score;
            }
        }
        Ok(best)
    }

    fn try_all(&mut self, mut candidates: Vec<Candidate>) -> Result<()> {
        candidates.retain(|candidate| self.known_score(candidate).is_none());
        let scores = (self.score)(&candidates)?;
        self.tried.extend(candidates.into_iter().zip(scores));
        Ok(())
    }

    fn known_score(&self, candidate: &Candidate) -> Option<Score> {
        self.tried.iter().find(|(other, _)| other == candidate).map(|(_, score)| *score)
    }

    /// The earliest candidate with the lowest score, and that score.
    fn best(&self) -> (Candidate, Score) {
        self.tried.iter().reduce(|best, other| if other.1 < best.1 { other } else { best }).cloned().unwrap_or_default()
    }
}

/// The first coefficient with the largest step, if that is worth taking. It goes next so that all close in together.
fn largest_step(steps: &[f64]) -> Option<usize> {
    // `max_by` keeps the last of equals, so go backwards.
    let open = (0..steps.len()).rev().filter(|index| steps[*index] >= MIN_STEP);
    open.max_by(|one, other| steps[*one].total_cmp(&steps[*other]))
}

fn with_value(candidate: &Candidate, index: usize, value: Option<f64>) -> Candidate {
    let mut changed = candidate.clone();
    changed[index] = value;
    changed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::seed;

    /// A bowl around 0.3 in the first coefficient, and a cliff at 0.7 in the second. The third does nothing.
    fn score(candidate: &Candidate) -> Score {
        let bowl = (candidate[0].unwrap_or(0.5) - 0.3).powi(2);
        let second = candidate[1].unwrap_or(0.5);
        let cliff = if second < 0.7 { 9.0 } else { second };
        Score { objective: bowl + cliff, ..Score::default() }
    }

    #[test]
    fn the_search_finds_a_bowl_and_a_cliff_and_leaves_an_idle_coefficient_alone() {
        let bounds = [Bounds { low: 0.0, high: 1.0, start: 0.5 }; 3];
        let score_all = |candidates: &[Candidate]| Ok(candidates.iter().map(score).collect());
        for seed in 0..20 {
            let Minimum { candidate, tried } = minimise(&bounds, 90, &mut seed::stream(seed, &[]), score_all).unwrap();
            assert!((candidate[0].unwrap() - 0.3).abs() < 0.005, "seed {seed}: {candidate:?}");
            assert!((candidate[1].unwrap() - 0.7).abs() < 0.005, "seed {seed}: {candidate:?}");
            assert_eq!(candidate[2], None, "seed {seed}");
            assert!(tried <= 92, "seed {seed}: {tried}");
        }
    }
}
