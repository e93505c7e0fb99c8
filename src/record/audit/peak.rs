//! The highest total of amounts that come and go.

use crate::units::Time;

/// The most that amounts add up to at any one time. Each lasts for a half-open period.
pub(super) fn peak(amounts: impl Iterator<Item = ((Time, Time), u64)>) -> i128 {
    let mut changes = Vec::new();
    for ((from, to), amount) in amounts {
        changes.push((from, i128::from(amount)));
        changes.push((to, -i128::from(amount)));
    }
    // At equal times the negative changes sort first, so periods that only touch do not overlap.
    changes.sort_unstable();

    let mut total = 0;
    let mut peak = 0;
    for (_, change) in changes {
        total += change;
        peak = peak.max(total);
    }
    peak
}
