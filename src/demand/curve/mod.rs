//! A real load curve: request counts over time, from CSV.
//!
//! [`columns`] finds the time and the count in a table, [`rows`] takes their text from each row, and [`samples`] reads
//! that text as numbers.

mod columns;
mod rows;
mod samples;

use std::cmp::Ordering;
use std::path::Path;

use samples::{FORMAT_FIX, Sample};

use crate::input::dates::DateOrder;
use crate::input::{Error, Result, text};
use crate::units::format::plural;
use crate::units::{Bytes, Span, Time};

const MAX_FILE_SIZE: Bytes = Bytes(200_000_000);
/// A curve looks like a running total if it rises at least this often, and more than [`RISES_PER_RESTART`] times for
/// each fall.
const MIN_RISES: usize = 10;
const RISES_PER_RESTART: usize = 30;

/// A load over time, as a share of its peak. Each point holds for one step, and a step without one had no requests.
#[derive(Debug)]
pub(crate) struct Curve {
    pub start_unix_ms: i64,
    step: Span,
    /// In order of time.
    points: Vec<Point>,
}

/// The start of one step, and its count as a share of the highest.
#[derive(Debug)]
struct Point {
    time: Time,
    height: f64,
}

impl Curve {
    pub fn read(path: &Path, order: Option<DateOrder>) -> Result<Self> {
        Self::parse(&path.display().to_string(), &text::read(path, MAX_FILE_SIZE)?, order)
    }

    pub fn parse(file: &str, text: &str, order: Option<DateOrder>) -> Result<Self> {
        let refuse = |fault: &str| Error::new(fault).at(file).fix(FORMAT_FIX);
        let samples = samples::read(file, text, order)?;
        let step = usual_step(&samples).ok_or_else(|| refuse("a curve needs at least two rows"))?;
        let peak = samples.iter().map(|sample| sample.count).fold(0.0, f64::max);
        if peak == 0.0 {
            return Err(refuse("every count of this curve is zero"));
        }

        let start_unix_ms = samples[0].unix_ms;
        let point =
            |sample: &Sample| Point { time: Time(sample.unix_ms.abs_diff(start_unix_ms)), height: sample.count / peak };
        let curve = Self { start_unix_ms, step, points: samples.iter().map(point).collect() };
        if curve.span() > Span::MAX {
            return Err(Error::new("this curve spans more than ten years").at(file).fix("look for a mistyped date"));
        }
        Ok(curve)
    }

    pub fn span(&self) -> Span {
        self.points.last().map_or(Span::ZERO, |last| last.time + self.step - Time::START)
    }

    /// Tells the user how the rows were read, since a step that is not the intended one changes everything.
    pub fn describe(&self) -> String {
        let missing = (self.span().0 / self.step.0).saturating_sub(self.points.len() as u64);
        let gaps = if missing > 0 {
            format!(", with no row and so no requests in {}", plural(missing, "step"))
        } else {
            String::new()
        };
        let warning = if self.is_running_total() {
            " Its counts hardly ever fall: if they are a running total, as a Prometheus counter is, this run is wrong \
             and needs their differences."
        } else {
            ""
        };
        format!("The curve spans {} in steps of {}{gaps}.{warning}", self.span(), self.step)
    }

    /// Whether the counts look like a counter's, which falls only when its server restarts.
    fn is_running_total(&self) -> bool {
        let changes = self.points.array_windows().map(|[point, next]| next.height.total_cmp(&point.height));
        let rises = changes.clone().filter(|change| *change == Ordering::Greater).count();
        let falls = changes.filter(|change| *change == Ordering::Less).count();
        rises >= MIN_RISES && rises > RISES_PER_RESTART * falls
    }

    /// The mean height from `start` to `end`, between 0 and 1.
    pub fn mean(&self, (start, end): (Time, Time)) -> f64 {
        let first = self.points.partition_point(|point| point.time <= start).saturating_sub(1);
        let mut area = 0.0;
        for (index, point) in self.points.iter().enumerate().skip(first) {
            if point.time >= end {
                break;
            }
            let next = self.points.get(index + 1).map_or(Time::NEVER, |next| next.time);
            // A row that comes a little late is jitter in the clock, and no gap in the traffic.
            let is_gap = next - point.time >= self.step + Span(self.step.0 / 2);
            let holds_until = if is_gap { point.time + self.step } else { next };
            area += point.height * Span::overlap((point.time, holds_until), (start, end)).0 as f64;
        }
        area / (end - start).0 as f64
    }
}

