//! MRTG's own log. Its first line has counters. Each other line, from the newest, has a time, the mean bytes per second
//! in and out since the next older line, and their maxima.

use crate::curve::raw::{Format, Point, RawCurve, RawSeries, Source, machine_value};
use crate::curve::unit::Unit;
use crate::input::{Error, Result, sheet};
use crate::units::format::plural;

const FIELDS_OF_COUNTERS: usize = 3;
const FIELDS_OF_RATES: usize = 5;

pub(super) fn is_log(head: &str) -> bool {
    let mut lines = head.lines().filter(|line| !line.trim().is_empty());
    let mut next_has = |count: usize| {
        let fields: Vec<_> = lines.next().unwrap_or_default().split(' ').filter(|field| !field.is_empty()).collect();
        fields.len() == count && fields.iter().all(|field| field.parse::<f64>().is_ok())
    };
    next_has(FIELDS_OF_COUNTERS) && next_has(FIELDS_OF_RATES)
}

pub(super) fn read(source: Source<'_>) -> Result<RawCurve> {
    let mut all = ["in", "out"].map(|name| RawSeries::new(name, Some(Unit::BYTES_PER_SECOND)));
    let lines = sheet::lines(source.text, 0).filter(|line| !source.text[line.clone()].trim().is_empty());
    for line in lines.skip(1) {
        let fields: Vec<_> = source.text[line.clone()].split_whitespace().collect();
        let Some(seconds) = fields[0].parse::<u32>().ok().filter(|_| fields.len() == FIELDS_OF_RATES) else {
            let error = Error::new("this line is cut off, or is not a time and four rates").fix("copy the log again");
            return Err(source.locate(line.start, error));
        };
        let unix_ms = i64::from(seconds) * 1_000;
        for (series, field) in all.iter_mut().zip(&fields[1..]) {
            let value = machine_value(field).map_err(|error| source.locate(line.start, error))?;
            // A line of no length follows where MRTG last ran on the stroke of a step.
            series.points.pop_if(|newer| newer.unix_ms == unix_ms);
            series.points.push(Point { unix_ms, value, offset: Some(line.start) });
        }
    }

    // A new log is filled with two years of zeros.
    let [inbound, outbound] = &all;
    let oldest_first = inbound.points.iter().zip(&outbound.points).rev();
    let unused = oldest_first.take_while(|(one, other)| one.value == Some(0.0) && other.value == Some(0.0)).count();
    for series in &mut all {
        for point in series.points.iter_mut().rev().take(unused) {
            point.value = None;
        }
    }
    let mut curve = RawCurve::new(Format::Mrtg, all.into());
    if unused > 0 {
        curve.notes.push(format!("Left out the oldest {}: MRTG fills a new log with zeros.", plural(unused, "line")));
    }
    Ok(curve)
}
