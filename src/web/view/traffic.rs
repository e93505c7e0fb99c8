//! Each flow's load over time, in bits per second.

use serde::Serialize;

use super::rounded;
use crate::Run;
use crate::journal::{Entry, TrafficRow};
use crate::record::auction::group;

/// About one for every third pixel of a wide chart.
const MAX_POINTS: usize = 240;

#[derive(Serialize)]
pub(super) struct Flow<'a> {
    provider: &'a str,
    catalogue: &'a str,
    region: &'a str,
    /// The middle of each interval.
    time_ms: Vec<u64>,
    own: Vec<f64>,
    leased: Vec<f64>,
    origin: Vec<f64>,
    late: Vec<f64>,
    own_capacity: Vec<f64>,
    capacity: Vec<f64>,
    no_peering_late: Vec<f64>,
}

pub(super) fn flows(run: &Run) -> Vec<Flow<'_>> {
    let by_flow = group(&run.journal.traffic, |row| (row.provider.clone(), row.catalogue.clone(), row.region.clone()));
    by_flow.into_values().map(|rows| flow(&rows)).collect()
}

fn flow<'a>(rows: &[&'a Entry<TrafficRow>]) -> Flow<'a> {
    let intervals = || rows.chunks(rows.len().div_ceil(MAX_POINTS));
    let seconds = |rows: &[&Entry<TrafficRow>]| rows.iter().map(|row| row.span_ms.seconds()).sum::<f64>();
    let rate = |bytes: fn(&TrafficRow) -> u64| {
        intervals()
            .map(|rows| rounded(rows.iter().map(|row| bytes(row) as f64).sum::<f64>() * 8.0 / seconds(rows)))
            .collect()
    };
    let first = &rows[0].row;
    Flow {
        provider: &first.provider,
        catalogue: &first.catalogue,
        region: &first.region,
        time_ms: intervals().map(|rows| rows[0].time.0.saturating_add((seconds(rows) * 500.0) as u64)).collect(),
        own: rate(|row| row.own_bytes),
        leased: rate(|row| row.leased_bytes),
        origin: rate(|row| row.origin_bytes),
        late: rate(|row| row.late_bytes),
        own_capacity: rate(|row| row.own_capacity_bytes),
        capacity: rate(|row| row.own_capacity_bytes.saturating_add(row.leased_capacity_bytes)),
        no_peering_late: rate(|row| row.no_peering_late_bytes),
    }
}
