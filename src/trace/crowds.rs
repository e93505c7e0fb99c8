//! A log's ordinary load, its peak, and the flash crowds in it.

use super::Tally;
use super::timeline::{Load, Timeline};
use crate::units::Span;

/// A step should hold this many requests on average, so that chance moves its count by about a tenth.
const REQUESTS_PER_STEP: f64 = 100.0;
const MIN_STEPS: u64 = 24;
const MAX_STEPS: u64 = 1_500;
/// A crowd reaches this multiple of the median, which a daily cycle does not.
const CROWD_RATIO: f64 = 3.0;
/// It lasts while the load is this multiple of the median.
const EDGE_RATIO: f64 = 1.5;
/// And its peak is this many standard deviations of a Poisson count above the median.
const CROWD_DEVIATIONS: f64 = 6.0;
/// A dip of up to this many steps does not end a crowd.
const LONGEST_DIP: i64 = 2;

/// Loads are per second.
pub(crate) struct Course {
    pub step: Span,
    /// Of the steps that have requests. Requests and bytes each have their own median and peak.
    pub median: Load,
    pub peak: Load,
    pub peak_unix_ms: i64,
    pub crowds: Vec<Crowd>,
    /// The start and load of each step that has requests.
    pub steps: Vec<(i64, Load)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Crowd {
    pub start_unix_ms: i64,
    pub peak_unix_ms: i64,
    pub end_unix_ms: i64,
    pub peak: Load,
}

impl Course {
    pub fn of(tally: &Tally) -> Self {
        let (timeline, busy) = (&tally.timeline, tally.timeline.busy_span());
        let mut allowed =
            Timeline::round_steps().filter(|step| *step >= timeline.grain() && busy.0 / step.0 >= MIN_STEPS);
        let is_calm = |step: &Span| {
            busy.0 / step.0 <= MAX_STEPS && tally.requests as f64 * step.seconds() / busy.seconds() >= REQUESTS_PER_STEP
        };
        let step = allowed.clone().find(is_calm).or(allowed.next_back()).unwrap_or(timeline.grain());
        let mut steps = timeline.steps(step);
        for (_, load) in &mut steps {
            *load = Load { requests: load.requests / step.seconds(), bytes: load.bytes / step.seconds() };
        }
        let middle = |part: fn(&Load) -> f64| {
            let mut sorted: Vec<_> = steps.iter().map(|(_, load)| part(load)).collect();
            sorted.sort_by(f64::total_cmp);
            (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
        };
        let median = Load { requests: middle(|load| load.requests), bytes: middle(|load| load.bytes) };
        let (peak_unix_ms, peak) = highest(&steps);
        Self { crowds: crowds(&steps, step, median.requests), step, median, peak, peak_unix_ms, steps }
    }
}

/// When there were the most requests, and the most requests and bytes.
fn highest(steps: &[(i64, Load)]) -> (i64, Load) {
    let busiest = steps.iter().rev().max_by(|one, other| one.1.requests.total_cmp(&other.1.requests));
    let (time, load) = busiest.copied().unwrap_or_default();
    (time, Load { bytes: steps.iter().map(|(_, load)| load.bytes).fold(0.0, f64::max), ..load })
}

fn crowds(steps: &[(i64, Load)], step: Span, median: f64) -> Vec<Crowd> {
    let least_peak = (CROWD_RATIO * median).max(median + CROWD_DEVIATIONS * (median / step.seconds()).sqrt());
    let raised: Vec<_> = steps.iter().copied().filter(|(_, load)| load.requests >= EDGE_RATIO * median).collect();
    let crowd = |stretch: &[(i64, Load)]| {
        let (peak_unix_ms, peak) = highest(stretch);
        let end_unix_ms = stretch.last()?.0 + step.0 as i64;
        (peak.requests >= least_peak).then_some(Crowd { start_unix_ms: stretch[0].0, peak_unix_ms, end_unix_ms, peak })
    };
    raised.chunk_by(|one, next| next.0 - one.0 <= (LONGEST_DIP + 1) * step.0 as i64).filter_map(crowd).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trace::{Entry, Spot};

    fn course(seconds: impl Iterator<Item = i64>, rate: impl Fn(i64) -> usize) -> Course {
        let mut tally = Tally::default();
        for second in seconds {
            tally.add(&vec![Entry { unix_ms: second * 1_000, bytes: 10, object: 0, spot: Spot(0) }; rate(second)]);
        }
        Course::of(&tally)
    }

    #[test]
    fn a_crowd_is_found_between_its_edges_and_a_gap_does_not_lower_the_median() {
        let found =
            course((0..3_600).chain(900_000..903_600), |second| if (600..900).contains(&second) { 50 } else { 10 });
        assert_eq!((found.step, found.median.requests, found.peak.requests), (Span(10_000), 10.0, 50.0));
        let peak = Load { requests: 50.0, bytes: 500.0 };
        assert_eq!(found.crowds, [Crowd { start_unix_ms: 600_000, peak_unix_ms: 600_000, end_unix_ms: 900_000, peak }]);
    }

    #[test]
    fn a_daily_cycle_is_no_crowd() {
        let cycle = |second: i64| (10.0 + 8.0 * (second as f64 / 86_400.0 * std::f64::consts::TAU).sin()) as usize;
        assert_eq!(course((0..172_800).step_by(10), cycle).crowds, []);
    }
}
