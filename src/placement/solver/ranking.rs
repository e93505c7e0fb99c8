//! What plain and greedy ranking need of a problem.

use std::ops::Range;

/// A placement under way, whose candidate replicas can be ranked.
///
/// Candidates are numbered through all objects. Those of different objects never change each other's gains.
pub(in crate::placement) trait Rankable {
    fn object_count(&self) -> usize;

    fn candidates(&self, object: usize) -> Range<usize>;

    /// Infinite for a candidate that does not exist.
    fn size(&self, object: usize, candidate: usize) -> f64;

    fn fits(&self, object: usize, candidate: usize) -> bool;

    /// What a candidate would add to the replicas placed so far.
    fn gain(&mut self, object: usize, candidate: usize) -> f64;

    fn place(&mut self, object: usize, candidate: usize);

    /// Writes an upper bound on each candidate's gain, if that is much quicker to find. Returns whether it did.
    fn write_gain_ceilings(&mut self, _object: usize, _ceilings: &mut [f64]) -> bool {
        false
    }

    /// Whether placing a replica of this object can make another one gain more than before.
    fn may_gains_grow(&self, _object: usize) -> bool {
        false
    }

    /// A candidate's gain per unit of size, or zero if it does not fit.
    #[inline]
    fn density(&mut self, object: usize, candidate: usize) -> f64 {
        if self.fits(object, candidate) { self.gain(object, candidate) / self.size(object, candidate) } else { 0.0 }
    }
}
