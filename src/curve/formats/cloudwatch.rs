//! The answers of `aws cloudwatch get-metric-statistics` and `get-metric-data`.

use serde::Deserialize;

use super::json::{self, Scalar};
use crate::curve::raw::{Format, RawCurve, RawSeries, Source};
use crate::curve::unit::{Measure, Unit};
use crate::input::{Error, Result};

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Statistics<'a> {
    label: Option<String>,
    #[serde(borrow)]
    datapoints: Vec<Datapoint<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Datapoint<'a> {
    #[serde(borrow)]
    timestamp: Scalar<'a>,
    sum: Option<Scalar<'a>>,
    average: Option<Scalar<'a>>,
    unit: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct MetricData<'a> {
    #[serde(borrow)]
    metric_data_results: Vec<MetricResult<'a>>,
    next_token: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct MetricResult<'a> {
    id: Option<String>,
    label: String,
    #[serde(borrow)]
    timestamps: Vec<Scalar<'a>>,
    values: Vec<Scalar<'a>>,
}

pub(super) fn read_statistics(source: Source<'_>) -> Result<RawCurve> {
    let answer: Statistics<'_> = json::parse(source, "`aws cloudwatch get-metric-statistics`")?;
    let label = answer.label.as_deref().unwrap_or("value");
    let stated_unit = answer.datapoints.first().and_then(|point| Unit::parse(point.unit.as_deref()?));
    // CloudFront's metrics have the unit `None`, and say in their names what they are.
    let mut series = RawSeries::new(label, stated_unit.or_else(|| Unit::in_heading(label)));

    // The bytes of a period are the sum of its parts, and its rate is their average.
    let is_rate = series.unit.is_some_and(|unit| matches!(unit.measure, Measure::Rate | Measure::Level));
    let has_sums = answer.datapoints.iter().any(|point| point.sum.is_some());
    let takes_average = is_rate || (series.unit.is_none() && !has_sums);
    for point in &answer.datapoints {
        let (statistic, value) = if takes_average { ("Average", point.average) } else { ("Sum", point.sum) };
        if value.is_none() {
            let error = Error::new(format!("this datapoint has no `{statistic}`, which is the load of its period"));
            let error = error.fix(format!("export it again with `--statistics {statistic}`"));
            return Err(source.locate(json::offset(source, point.timestamp), error));
        }
        series.points.push(json::point(source, point.timestamp, value)?);
    }
    Ok(RawCurve::new(Format::CloudWatch, vec![series]))
}

pub(super) fn read_data(source: Source<'_>) -> Result<RawCurve> {
    let answer: MetricData<'_> = json::parse(source, "`aws cloudwatch get-metric-data`")?;
    let mut curve = RawCurve::new(Format::CloudWatch, Vec::new());
    for result in &answer.metric_data_results {
        if result.timestamps.len() != result.values.len() {
            let error = Error::new(format!("`{}` has not as many values as times", result.label));
            return Err(error.at(source.file).fix("export it again"));
        }
        // Each page of a long answer has a result of the same id. Results of several ids may share a label.
        let is_shared =
            answer.metric_data_results.iter().any(|other| other.label == result.label && other.id != result.id);
        let id = result.id.as_deref().filter(|_| is_shared).unwrap_or_default();
        let is_same = |series: &RawSeries| series.heading == result.label && series.label == id;
        let index = curve.series.iter().position(is_same).unwrap_or_else(|| {
            curve.series.push(RawSeries {
                label: id.to_owned(),
                ..RawSeries::new(&result.label, Unit::in_heading(&result.label))
            });
            curve.series.len() - 1
        });
        for (time, value) in result.timestamps.iter().zip(&result.values) {
            curve.series[index].points.push(json::point(source, time, Some(value))?);
        }
    }
    if curve.series.iter().any(|series| series.unit.is_some_and(|unit| unit.measure == Measure::Volume)) {
        curve.notes.push("The file does not name its statistic. These figures hold if that was `Sum`.".to_owned());
    }
    if answer.next_token.is_some() {
        curve.notes.push("The file has a `NextToken`, so it is only the first page of the answer.".to_owned());
    }
    Ok(curve)
}
