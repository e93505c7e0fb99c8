//! The answer of Fastly's historical stats, for one service or for several.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::json::{self, Scalar};
use crate::curve::raw::{Format, RawCurve, RawSeries, Source};
use crate::curve::unit::Unit;
use crate::input::Result;
use crate::input::json::Members;

const ORIGIN: &str = "Fastly's /stats";

#[derive(Deserialize)]
struct Answer<T> {
    data: T,
    #[serde(default)]
    meta: Meta,
}

#[derive(Default, Deserialize)]
struct Meta {
    region: Option<String>,
}

#[derive(Deserialize)]
struct Period<'a> {
    #[serde(borrow)]
    start_time: Scalar<'a>,
    /// Despite its name, the bytes of the whole period.
    bandwidth: Option<Scalar<'a>>,
    requests: Option<Scalar<'a>>,
}

pub(super) fn read(source: Source<'_>) -> Result<RawCurve> {
    let Answer::<&RawValue> { data, meta } = json::parse(source, ORIGIN)?;
    let is_one_service = data.get().starts_with('[');
    let mut all = Vec::new();
    if is_one_service {
        all.push(series(source, "", &json::parse::<Answer<Vec<_>>>(source, ORIGIN)?.data)?);
    } else {
        let Members::<Vec<_>>(services) = json::parse::<Answer<_>>(source, ORIGIN)?.data;
        for (service, periods) in &services {
            all.push(series(source, if services.len() > 1 { service } else { "" }, periods)?);
        }
    }
    for series in &mut all {
        series.context = meta.region.clone().unwrap_or_default();
    }
    Ok(RawCurve::new(Format::Fastly, all))
}

fn series(source: Source<'_>, service: &str, periods: &[Period<'_>]) -> Result<RawSeries> {
    let has_bytes = periods.iter().any(|period| period.bandwidth.is_some());
    let (heading, unit) = if has_bytes { ("bandwidth", Unit::BYTES) } else { ("requests", Unit::REQUESTS) };
    let mut series = RawSeries { label: service.to_owned(), ..RawSeries::new(heading, Some(unit)) };
    for period in periods {
        let value = if has_bytes { period.bandwidth } else { period.requests };
        series.points.push(json::point(source, period.start_time, value)?);
    }
    Ok(series)
}
