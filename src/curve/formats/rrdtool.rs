//! What `rrdtool fetch` and `rrdtool xport` print. A row's time is the end of its step.

use serde::Deserialize;

use super::json::{self, Scalar};
use crate::curve::raw::{Format, MAX_SERIES, Point, RawCurve, RawSeries, Source, machine_value, too_many_series};
use crate::curve::unit::{Measure, Unit};
use crate::input::xml::Element;
use crate::input::{Error, Result, sheet};
use crate::units::Bytes;

/// XML takes some twenty times its size in memory.
const MAX_XML_SIZE: Bytes = Bytes(30_000_000);
const EXPORT_FIX: &str = "export it again, and give the whole of it";

/// Rows of a time and a value for each legend.
struct Rows<'a> {
    source: Source<'a>,
    series: Vec<RawSeries>,
}

impl<'a> Rows<'a> {
    fn new<'b>(source: Source<'a>, legends: impl Iterator<Item = &'b str>) -> Result<Self> {
        // RRDtool keeps rates, so a legend's `bytes` may be bytes per second or not. Only a rate says enough.
        let rate = |legend| Unit::in_heading(legend).filter(|unit| unit.measure == Measure::Rate);
        let series: Vec<_> =
            legends.take(MAX_SERIES + 1).map(|legend| RawSeries::new(legend.trim(), rate(legend))).collect();
        if series.len() > MAX_SERIES {
            return Err(too_many_series().at(source.file));
        }
        Ok(Self { source, series })
    }

    fn add(&mut self, offset: usize, seconds: Option<u32>, values: &[&str]) -> Result<()> {
        let Some(seconds) = seconds.filter(|_| values.len() == self.series.len()) else {
            let error = Error::new("this row is cut off, or has not a time and a value for each name");
            return Err(self.source.locate(offset, error.fix(EXPORT_FIX)));
        };
        for (series, text) in self.series.iter_mut().zip(values) {
            let value = machine_value(text).map_err(|error| self.source.locate(offset, error))?;
            series.points.push(Point { unix_ms: i64::from(seconds) * 1_000, value, offset: Some(offset) });
        }
        Ok(())
    }

    fn finish(self) -> RawCurve {
        RawCurve::new(Format::RrdTool, self.series)
    }
}

/// The time of an export's row that has none of its own.
fn row_time(start: u32, step: u32, index: usize) -> Option<u32> {
    start.checked_add(step.checked_mul(index.try_into().ok()?)?)
}

/// Whether a text has a line of names, and then one such as `1751634300: 4.05e+07`.
pub(super) fn is_fetched(head: &str) -> bool {
    let second_line = head.lines().filter(|line| !line.trim().is_empty()).nth(1).unwrap_or_default();
    second_line.split_once(": ").is_some_and(|(time, _)| time.trim().len() >= 9 && time.trim().parse::<u32>().is_ok())
}

pub(super) fn read_fetched(source: Source<'_>) -> Result<RawCurve> {
    let mut lines = sheet::lines(source.text, 0).filter(|line| !source.text[line.clone()].trim().is_empty());
    let mut rows = Rows::new(source, source.text[lines.next().unwrap_or_default()].split_whitespace())?;
    for line in lines {
        let (time, values) = source.text[line.clone()].split_once(':').unwrap_or_default();
        let mut values: Vec<_> = values.split_whitespace().collect();
        // Every number ends in an exponent of two digits. Without it, the rest would pass for a small one.
        let has_exponent = |value: &str| value.rsplit_once('e').is_some_and(|(_, exponent)| exponent.len() >= 3);
        if line.end == source.text.len() {
            values.pop_if(|last| last.contains(['.', ',']) && !has_exponent(last));
        }
        rows.add(line.start, time.trim().parse().ok(), &values)?;
    }
    Ok(rows.finish())
}

pub(super) fn read_xml(source: Source<'_>) -> Result<RawCurve> {
    if source.text.len() as u64 > MAX_XML_SIZE.0 {
        let error = Error::new(format!("this export is over the limit of {MAX_XML_SIZE} for XML"));
        return Err(error.at(source.file).fix("export it with `--json`, or use `rrdtool fetch`"));
    }
    let root = Element::parse(source.file, source.text)?;
    let missing = |name: &str| Error::new(format!("this export has no `{name}`")).at(source.file).fix(EXPORT_FIX);
    let meta = root.children_named("meta").next().ok_or_else(|| missing("meta"))?;
    let seconds = |name| meta.children_named(name).find_map(|number| number.text.trim().parse().ok());
    let start = seconds("start").ok_or_else(|| missing("start"))?;
    let step = seconds("step").ok_or_else(|| missing("step"))?;

    let legends = meta.children_named("legend").flat_map(|legend| legend.children_named("entry"));
    let mut rows = Rows::new(source, legends.map(|entry| entry.text.as_str()))?;
    for (index, row) in root.children_named("data").flat_map(|data| data.children_named("row")).enumerate() {
        let time = match row.children_named("t").next() {
            Some(time) => time.text.trim().parse().ok(),
            None => row_time(start, step, index),
        };
        // `--enumds` numbers them: `v0`, `v1` and so on.
        let values = row.children.iter().filter(|child| child.name.starts_with('v'));
        rows.add(row.span.start, time, &values.map(|value| value.text.as_str()).collect::<Vec<_>>())?;
    }
    Ok(rows.finish())
}

#[derive(Deserialize)]
struct Export<'a> {
    meta: Meta,
    #[serde(borrow)]
    data: Vec<Vec<Scalar<'a>>>,
}

#[derive(Deserialize)]
struct Meta {
    start: u32,
    step: u32,
    legend: Vec<String>,
}

pub(super) fn read_json(source: Source<'_>) -> Result<RawCurve> {
    let Export { meta, data } = json::parse(source, "`rrdtool xport --json`")?;
    let mut rows = Rows::new(source, meta.legend.iter().map(String::as_str))?;
    for (index, row) in data.iter().enumerate() {
        let offset = row.first().map_or(0, |first| json::offset(source, first));
        let texts: Vec<_> =
            row.iter().map(|cell| if cell.get() == "null" { "NaN" } else { json::text(cell) }).collect();
        match &texts[..] {
            // With `--showtime`.
            [time, values @ ..] if values.len() == meta.legend.len() => rows.add(offset, time.parse().ok(), values)?,
            values => rows.add(offset, row_time(meta.start, meta.step, index), values)?,
        }
    }
    Ok(rows.finish())
}
