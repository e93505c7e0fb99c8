//! How long each row of a curve holds. Steps may change within a file, and rows may be missing.

use crate::units::Span;

/// Two intervals that differ by less than this share are one step, with jitter in the clock.
const JITTER: f64 = 0.2;
/// An interval of this many steps has a gap in it.
const GAP_STEPS: f64 = 1.5;
/// So many equal intervals in a row are a step of their own, and not gaps that happen to be alike.
const MIN_RUN: usize = 6;
/// Fewer do at either end of a file, where an export may have caught only a little of another step.
const MIN_RUN_AT_AN_END: usize = 3;

/// The time that one row covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Hold {
    /// Up to the next row, or one step if a gap follows.
    pub length: Span,
    /// The step of the rows around it.
    pub step: Span,
}

/// The time from one row to the next, unless there are fewer than two. `times` are in order.
pub(super) fn usual_step(times: &[i64]) -> Option<Span> {
    let mut intervals = intervals(times);
    intervals.sort_unstable();
    // A low quantile finds the step among many gaps, and ignores a few rows that are off it.
    intervals.get(intervals.len() / 4).copied()
}

/// How long the row at each of `times` holds. `usual` is the step where the rows show no other.
pub(super) fn holds(times: &[i64], usual: Span) -> Vec<Hold> {
    let intervals = intervals(times);
    let steps = steps_of_runs(&intervals);
    let mut later_steps = steps.clone();
    for index in (1..later_steps.len()).rev() {
        later_steps[index - 1] = later_steps[index - 1].or(later_steps[index]);
    }

    let mut step = later_steps.first().copied().flatten().unwrap_or(usual);
    let mut holds = Vec::with_capacity(times.len());
    for (index, &interval) in intervals.iter().enumerate() {
        step = steps[index].unwrap_or(step);
        // Where the step grows, the interval between the two may be of any length up to the longer.
        let longer_step = step.max(later_steps[index].unwrap_or(step));
        let is_gap = interval.0 as f64 >= GAP_STEPS * longer_step.0 as f64;
        holds.push(Hold { length: if is_gap { step } else { interval }, step });
    }
    holds.push(Hold { length: step, step });
    holds
}

fn intervals(times: &[i64]) -> Vec<Span> {
    times.array_windows().map(|[time, next]| Span(next.abs_diff(*time))).collect()
}

/// For each interval, the step of the run of like intervals that it is in, if that is long enough to be one.
fn steps_of_runs(intervals: &[Span]) -> Vec<Option<Span>> {
    let mut steps = Vec::with_capacity(intervals.len());
    for run in intervals.chunk_by(|one, next| are_alike(*one, *next)) {
        let is_at_an_end = steps.is_empty() || steps.len() + run.len() == intervals.len();
        let min_length = if is_at_an_end { MIN_RUN_AT_AN_END } else { MIN_RUN };
        let step = (run.len() >= min_length).then(|| {
            let mut sorted = run.to_vec();
            *sorted.select_nth_unstable(run.len() / 2).1
        });
        steps.extend(std::iter::repeat_n(step, run.len()));
    }
    steps
}

pub(super) fn are_alike(one: Span, other: Span) -> bool {
    one.0.abs_diff(other.0) as f64 <= JITTER * one.min(other).0 as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How long each row holds, for rows that are these intervals apart.
    fn lengths(intervals: &[i64]) -> Vec<u64> {
        let mut times = vec![0];
        for interval in intervals {
            times.push(times[times.len() - 1] + interval);
        }
        holds(&times, usual_step(&times).unwrap()).iter().map(|hold| hold.length.0).collect()
    }

    #[test]
    fn a_change_of_step_is_no_gap() {
        assert_eq!(lengths(&[30, 30, 30, 5, 5, 5]), [30, 30, 30, 5, 5, 5, 5]);
        assert_eq!(lengths(&[5, 5, 5, 20, 30, 30, 30]), [5, 5, 5, 20, 30, 30, 30, 30]);
    }

    #[test]
    fn a_gap_is_measured_in_the_step_around_it() {
        assert_eq!(lengths(&[30, 30, 30, 120, 5, 5, 5]), [30, 30, 30, 30, 5, 5, 5, 5]);
        assert_eq!(lengths(&[5, 5, 5, 10, 10, 10, 5, 5, 5]), [5; 10]);
    }

    #[test]
    fn a_row_that_is_a_little_late_leaves_no_gap() {
        assert_eq!(lengths(&[60, 62, 58, 80, 40, 60]), [60, 62, 58, 80, 40, 60, 60]);
    }
}
