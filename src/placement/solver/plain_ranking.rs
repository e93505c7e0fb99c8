//! Plain ranking, after Buchholz and Buchholz: rank all candidates once, by gain per unit of size.

use std::cmp::Reverse;

use super::ranking::Rankable;

/// A candidate's place in the ranking. Ties go to the earlier object, and then the earlier candidate.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// Positive floats order as their bits do.
    density_bits: Reverse<u64>,
    candidate: u32,
    object: u32,
}

/// Places candidates in the order of their first gains. One that has lost its gain or its room by its turn is left out.
pub(in crate::placement) fn plain_ranking(problem: &mut impl Rankable) {
    let mut ranking = Vec::new();
    for object in 0..problem.object_count() {
        for candidate in problem.candidates(object) {
            let density = problem.density(object, candidate);
            if density > 0.0 {
                let density_bits = Reverse(density.to_bits());
                ranking.push(Rank { density_bits, candidate: candidate as u32, object: object as u32 });
            }
        }
    }
    ranking.sort_unstable();

    for Rank { candidate, object, .. } in ranking {
        if problem.density(object as usize, candidate as usize) > 0.0 {
            problem.place(object as usize, candidate as usize);
        }
    }
}
