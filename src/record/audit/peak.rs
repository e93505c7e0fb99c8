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

/// The largest of the amounts in each period between two of their starts and ends.
pub(super) fn largest_over_time(amounts: &[((Time, Time), u64)]) -> Vec<((Time, Time), u64)> {
    let mut by_start = amounts.to_vec();
    by_start.sort_unstable();
    let mut times: Vec<_> = amounts.iter().flat_map(|((from, to), _)| [*from, *to]).collect();
    times.sort_unstable();
    times.dedup();

    let mut waiting = by_start.into_iter().peekable();
    let mut running = Vec::new();
    let mut largest = Vec::new();
    for &[from, to] in times.array_windows() {
        running.extend(std::iter::from_fn(|| waiting.next_if(|((start, _), _)| *start <= from)));
        running.retain(|((_, end), _)| *end > from);
        largest.extend(running.iter().map(|(_, amount)| ((from, to), *amount)).max());
    }
    largest
}
