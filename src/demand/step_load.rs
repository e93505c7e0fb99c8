//! A load that is known at every moment of a run: a curve's series with its gaps filled, or a sum of those.

use crate::curve::{Curve, Sample, Series};
use crate::units::{Span, Time};

/// A gap is bridged in at most this many steps.
const MAX_STEPS_IN_A_GAP: i64 = 32;

/// A load that changes in steps. It is zero after its last one.
#[derive(Clone, Debug)]
pub(super) struct StepLoad {
    /// From each time on, the load up to the next. The first is at the run's start.
    steps: Vec<(Time, f64)>,
}

impl StepLoad {
    /// One series over the whole of its curve. A gap in traffic is bridged, and a gap in counts is zero.
    pub fn of(curve: &Curve, series: &Series) -> Self {
        let start_unix_ms = curve.start_unix_ms();
        let is_traffic = curve.is_traffic();
        let mut steps = Vec::with_capacity(series.samples.len() + 2);
        let mut add = |unix_ms: i64, load: f64| steps.push((Time(unix_ms.abs_diff(start_unix_ms)), load));

        // Before its first sample and after its last, traffic is taken to stay as it is there.
        let first = series.samples[0];
        if first.start_unix_ms > start_unix_ms {
            add(start_unix_ms, if is_traffic { first.load } else { 0.0 });
        }
        for (index, sample) in series.samples.iter().enumerate() {
            add(sample.start_unix_ms, sample.load);
            match series.samples.get(index + 1) {
                Some(next) if next.start_unix_ms == sample.end_unix_ms => {}
                _ if !is_traffic => add(sample.end_unix_ms, 0.0),
                Some(next) => bridge(sample, next, &mut add),
                None => {}
            }
        }
        add(curve.end_unix_ms(), 0.0);
        Self { steps }
    }

    /// The sum of some loads, each times its weight.
    pub fn sum(parts: &[(&Self, f64)]) -> Self {
        if let [(only, weight)] = parts {
            return Self { steps: only.steps.iter().map(|&(time, load)| (time, load * weight)).collect() };
        }
        let mut changes = Vec::new();
        for (part, weight) in parts {
            let earlier_loads = std::iter::once(0.0).chain(part.steps.iter().map(|(_, load)| *load));
            changes.extend(
                part.steps.iter().zip(earlier_loads).map(|(&(time, load), earlier)| (time, (load - earlier) * weight)),
            );
        }
        changes.sort_by_key(|(time, _)| *time);

        let mut load = 0.0;
        let mut steps = Vec::new();
        for at_once in changes.chunk_by(|(one, _), (next, _)| one == next) {
            load += at_once.iter().map(|(_, change)| change).sum::<f64>();
            steps.push((at_once[0].0, load.max(0.0)));
        }
        if let Some((_, last_load)) = steps.last_mut() {
            *last_load = 0.0;
        }
        Self { steps }
    }

    /// The sum of all a curve's series.
    pub fn total(curve: &Curve) -> Self {
        let loads: Vec<_> = curve.series().map(|series| Self::of(curve, series)).collect();
        Self::sum(&loads.iter().map(|load| (load, 1.0)).collect::<Vec<_>>())
    }

    pub fn peak(&self) -> f64 {
        self.steps.iter().map(|(_, load)| *load).fold(0.0, f64::max)
    }

    /// The mean load from `start` to `end`.
    pub fn mean(&self, (start, end): (Time, Time)) -> f64 {
        let first = self.steps.partition_point(|(time, _)| *time <= start).saturating_sub(1);
        let mut area = 0.0;
        for [(from, load), (to, _)] in self.steps[first..].array_windows().take_while(|[(from, _), _]| *from < end) {
            area += load * Span::overlap((*from, *to), (start, end)).0 as f64;
        }
        area / (end - start).0 as f64
    }
}

/// Adds steps along the straight line from one sample to the next.
fn bridge(before: &Sample, after: &Sample, add: &mut impl FnMut(i64, f64)) {
    let gap_ms = after.start_unix_ms - before.end_unix_ms;
    let steps = (gap_ms / before.length().0 as i64).clamp(1, MAX_STEPS_IN_A_GAP);
    for step in 0..steps {
        let progress = (step + 1) as f64 / (steps + 1) as f64;
        add(before.end_unix_ms + gap_ms * step / steps, before.load + progress * (after.load - before.load));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::Options;

    /// The mean load of a whole curve in each minute.
    fn minutes(text: &str) -> Vec<f64> {
        let curve = Curve::parse("c.csv", text, &Options::default()).unwrap();
        let load = StepLoad::total(&curve);
        (0..curve.span().0 / 60_000)
            .map(|minute| load.mean((Time(minute * 60_000), Time((minute + 1) * 60_000))))
            .collect()
    }

    #[test]
    fn a_gap_is_bridged_in_traffic_and_is_zero_in_counts() {
        let rows = "\n0,10\n1,10\n2,10\n5,40\n6,\n7,20";
        assert_eq!(minutes(&format!("minute,B/s{rows}")), [10.0, 10.0, 10.0, 20.0, 30.0, 40.0, 30.0, 20.0]);
        assert_eq!(minutes(&format!("minute,count{rows}")), [10.0, 10.0, 10.0, 0.0, 0.0, 40.0, 0.0, 20.0]);
    }

    #[test]
    fn a_series_that_starts_late_or_ends_early_stays_level() {
        assert_eq!(minutes("minute,a (B/s),b (B/s)\n0,1,\n1,2,10\n2,3,20\n3,4,"), [11.0, 12.0, 23.0, 24.0]);
    }
}
