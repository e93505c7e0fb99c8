//! One series of a curve: a load for each period that is known.

use super::raw::{Format, RawSeries, Source};
use super::steps::{self, Hold};
use super::unit::{Measure, Unit};
use crate::input::{Error, Result, dates};
use crate::units::{Span, timestamp};

/// Rows that are closer than this on average are probably not timed in seconds.
const MIN_MEAN_INTERVAL_MS: i64 = 100;
/// A series looks like a running total if it rises at least this often, and more than [`RISES_PER_RESTART`] times for
/// each fall.
const MIN_RISES: usize = 10;
const RISES_PER_RESTART: usize = 30;
/// Transit is billed by the mean rates of periods this long.
const BILLING_PERIOD_MS: i64 = 300_000;
/// The highest twentieth of the time is not billed.
const PARTS_FOR_ONE_FREE: i64 = 20;

/// A named load over time.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub name: String,
    /// `None` if neither the file nor the user has said it.
    pub unit: Option<Unit>,
    /// In order of time, and never none. The time between two that do not meet is a gap.
    pub samples: Vec<Sample>,
    /// The steps that its rows have, in the order that they first come.
    pub steps: Vec<Span>,
}

/// The load in one period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub start_unix_ms: i64,
    pub end_unix_ms: i64,
    /// Bytes per second. In a series of counts, the count for one usual step.
    pub load: f64,
}

impl Sample {
    pub fn length(&self) -> Span {
        Span(self.end_unix_ms.abs_diff(self.start_unix_ms))
    }
}

impl Series {
    /// Gives each known value its period. `raw` has its points in order, and `file_step` serves if it has only one.
    pub(super) fn new(name: String, raw: &RawSeries, format: Format, file_step: Span) -> Self {
        let times: Vec<_> = raw.points.iter().map(|point| point.unix_ms).collect();
        // A series with few rows may have the file's step, and gaps. One with a longer step shows it by a run of rows.
        let own_step = steps::usual_step(&times).filter(|step| !step.0.is_multiple_of(file_step.0));
        let usual_step = own_step.unwrap_or(file_step);
        let holds = steps::holds(&times, usual_step);
        let stamps_ends = matches!(format, Format::RrdTool | Format::Mrtg);

        let mut samples = Vec::with_capacity(times.len());
        for (index, (point, hold)) in raw.points.iter().zip(&holds).enumerate() {
            let Some(value) = point.value else { continue };
            let (start_unix_ms, end_unix_ms) = match index {
                _ if !stamps_ends => (point.unix_ms, point.unix_ms + hold.length.0 as i64),
                0 => (point.unix_ms - times.get(1).map_or(file_step.0 as i64, |next| next - times[0]), point.unix_ms),
                _ => (times[index - 1], point.unix_ms),
            };
            let seconds = (end_unix_ms - start_unix_ms) as f64 / 1e3;
            let load = match raw.unit {
                Some(Unit { measure: Measure::Rate, factor }) => value * factor,
                Some(Unit { measure: Measure::Volume, factor }) => value * factor / seconds,
                Some(Unit { measure: Measure::Events, .. }) => value * (file_step.seconds() / hold.step.seconds()),
                Some(Unit { measure: Measure::Level, .. }) | None => value,
            };
            samples.push(Sample { start_unix_ms, end_unix_ms, load });
        }
        Self { name, unit: raw.unit, samples, steps: distinct_steps(holds.iter().map(|Hold { step, .. }| *step)) }
    }

    pub fn start_unix_ms(&self) -> i64 {
        self.samples[0].start_unix_ms
    }

    pub fn end_unix_ms(&self) -> i64 {
        self.samples[self.samples.len() - 1].end_unix_ms
    }

    /// The time that its samples cover.
    pub fn known_time(&self) -> Span {
        Span(self.samples.iter().map(|sample| sample.length().0).sum())
    }

    /// The load at a moment, unless that is in a gap.
    pub fn load_at(&self, unix_ms: i64) -> Option<f64> {
        let sample = self.samples.get(self.samples.partition_point(|sample| sample.end_unix_ms <= unix_ms))?;
        (sample.start_unix_ms <= unix_ms).then_some(sample.load)
    }

    /// The first of its highest samples.
    pub fn peak(&self) -> Sample {
        self.samples.iter().fold(self.samples[0], |peak, sample| if sample.load > peak.load { *sample } else { peak })
    }

    /// The bytes of all its samples, which may be more than 64 bits count.
    pub fn bytes(&self) -> u128 {
        // Thousandths of a byte add up exactly, where floats would drift.
        let thousandths = self.samples.iter().map(|sample| (sample.load * sample.length().0 as f64).round() as u128);
        thousandths.fold(500, u128::saturating_add) / 1_000
    }

