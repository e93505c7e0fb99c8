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
/// A crowd lasts while the load is this multiple of the median.
const EDGE_RATIO: f64 = 1.5;
/// A crowd's peak is also this many standard deviations of a Poisson count above the median.
const CROWD_DEVIATIONS: f64 = 6.0;
/// A dip of up to this many steps does not end a crowd.
const MAX_DIP_STEPS: i64 = 2;

/// How a log's load runs over time, in steps of one length. All loads are per second.
pub(crate) struct LoadSeries {
    pub step: Span,
    /// The median of the steps that have requests. Requests and bytes each have their own median and peak.
    pub median: Load,
    pub peak: Load,
    pub peak_unix_ms: i64,
    pub crowds: Vec<Crowd>,
    /// The start and load of each step that has requests.
    pub steps: Vec<(i64, Load)>,
}

/// A flash crowd: a stretch of time in which the load is far above the median.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Crowd {
    pub start_unix_ms: i64,
    pub peak_unix_ms: i64,
    pub end_unix_ms: i64,
    pub peak: Load,
}

impl LoadSeries {
    pub fn of(tally: &Tally) -> Self {
        let step = choose_step(tally);
        let mut steps = tally.timeline.steps(step);
        for (_, load) in &mut steps {
            load.requests /= step.seconds();
            load.bytes /= step.seconds();
        }

        let median = Load {
            requests: median(steps.iter().map(|(_, load)| load.requests).collect()),
            bytes: median(steps.iter().map(|(_, load)| load.bytes).collect()),
        };
        let (peak_unix_ms, peak) = peak(&steps);
        let crowds = find_crowds(&steps, step, median.requests);
        Self { step, median, peak, peak_unix_ms, crowds, steps }
    }
}

/// The shortest round step that holds enough requests and gives not too many steps, or else the longest allowed.
fn choose_step(tally: &Tally) -> Span {
    let grain = tally.timeline.grain();
    let busy = tally.timeline.busy_span();
    let is_long_enough = |step: &Span| {
        let mean_requests = tally.requests as f64 * step.seconds() / busy.seconds();
        busy.0 / step.0 <= MAX_STEPS && mean_requests >= REQUESTS_PER_STEP
    };
    let mut allowed = Timeline::round_steps().filter(|step| *step >= grain && busy.0 / step.0 >= MIN_STEPS);
    allowed.clone().find(is_long_enough).or(allowed.next_back()).unwrap_or(grain)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// The start of the first step with the most requests, and the highest requests and bytes of any step.
fn peak(steps: &[(i64, Load)]) -> (i64, Load) {
    // `max_by` keeps the last of equals, so go backwards.
    let busiest = steps.iter().rev().max_by(|(_, one), (_, other)| one.requests.total_cmp(&other.requests));
    let (time, load) = busiest.copied().unwrap_or_default();
    let bytes = steps.iter().map(|(_, load)| load.bytes).fold(0.0, f64::max);
    (time, Load { requests: load.requests, bytes })
}

/// The crowds among steps whose median is `median` requests a second.
fn find_crowds(steps: &[(i64, Load)], step: Span, median: f64) -> Vec<Crowd> {
    let step_ms = step.0 as i64;
    let deviation = (median / step.seconds()).sqrt();
    let min_peak = (CROWD_RATIO * median).max(median + CROWD_DEVIATIONS * deviation);
    let raised: Vec<_> = steps.iter().copied().filter(|(_, load)| load.requests >= EDGE_RATIO * median).collect();

    let mut crowds = Vec::new();
    for stretch in raised.chunk_by(|(one, _), (next, _)| next - one <= (MAX_DIP_STEPS + 1) * step_ms) {
        let (peak_unix_ms, peak) = peak(stretch);
        if peak.requests >= min_peak {
            let (start_unix_ms, _) = stretch[0];
            let (last_step_unix_ms, _) = stretch[stretch.len() - 1];
            crowds.push(Crowd { start_unix_ms, peak_unix_ms, end_unix_ms: last_step_unix_ms + step_ms, peak });
        }
    }
    crowds
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trace::{Entry, LocationId};

    fn series(seconds: impl Iterator<Item = i64>, rate: impl Fn(i64) -> usize) -> LoadSeries {
        let mut tally = Tally::default();
        for second in seconds {
            tally.add(&vec![
                Entry { unix_ms: second * 1_000, bytes: 10, object: 0, location: LocationId(0) };
                rate(second)
            ]);
        }
        LoadSeries::of(&tally)
    }

    #[test]
    fn a_crowd_is_found_between_its_edges_and_a_gap_does_not_lower_the_median() {
        let two_distant_hours = (0..3_600).chain(900_000..903_600);
        let found = series(two_distant_hours, |second| if (600..900).contains(&second) { 50 } else { 10 });
        assert_eq!(found.step, Span(10_000));
        assert_eq!(found.median.requests, 10.0);
        assert_eq!(found.peak.requests, 50.0);

        let peak = Load { requests: 50.0, bytes: 500.0 };
        assert_eq!(found.crowds, [Crowd { start_unix_ms: 600_000, peak_unix_ms: 600_000, end_unix_ms: 900_000, peak }]);
    }

    #[test]
    fn a_daily_cycle_is_no_crowd() {
        let cycle = |second: i64| (10.0 + 8.0 * (second as f64 / 86_400.0 * std::f64::consts::TAU).sin()) as usize;
        assert_eq!(series((0..172_800).step_by(10), cycle).crowds, []);
    }
}
