//! A real load curve: request counts over time, from CSV.

use std::cmp::Ordering;
use std::path::Path;

use super::curve_rows::{Row, rival_series, rows, unit};
use crate::input::dates::{self, DateFault, DateOrder};
use crate::input::{Error, Result, number, text};
use crate::units::format::{plural, some_of};
use crate::units::{Bytes, Span, Time};

const LARGEST_FILE: Bytes = Bytes(200_000_000);
const SHAPE: &str =
    "give rows of a time and a count, such as `1998-06-30 00:01:00,17782`, or head them `time` and `count`";
/// What makes a curve look like a running total.
const MIN_RISES: usize = 10;
const RISES_PER_RESTART: usize = 30;

/// Each count holds for one step. A step without a row had no requests.
#[derive(Debug)]
pub(crate) struct Curve {
    pub start_unix_ms: i64,
    step: Span,
    /// Counts as shares of the highest, in order of time.
    points: Vec<(Time, f64)>,
}

impl Curve {
    pub fn read(path: &Path, order: Option<DateOrder>) -> Result<Self> {
        Self::parse(&path.display().to_string(), &text::read(path, LARGEST_FILE)?, order)
    }

    pub fn parse(file: &str, text: &str, order: Option<DateOrder>) -> Result<Self> {
        let refuse = |fault: &str| Error::new(fault).at(file).fix(SHAPE);
        if let Some((line, series)) = rival_series(text) {
            let error = Error::new(format!("several columns could be the count: {}", some_of(&series)));
            return Err(error
                .within(file, text, line)
                .fix("head the right one `count`, or add them up under that name"));
        }
        let rows = rows(text).ok_or_else(|| refuse("no row of this file has a time and a count"))?;
        let is_ambiguous = |row: &Row| dates::parse(&row.time, None) == Err(DateFault::Ambiguous);
        let order = match order {
            None if rows.iter().any(is_ambiguous) => rows.iter().find_map(|row| dates::proven_order(&row.time)),
            given => given,
        };
        let mark = number::mark_of_counts(rows.iter().map(|row| number::split_unit(&row.count).0));
        let measure = rows.iter().map(|row| unit(&row.count).1).find(|measure| !measure.is_empty());
        let mut points = Vec::with_capacity(rows.len());
        for row in &rows {
            let at_row = |fault: String, fix: &str| Error::new(fault).within(file, text, row.span.clone()).fix(fix);
            let time = dates::parse(&row.time, order).map_err(|fault| match fault {
                DateFault::Ambiguous => {
                    at_row(format!("`{}` could be day first or month first", row.time), dates::AMBIGUOUS_FIX)
                }
                DateFault::Unreadable => at_row(format!("`{}` is not a date and time", row.time), SHAPE),
            })?;
            let (factor, own_measure) = unit(&row.count);
            if !own_measure.is_empty() && Some(own_measure) != measure {
                return Err(at_row(format!("`{}` is not in the unit of the rows above", row.count), "use one unit"));
            }
            let count = number::parse(number::split_unit(&row.count).0, mark).map(|count| count * factor);
            let count = count.filter(|count| (0.0..1e30).contains(count));
            let count =
                count.ok_or_else(|| at_row(format!("`{}` is not a count", row.count), "use a number of 0 or more"))?;
            points.push((time, count, row));
        }
        points.sort_by_key(|(time, ..)| *time);
        if points.len() > 2 && points[points.len() - 1].0 - points[0].0 < 100 * points.len() as i64 {
            let error =
                Error::new("these rows are under a tenth of a second apart, as a spreadsheet's day numbers would be");
            return Err(error.within(file, text, points[0].2.span.clone()).fix(dates::DAY_NUMBER_FIX));
        }
        if let Some(pair) = points.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let error = Error::new(format!("two rows have the time `{}`", pair[1].2.time));
            return Err(error
                .within(file, text, pair[1].2.span.clone())
                .fix("add their counts into one row, or give times in UTC"));
        }
        let mut gaps: Vec<_> = points.windows(2).map(|pair| pair[1].0.abs_diff(pair[0].0)).collect();
        gaps.sort_unstable();
        // A low quantile finds the step among many gaps, and ignores a few rows that are off it.
        let step = Span(*gaps.get(gaps.len() / 4).ok_or_else(|| refuse("a curve needs at least two rows"))?);
        let peak = points.iter().map(|(_, count, _)| *count).fold(0.0, f64::max);
        if peak == 0.0 {
            return Err(refuse("every count of this curve is zero"));
        }
        let start_unix_ms = points[0].0;
        let points = points.iter().map(|(time, count, _)| (Time(time.abs_diff(start_unix_ms)), count / peak)).collect();
        let curve = Self { start_unix_ms, step, points };
        if curve.span() > Span::LONGEST {
            return Err(Error::new("this curve spans more than ten years").at(file).fix("look for a mistyped date"));
        }
        Ok(curve)
    }

    pub fn span(&self) -> Span {
        self.points.last().map_or(Span::ZERO, |(time, _)| *time + self.step - Time::START)
    }

    /// How the rows were read, since a step that is not the intended one changes everything.
    pub fn reading(&self) -> String {
        let missing = (self.span().0 / self.step.0).saturating_sub(self.points.len() as u64);
        let gaps = if missing > 0 {
            format!(", with no row and so no requests in {}", plural(missing, "step"))
        } else {
            String::new()
        };
        let doubt = if self.is_running_total() {
            " Its counts hardly ever fall: if they are a running total, as a Prometheus counter is, this run is wrong \
             and needs their differences."
        } else {
            ""
        };
        format!("The curve spans {} in steps of {}{gaps}.{doubt}", self.span(), self.step)
    }

    /// A counter falls only when its server restarts.
    fn is_running_total(&self) -> bool {
        let steps = |order| self.points.array_windows().filter(|[one, next]| next.1.total_cmp(&one.1) == order).count();
        let (rises, falls) = (steps(Ordering::Greater), steps(Ordering::Less));
        rises >= MIN_RISES && rises > RISES_PER_RESTART * falls
    }

    /// The mean height over a period, from 0 to 1.
    pub fn mean(&self, period: (Time, Time)) -> f64 {
        let first = self.points.partition_point(|(time, _)| *time <= period.0).saturating_sub(1);
        let mut area = 0.0;
        for (index, (time, height)) in
            self.points.iter().enumerate().skip(first).take_while(|(_, point)| point.0 < period.1)
        {
            let next = self.points.get(index + 1).map_or(Time::NEVER, |(next, _)| *next);
            // A row that comes a little late is jitter in the clock, and no gap in the traffic.
            let until = if next - *time < self.step + Span(self.step.0 / 2) { next } else { *time + self.step };
            area += height * Span::overlap((*time, until), period).0 as f64;
        }
        area / (period.1 - period.0).0 as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minutes(text: &str) -> Vec<f64> {
        let curve = Curve::parse("c.csv", text, None).unwrap();
        (0..curve.span().0 / 60_000).map(|m| curve.mean((Time(m * 60_000), Time((m + 1) * 60_000)))).collect()
    }

    #[test]
    fn a_missing_row_is_a_step_without_requests() {
        let text = "period,count\n1998-06-30 00:00,50\n1998-06-30 00:01,100\n1998-06-30 00:03,25\n";
        assert_eq!(minutes(text), [0.5, 1.0, 0.0, 0.25]);
    }

    #[test]
    fn a_spreadsheet_s_spelling_gives_the_same_curve() {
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
    fn a_dashboard_s_units_and_empty_cells_are_read() {
        let text = "minute,rate\n0,500 Mb/s\n1,2 Gb/s\n2,NaN\n3,\n4,1 Gb/s\n";
        assert_eq!(minutes(text), [0.25, 1.0, 0.0, 0.0, 0.5]);
        assert_eq!(minutes("minute,rate\n0,500 req/s\n1,undefined\n2,2K req/s\n3,1K req/s"), [0.25, 0.0, 1.0, 0.5]);
        assert_eq!(minutes("minute,rate\n0,500 K\n1,2 Mil"), [0.25, 1.0]);
    }

    #[test]
    fn the_count_is_found_among_other_columns_or_else_asked_for() {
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
            assert!(error.message().contains("ams and fra") && error.place() == Some("c.csv:2:1"), "{error}");
        }
    }

    #[test]
    fn a_running_total_is_doubted() {
        let is_doubted = |count: fn(u32) -> u32| {
            let rows: String = (0..100).map(|minute| format!("\n{minute},{}", count(minute))).collect();
            Curve::parse("c.csv", &format!("minute,count{rows}"), None).unwrap().reading().contains("running total")
        };
        assert!(is_doubted(|minute| 500 * (minute % 60)) && !is_doubted(|minute| minute.min(100 - minute)));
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
