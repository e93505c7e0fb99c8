//! Summing ticks into the intervals of the `traffic` and `floor` tables.

use super::baseline::Tick;
use crate::journal::{FloorRow, Journal, OverflowTrafficRow, TrafficRow};
use crate::market::FlowReport;
use crate::scenario::Scenario;
use crate::traffic::Flow;
use crate::units::{Span, Time};

/// Enough for any chart, and few enough that the run file stays small.
const MAX_INTERVALS: u64 = 720;
const MIN_INTERVALS: u64 = 60;
const MAX_ROWS: u64 = 20_000;

/// The rows of the interval that is being summed.
pub(super) struct Timeline {
    flows: Vec<Flow>,
    tick: Span,
    interval: Span,
    start: Time,
    traffic: Vec<TrafficRow>,
    /// By flow, the bytes sent to overflow with the market and without it.
    overflow: Vec<[u64; 2]>,
    floor: FloorRow,
}

const NO_FLOOR: FloorRow = FloorRow { span_ms: Span::ZERO, demand_events: 0, late_bytes: 0 };

impl Timeline {
    pub fn new(scenario: &Scenario) -> Self {
        let intervals = (MAX_ROWS / scenario.flows.len().max(1) as u64).clamp(MIN_INTERVALS, MAX_INTERVALS);
        Self {
            flows: scenario.flows.clone(),
            tick: scenario.spec.tick,
            interval: scenario.spec.tick.times(scenario.ticks().div_ceil(intervals)),
            start: Time::START,
            traffic: scenario.flows.iter().map(no_traffic).collect(),
            overflow: vec![[0; 2]; scenario.flows.len()],
            floor: NO_FLOOR,
        }
    }

    pub fn add(&mut self, tick: &Tick, reports: &[FlowReport], journal: &mut Journal) {
        for (index, (row, report)) in self.traffic.iter_mut().zip(reports).enumerate() {
            let batch = &tick.demand.batches[index];
            row.requests += batch.requests_begun;
            row.bytes += batch.bytes;
            row.own_bytes += report.own_bytes;
            row.leased_bytes += report.leased_bytes;
            row.origin_bytes += report.origin_bytes;
            row.late_bytes += report.late_bytes - report.overflow_bytes;
            row.own_capacity_bytes = row.own_capacity_bytes.saturating_add(report.own_capacity_bytes);
            row.leased_capacity_bytes = row.leased_capacity_bytes.saturating_add(report.leased_capacity_bytes);
            let alone = tick.no_peering[index];
            row.no_peering_late_bytes += alone.bytes - alone.overflow_bytes;
            self.overflow[index][0] += report.overflow_bytes;
            self.overflow[index][1] += alone.overflow_bytes;
            self.floor.demand_events += batch.events.len() as u64;
        }
        self.floor.late_bytes += tick.floor_late_bytes;
        self.floor.span_ms = self.floor.span_ms + self.tick;
        if self.floor.span_ms >= self.interval {
            self.flush(journal);
        }
    }

    pub fn flush(&mut self, journal: &mut Journal) {
        let span_ms = self.floor.span_ms;
        if span_ms == Span::ZERO {
            return;
        }
        for (row, flow) in self.traffic.iter_mut().zip(&self.flows) {
            journal.record(self.start, TrafficRow { span_ms, ..std::mem::replace(row, no_traffic(flow)) });
        }
        for (overflow, flow) in self.overflow.iter_mut().zip(&self.flows).filter(|(overflow, _)| **overflow != [0; 2]) {
            let [bytes, no_peering_bytes] = std::mem::take(overflow);
            let Flow { provider, catalogue, region } = flow.clone();
            journal.record(
                self.start,
                OverflowTrafficRow { span_ms, provider, catalogue, region, bytes, no_peering_bytes },
            );
        }
        journal.record(self.start, std::mem::replace(&mut self.floor, NO_FLOOR));
        self.start = self.start + span_ms;
    }
}

fn no_traffic(flow: &Flow) -> TrafficRow {
    TrafficRow {
        span_ms: Span::ZERO,
        provider: flow.provider.clone(),
        catalogue: flow.catalogue.clone(),
        region: flow.region.clone(),
        requests: 0,
        bytes: 0,
        own_bytes: 0,
        leased_bytes: 0,
        origin_bytes: 0,
        late_bytes: 0,
        own_capacity_bytes: 0,
        leased_capacity_bytes: 0,
        no_peering_late_bytes: 0,
    }
}
