//! The answers of Zabbix to `history.get` and `trend.get`. The unit is the item's, and in neither.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::json::{self, Scalar};
use crate::curve::raw::{Format, RawCurve, RawSeries, Source};
use crate::input::Result;

const ORIGIN: &str = "Zabbix to history.get or trend.get";

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow, default)]
    result: Vec<Entry<'a>>,
    error: Option<Refusal>,
}

#[derive(Deserialize)]
struct Refusal {
    message: String,
    #[serde(default)]
    data: String,
}

#[derive(Deserialize)]
struct Entry<'a> {
    #[serde(borrow)]
    itemid: Scalar<'a>,
    clock: Scalar<'a>,
    #[serde(alias = "value_avg")]
    value: Scalar<'a>,
}

pub(super) fn read(source: Source<'_>) -> Result<RawCurve> {
    // Client libraries return the result alone.
    let answer = if source.text.trim_start().starts_with('[') {
        Answer { result: json::parse(source, ORIGIN)?, error: None }
    } else {
        json::parse(source, ORIGIN)?
    };
    if let Some(Refusal { message, data }) = answer.error {
        return Err(json::refused_query(source, format!("{message} {data}").trim()));
    }

    let mut by_item = BTreeMap::new();
    for entry in answer.result {
        let item = json::text(entry.itemid);
        let series = by_item.entry(item).or_insert_with(|| RawSeries::new(item, None));
        series.points.push(json::point(source, entry.clock, Some(entry.value))?);
    }
    Ok(RawCurve::new(Format::Zabbix, by_item.into_values().collect()))
}