    /// Whether its values look like a counter's, which falls only when its server restarts.
    pub(super) fn is_running_total(&self) -> bool {
        let changes = self.samples.array_windows().map(|[sample, next]| next.load - sample.load);
        let rises = changes.clone().filter(|change| *change > 0.0).count();
        let falls = changes.filter(|change| *change < 0.0).count();
        rises >= MIN_RISES && rises > RISES_PER_RESTART * falls
    }
}

/// The 95th percentile of five-minute means, as transit is billed. A longer sample counts for its length.
pub(crate) fn p95(samples: &[Sample]) -> f64 {
    let mut periods = billing_periods(samples);
    periods.sort_by(|one, other| other.load.total_cmp(&one.load));
    let mut free_ms = periods.iter().map(|period| period.known_ms).sum::<i64>() / PARTS_FOR_ONE_FREE;
    for period in periods {
        free_ms -= period.known_ms;
        if free_ms < 0 {
            return period.load;
        }
    }
    0.0
}

/// The samples, with those well under five minutes averaged over each five minutes of the clock.
fn billing_periods(samples: &[Sample]) -> Vec<BillingPeriod> {
    let mut periods: Vec<BillingPeriod> = Vec::new();
    for sample in samples {
        let length_ms = sample.length().0 as i64;
        if length_ms >= BILLING_PERIOD_MS || steps::are_alike(sample.length(), Span(BILLING_PERIOD_MS as u64)) {
            periods.push(BillingPeriod { number: None, known_ms: length_ms, load: sample.load });
            continue;
        }
        let mut from = sample.start_unix_ms;
        while from < sample.end_unix_ms {
            let number = from.div_euclid(BILLING_PERIOD_MS);
            let known_ms = sample.end_unix_ms.min((number + 1) * BILLING_PERIOD_MS) - from;
            from += known_ms;
            match periods.last_mut() {
                Some(period) if period.number == Some(number) => {
                    period.known_ms += known_ms;
                    period.load += (sample.load - period.load) * known_ms as f64 / period.known_ms as f64;
                }
                _ => periods.push(BillingPeriod { number: Some(number), known_ms, load: sample.load }),
            }
        }
    }
    periods
}

/// A mean load that a percentile is taken over.
struct BillingPeriod {
    /// Which five minutes since 1970 it is, if it is made of shorter samples.
    number: Option<i64>,
    known_ms: i64,
    load: f64,
}

/// Steps in the order that they first come, without those that differ from an earlier one only by jitter.
pub(super) fn distinct_steps(steps: impl Iterator<Item = Span>) -> Vec<Span> {
    let mut distinct: Vec<Span> = Vec::new();
    for step in steps {
        if !distinct.iter().any(|known| steps::are_alike(*known, step)) {
            distinct.push(step);
        }
    }
    distinct
}

/// Puts a series' points in order of time, and refuses it if a value is unreadable or its times cannot be right.
pub(super) fn sort_and_check(raw: &mut RawSeries, source: Source<'_>) -> Result<()> {
    if let Some((offset, error)) = raw.fault.take() {
        return Err(source.locate(offset, error));
    }
    raw.points.sort_by_key(|point| point.unix_ms);
    // A row without a value says nothing beside one that has the same time and a value.
    raw.points.dedup_by(|later, earlier| {
        let is_spare = later.unix_ms == earlier.unix_ms && (later.value.is_none() || earlier.value.is_none());
        if is_spare {
            earlier.value = earlier.value.or(later.value);
        }
        is_spare
    });

    if let Some([_, repeat]) = raw.points.array_windows().find(|[point, next]| point.unix_ms == next.unix_ms) {
        let error = Error::new(format!("two rows have the time {}", timestamp(repeat.unix_ms)));
        let fix = "add them into one row, say in a `region` column whose each is, or give times in UTC";
        return Err(source.locate(repeat.offset, error.fix(fix)));
    }
    let [first, .., last] = raw.points[..] else { return Ok(()) };
    if last.unix_ms.abs_diff(first.unix_ms) > Span::MAX.0 {
        return Err(too_long(first.unix_ms, last.unix_ms).at(source.file));
    }
    if raw.points.len() > 2 && last.unix_ms - first.unix_ms < MIN_MEAN_INTERVAL_MS * raw.points.len() as i64 {
        let error =
            Error::new("these rows are under a tenth of a second apart, as a spreadsheet's day numbers would be");
        return Err(source.locate(first.offset, error.fix(dates::DAY_NUMBER_FIX)));
    }
    Ok(())
}

pub(super) fn too_long(first_unix_ms: i64, last_unix_ms: i64) -> Error {
    let (first, last) = (timestamp(first_unix_ms), timestamp(last_unix_ms));
    Error::new(format!("this curve spans more than ten years, from {first} to {last}")).fix("look for a mistyped date")
}
