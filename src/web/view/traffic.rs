//! Each flow's load over time, in bits per second.

use serde::Serialize;

use super::reduce::rounded;
use crate::journal::{Entry, Journal, OverflowTrafficRow, TrafficRow};
use crate::record::rows::group_by;

/// About one for every third pixel of a wide chart.
const MAX_POINTS: usize = 240;

/// One flow's series, which all have a point for each interval.
#[derive(Serialize)]
pub(super) struct Flow<'a> {
    provider: &'a str,
    catalogue: &'a str,
    region: &'a str,
    /// The middle of each interval.
    time_ms: Vec<u64>,
    own: Vec<u64>,
    leased: Vec<u64>,
    origin: Vec<u64>,
    late: Vec<u64>,
    own_capacity: Vec<u64>,
    /// Own and leased together.
    capacity: Vec<u64>,
    no_peering_late: Vec<u64>,
    /// These two are empty if nothing went to overflow.
    overflow: Vec<u64>,
    no_peering_overflow: Vec<u64>,
}

/// Consecutive rows of one flow, which make one point of each series. There is at least one.
struct Interval<'a>(&'a [&'a Entry<TrafficRow>]);

impl Interval<'_> {
    fn seconds(&self) -> f64 {
        self.0.iter().map(|row| row.span_ms.seconds()).sum()
    }

    fn middle_ms(&self) -> u64 {
        let half_ms = (self.seconds() * 500.0) as u64;
        self.0[0].time.0.saturating_add(half_ms)
    }

    fn mean_bps(&self, bytes: impl Fn(&Entry<TrafficRow>) -> u64) -> u64 {
        let total_bytes: f64 = self.0.iter().map(|row| bytes(row) as f64).sum();
        rounded(total_bytes * 8.0 / self.seconds()) as u64
    }
}

pub(super) fn flows(journal: &Journal) -> Vec<Flow<'_>> {
    let by_flow = group_by(&journal.traffic, |row| (row.provider.clone(), row.catalogue.clone(), row.region.clone()));
    let mut overflow =
        group_by(&journal.overflow_traffic, |row| (row.provider.clone(), row.catalogue.clone(), row.region.clone()));
    by_flow.into_iter().map(|(key, rows)| flow(&rows, &overflow.remove(&key).unwrap_or_default())).collect()
}

/// `overflow` has a row only for the times at which there was any.
fn flow<'a>(rows: &[&'a Entry<TrafficRow>], overflow: &[&Entry<OverflowTrafficRow>]) -> Flow<'a> {
    let intervals: Vec<_> = rows.chunks(rows.len().div_ceil(MAX_POINTS)).map(Interval).collect();
    let series = |bytes: fn(&TrafficRow) -> u64| {
        intervals.iter().map(|interval| interval.mean_bps(|entry| bytes(&entry.row))).collect()
    };
    let overflow_series = |bytes: fn(&OverflowTrafficRow) -> u64| {
        let at_same_time = |entry: &Entry<TrafficRow>| {
            overflow.binary_search_by_key(&entry.time, |row| row.time).map_or(0, |index| bytes(&overflow[index].row))
        };
        let wanted = if overflow.is_empty() { &[] } else { &intervals[..] };
        wanted.iter().map(|interval| interval.mean_bps(at_same_time)).collect()
    };
    let first = &rows[0].row;
    Flow {
        provider: &first.provider,
        catalogue: &first.catalogue,
        region: &first.region,
        time_ms: intervals.iter().map(Interval::middle_ms).collect(),
        own: series(|row| row.own_bytes),
        leased: series(|row| row.leased_bytes),
        origin: series(|row| row.origin_bytes),
        late: series(|row| row.late_bytes),
        own_capacity: series(|row| row.own_capacity_bytes),
        capacity: series(|row| row.own_capacity_bytes.saturating_add(row.leased_capacity_bytes)),
        no_peering_late: series(|row| row.no_peering_late_bytes),
        overflow: overflow_series(|row| row.bytes),
        no_peering_overflow: overflow_series(|row| row.no_peering_bytes),
    }
}
