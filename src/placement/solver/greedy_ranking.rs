//! Greedy ranking, after Buchholz and Buchholz: rank by gain per unit of size, and again after each pick.
//!
//! It is evaluated lazily. An old density is an upper bound, so only a leading candidate needs a new one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::arithmetic::at_least;
use super::ranking::Rankable;

/// A stale leader with this share of the queue's top density will soon be needed, and is refreshed while its object is
/// in the CPU's cache.
const EARLY_REFRESH_SHARE: f64 = 0.5;

/// Places the densest candidate until none gains. Ties go to the earlier object, and then the earlier candidate.
pub(in crate::placement) fn greedy_ranking(problem: &mut impl Rankable) {
    let objects = problem.object_count();
    let candidates = if objects == 0 { 0 } else { problem.candidates(objects - 1).end };
    let mut ranking = LazyRanking {
        problem,
        densities: vec![0.0; candidates],
        is_stale: vec![false; candidates],
        queue: BinaryHeap::with_capacity(objects),
    };

    for object in 0..objects {
        ranking.enqueue(object);
    }
    let mut next = ranking.queue.pop();
    while let Some(Priority { object: Reverse(object), .. }) = next {
        next = ranking.place_while_leading(object);
    }
}

/// An object's place in the queue, by the density of its leading candidate.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    /// Positive floats order as their bits do.
    density_bits: u64,
    object: Reverse<usize>,
}

impl Priority {
    fn new(density: f64, object: usize) -> Self {
        Self { density_bits: density.to_bits(), object: Reverse(object) }
    }

    fn density(&self) -> f64 {
        f64::from_bits(self.density_bits)
    }
}

/// A ranking in which some densities are only upper bounds.
struct LazyRanking<'a, P> {
    problem: &'a mut P,
    /// By candidate.
    densities: Vec<f64>,
    /// By candidate: whether its density is only an upper bound.
    is_stale: Vec<bool>,
    /// The objects that have a candidate left.
    queue: BinaryHeap<Priority>,
}

impl<P: Rankable> LazyRanking<'_, P> {
    /// Finds an object's first densities, and queues it.
    fn enqueue(&mut self, object: usize) {
        let candidates = self.problem.candidates(object);
        let has_ceilings = self.problem.write_gain_ceilings(object, &mut self.densities[candidates.clone()]);
        for candidate in candidates.clone() {
            self.densities[candidate] = if has_ceilings {
                self.densities[candidate] / self.problem.size(object, candidate)
            } else {
                self.problem.density(object, candidate)
            };
            self.is_stale[candidate] = has_ceilings;
        }
        if let Some(leader) = self.leader(candidates) {
            self.queue.push(Priority::new(self.densities[leader], object));
        }
    }

    /// Places an object's candidates for as long as it leads. Returns the object that leads then, out of the queue.
    fn place_while_leading(&mut self, object: usize) -> Option<Priority> {
        let candidates = self.problem.candidates(object);
        while let Some(leader) = self.leader(candidates.clone()) {
            if !self.problem.fits(object, leader) {
                self.drop_oversized(object);
                continue;
            }

            let priority = Priority::new(self.densities[leader], object);
            if self.is_stale[leader] && self.is_needed_soon(&priority) {
                self.densities[leader] = self.problem.density(object, leader);
                self.is_stale[leader] = false;
                continue;
            }

            if let Some(mut rival) = self.queue.peek_mut().filter(|rival| **rival > priority) {
                // A swap with the top sifts the heap once, where a push and a pop would sift it twice.
                return Some(std::mem::replace(&mut *rival, priority));
            }
            self.place(object, leader);
        }
        self.queue.pop()
    }

    fn is_needed_soon(&self, priority: &Priority) -> bool {
        self.queue.peek().is_none_or(|rival| priority.density() >= EARLY_REFRESH_SHARE * rival.density())
    }

    /// Gives up the object's candidates that no longer fit.
    fn drop_oversized(&mut self, object: usize) {
        for candidate in self.problem.candidates(object) {
            if !self.problem.fits(object, candidate) {
                self.densities[candidate] = 0.0;
            }
        }
    }

    fn place(&mut self, object: usize, candidate: usize) {
        let may_gains_grow = self.problem.may_gains_grow(object);
        self.problem.place(object, candidate);

        let candidates = self.problem.candidates(object);
        self.densities[candidate] = 0.0;
        self.is_stale[candidates.clone()].fill(true);
        if may_gains_grow {
            self.densities[candidates].fill(f64::INFINITY);
        }
    }

    /// The first of the candidates with the highest density, if that is above zero.
    #[inline]
    fn leader(&self, candidates: Range<usize>) -> Option<usize> {
        let densities = &self.densities[candidates.clone()];
        let highest = max_in_lanes(densities);
        let offset = densities.iter().position(|density| *density == highest)?;
        (highest > 0.0).then_some(candidates.start + offset)
    }
}

/// The highest of some values and zero, in four running maxima that do not wait for each other.
#[inline]
fn max_in_lanes(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for chunk in chunks {
        lanes = std::array::from_fn(|lane| at_least(chunk[lane], lanes[lane]));
    }
    lanes.iter().chain(rest).fold(0.0, |highest, value| at_least(*value, highest))
}