/// The time from one sample to the next, unless there are fewer than two.
fn usual_step(samples: &[Sample]) -> Option<Span> {
    let mut gaps_ms: Vec<_> =
        samples.array_windows().map(|[sample, next]| next.unix_ms.abs_diff(sample.unix_ms)).collect();
    gaps_ms.sort_unstable();
    // A low quantile finds the step among many gaps, and ignores a few rows that are off it.
    gaps_ms.get(gaps_ms.len() / 4).copied().map(Span)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The curve's mean height in each minute.
    fn minutes(text: &str) -> Vec<f64> {
        let curve = Curve::parse("c.csv", text, None).unwrap();
        (0..curve.span().0 / 60_000)
            .map(|minute| curve.mean((Time(minute * 60_000), Time((minute + 1) * 60_000))))
            .collect()
    }

    #[test]
    fn a_missing_row_is_a_step_without_requests() {
        let text = "period,count\n1998-06-30 00:00,50\n1998-06-30 00:01,100\n1998-06-30 00:03,25\n";
        assert_eq!(minutes(text), [0.5, 1.0, 0.0, 0.25]);
    }

    #[test]
    fn a_spreadsheet_export_gives_the_same_curve() {
        let text = "Load report\n\nRequests;Time\n500,0;30.06.1998 00:00\n;\n1.000,0;30.06.1998 00:01\n";
        assert_eq!(minutes(text), [0.5, 1.0]);
    }

    #[test]
    fn a_date_may_have_a_column_of_its_own() {
        assert_eq!(minutes("Date,Time,Hits\n1998-06-30,23:59,1\n1998-07-01,0:00,2\n"), [0.5, 1.0]);
    }

    #[test]
    fn times_may_be_counted_compact_or_in_parts() {
        for (text, hours) in [
            ("hour,count\n0,1\n1,2", 2),
            ("day,count\n20260609,1\n20260610,2", 48),
            ("time,count\n2026060923,1\n2026061000,2", 2),
            ("date,hour,count\n2026-06-09,23,1\n2026-06-10,0,2", 2),
            ("time,count\n08:00,1\n09:00,2", 2),
        ] {
            assert_eq!(Curve::parse("c.csv", text, None).unwrap().span(), Span::HOUR.times(hours), "{text}");
        }
    }

    #[test]
    fn dashboard_units_and_empty_cells_are_read() {
        let text = "minute,rate\n0,500 Mb/s\n1,2 Gb/s\n2,NaN\n3,\n4,1 Gb/s\n";
        assert_eq!(minutes(text), [0.25, 1.0, 0.0, 0.0, 0.5]);
        assert_eq!(minutes("minute,rate\n0,500 req/s\n1,undefined\n2,2K req/s\n3,1K req/s"), [0.25, 0.0, 1.0, 0.5]);
        assert_eq!(minutes("minute,rate\n0,500 K\n1,2 Mil"), [0.25, 1.0]);
    }

    #[test]
    fn the_count_is_found_among_other_columns_or_else_asked_for() {
        // An `@` in a row stands for its time.
        let table = |header: &str, first: &str, second: &str| {
            format!("{header}\n{}\n{}", first.replace('@', "2026-06-09 08:00"), second.replace('@', "2026-06-09 08:01"))
        };
        for text in [
            table(",timestamp,y", "0,@,5", "1,@,10"),
            table(",timestamp,y\n0,2026-06-09 07:59,", "1,@,5", "2,@,10"),
            table("time,requests,bytes\n2026-06-09 07:59,NaN,0", "@,5,900", "@,10,100"),
            table("start,end,requests", "@,@,5", "@,@,10"),
            table("Report,Generated,Rows\nTraffic,2026-06-10 09:00,2\n\nTime,Total", "@,5", "@,10"),
            table("Label,4xxErrorRate,Requests", "@,0.5,5", "@,0.4,10"),
            table("DistributionID,TimeBucket,Requests,BytesDownloaded", "E1,@,5,900", "E1,@,10,100"),
        ] {
            assert_eq!(minutes(&text), [0.5, 1.0], "{text}");
        }
        for (first, second) in [("@,1,2", "@,3,4"), ("@,,2", "@,3,4"), ("@,1,2", "@,null,4")] {
            let error = Curve::parse("c.csv", &table("Time,ams,fra", first, second), None).unwrap_err();
            assert!(error.message().contains("ams and fra"), "{error}");
            assert_eq!(error.place(), Some("c.csv:2:1"), "{error}");
        }
    }

    #[test]
    fn a_running_total_gets_a_warning() {
        let has_warning = |count: fn(u32) -> u32| {
            let rows: String = (0..100).map(|minute| format!("\n{minute},{}", count(minute))).collect();
            Curve::parse("c.csv", &format!("minute,count{rows}"), None).unwrap().describe().contains("running total")
        };
        assert!(has_warning(|minute| 500 * (minute % 60)));
        assert!(!has_warning(|minute| minute.min(100 - minute)));
    }

    #[test]
    fn a_faulty_row_is_named_even_when_it_is_the_first() {
        for (text, place) in [
            ("time,count\n1998-06-30 00:00,many\n1998-06-30 00:01,1\n1998-06-30 00:02,1", "c.csv:2:1"),
            ("time,count\n1998-06-30 00:00,1\n1998-06-30 00:01,-1", "c.csv:3:1"),
            ("time,count\n1998-06-30 00:00,1\n1998-06-30 00:01,1,200", "c.csv:3:1"),
            ("minute,rate\n0,5 Mb/s\n1,5 MB/s", "c.csv:3:1"),
            ("time,count\n23:00,1\n00:00,1", "c.csv:3:1"),
            ("time,count\n35976.00,1\n35976.04,1\n35976.08,1", "c.csv:2:1"),
            ("time,count\n03/04/2026 00:00,1\n03/04/2026 00:01,1", "c.csv:2:1"),
        ] {
            assert_eq!(Curve::parse("c.csv", text, None).unwrap_err().place(), Some(place), "{text}");
        }
    }
}
