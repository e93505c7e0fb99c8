//! The answer of Prometheus to `/api/v1/query_range`. It never says the unit, since a query can work out anything.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::json::{self, Scalar};
use crate::curve::raw::{Format, RawCurve, RawSeries, Source};
use crate::input::{Error, Result};

/// Labels that say what is measured, and not where.
const TECHNICAL_LABELS: [&str; 2] = ["__name__", "job"];

#[derive(Deserialize)]
struct Answer<'a> {
    error: Option<String>,
    #[serde(borrow)]
    data: Option<Data<'a>>,
}

#[derive(Deserialize)]
struct Data<'a> {
    #[serde(rename = "resultType")]
    result_type: String,
    #[serde(borrow)]
    result: Vec<Range<'a>>,
}

#[derive(Deserialize)]
struct Range<'a> {
    metric: BTreeMap<String, String>,
    #[serde(borrow, default)]
    values: Vec<(Scalar<'a>, Scalar<'a>)>,
}

pub(super) fn read(source: Source<'_>) -> Result<RawCurve> {
    let answer: Answer<'_> = json::parse(source, "Prometheus to /api/v1/query_range")?;
    let Some(data) = answer.data else {
        return Err(json::refused_query(source, answer.error.as_deref().unwrap_or("there is no `data`")));
    };
    if data.result_type != "matrix" {
        let error = Error::new("this answer of Prometheus is for one moment").at(source.file);
        return Err(error.fix("ask /api/v1/query_range, with a start, an end and a step"));
    }

    let mut all = Vec::new();
    for range in &data.result {
        let mut series = RawSeries::new(&name(range, &data.result), None);
        series.context = range.metric.values().map(String::as_str).collect::<Vec<_>>().join(" ");
        for (time, value) in &range.values {
            series.points.push(json::point(source, time, Some(value))?);
        }
        all.push(series);
    }
    Ok(RawCurve::new(Format::Prometheus, all))
}

/// The values of the labels that tell a series from the others. A lone series goes by all that say where it is.
fn name(range: &Range<'_>, all: &[Range<'_>]) -> String {
    let is_telling = |label: &str, value: &String| match all {
        [_] => !TECHNICAL_LABELS.contains(&label),
        _ => all.iter().any(|other| other.metric.get(label) != Some(value)),
    };
    let telling = range.metric.iter().filter(|(label, value)| is_telling(label, value));
    let values: Vec<_> = telling.map(|(_, value)| value.as_str()).collect();
    if values.is_empty() {
        range.metric.get("__name__").map_or("value", String::as_str).to_owned()
    } else {
        values.join(" ")
    }
}
