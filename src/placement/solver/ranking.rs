//! Plain and greedy ranking by gain per unit of size. Ties go to the earlier object, and then the earlier candidate.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::at_least;

/// A placement under way. Candidates are numbered through all objects, and those of different objects never interact.
pub(in crate::placement) trait Ranked {
    fn object_count(&self) -> usize;
    fn candidates(&self, object: usize) -> Range<usize>;
    /// Infinite for a candidate that does not exist.
    fn size(&self, object: usize, candidate: usize) -> f64;
    fn fits(&self, object: usize, candidate: usize) -> bool;
    fn gain(&mut self, object: usize, candidate: usize) -> f64;
    fn place(&mut self, object: usize, candidate: usize);
    /// Writes no less than each candidate's gain, if that is much quicker to find. Returns whether it did.
    fn ceilings(&mut self, _object: usize, _ceilings: &mut [f64]) -> bool {
        false
    }
    /// Whether placing a replica of this object can make another one gain more than before.
    fn may_grow(&self, _object: usize) -> bool {
        false
    }
}

fn density(problem: &mut impl Ranked, object: usize, candidate: usize) -> f64 {
    if problem.fits(object, candidate) {
        problem.gain(object, candidate) / problem.size(object, candidate)
    } else {
        0.0
    }
}

/// Ranks once. A replica that has lost its gain by its turn is left out.
pub(in crate::placement) fn plain(problem: &mut impl Ranked) {
    let mut ranking = Vec::new();
    for object in 0..problem.object_count() {
        let densities = problem.candidates(object).map(|candidate| (density(problem, object, candidate), candidate));
        // Positive floats order as their bits do.
        ranking.extend(
            densities
                .filter(|(density, _)| *density > 0.0)
                .map(|(density, candidate)| (Reverse(density.to_bits()), candidate as u32, object as u32)),
        );
    }
    ranking.sort_unstable();
    for (_, candidate, object) in ranking {
        if density(problem, object as usize, candidate as usize) > 0.0 {
            problem.place(object as usize, candidate as usize);
        }
    }
}

/// Ranks again after each pick, lazily: an old density is an upper bound, so only a leader needs a new one.
pub(in crate::placement) fn greedy(problem: &mut impl Ranked) {
    let objects = problem.object_count();
    let count = objects.checked_sub(1).map_or(0, |last| problem.candidates(last).end);
    let (mut densities, mut is_stale) = (vec![0.0; count], vec![false; count]);
    let mut queue = BinaryHeap::with_capacity(objects);
    for object in 0..objects {
        let is_rough = problem.ceilings(object, &mut densities[problem.candidates(object)]);
        for candidate in problem.candidates(object) {
            let known = if is_rough {
                densities[candidate] / problem.size(object, candidate)
            } else {
                density(problem, object, candidate)
            };
            (densities[candidate], is_stale[candidate]) = (known, is_rough);
        }
        queue.extend(
            leader(&densities, problem.candidates(object)).map(|best| (densities[best].to_bits(), Reverse(object))),
        );
    }
    while let Some((_, Reverse(object))) = queue.pop() {
        let candidates = problem.candidates(object);
        while let Some(best) = leader(&densities, candidates.clone()) {
            let key = (densities[best].to_bits(), Reverse(object));
            if !problem.fits(object, best) {
                candidates
                    .clone()
                    .filter(|other| !problem.fits(object, *other))
                    .for_each(|other| densities[other] = 0.0);
            } else if is_stale[best]
                && queue.peek().is_none_or(|(top, _)| densities[best] >= NEAR_THE_TOP * f64::from_bits(*top))
            {
                (densities[best], is_stale[best]) = (density(problem, object, best), false);
            } else if queue.peek().is_some_and(|top| *top > key) {
                queue.push(key);
                break;
            } else {
                let may_grow = problem.may_grow(object);
                problem.place(object, best);
                densities[best] = 0.0;
                is_stale[candidates.clone()].fill(true);
                if may_grow {
                    densities[candidates.clone()].fill(f64::INFINITY);
                }
            }
        }
    }
}

/// A leader this close to the queue's top will soon be needed, and is refreshed while its object is in the CPU's cache.
const NEAR_THE_TOP: f64 = 0.5;

fn leader(densities: &[f64], candidates: Range<usize>) -> Option<usize> {
    let (chunks, rest) = densities[candidates.clone()].as_chunks::<4>();
    let lanes =
        chunks.iter().fold([0.0; 4], |lanes, chunk| std::array::from_fn(|lane| at_least(chunk[lane], lanes[lane])));
    let highest = lanes.iter().chain(rest).fold(0.0, |highest, density| at_least(*density, highest));
    let offset = densities[candidates.clone()].iter().position(|density| *density == highest)?;
    (highest > 0.0).then_some(candidates.start + offset)
}
