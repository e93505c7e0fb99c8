//! What a buyer has seen of one flow.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use super::pull_record::PullRecord;
use super::scoring::ForecastScorer;
use crate::economics::normal::MAX_DEVIATIONS;
use crate::economics::prediction::{Outlook, Trend};
use crate::market::content::Content;
use crate::market::edge::{FlowReport, FlowTick};
use crate::market::participant::Outbox;
use crate::terms::MarketTerms;
use crate::traffic::Batch;
use crate::units::{Span, Time};

/// Past this share of the traffic, late misses mean that storage is the limit, and not a cold tail.
const STORAGE_BOUND_SHARE: f64 = 0.2;
/// After a false alarm, requests must be late for this many ticks in a row before the buyer acts.
const TICKS_TO_BELIEVE: u32 = 3;

/// A buyer looks back for one of this many parts of a lease's length, which is as long as its shortest lease.
const LEASE_PARTS_FOR_LOOK_BACK: u64 = 3;
/// It looks back less far where that would keep more events than this.
const MAX_OLDER_EVENTS: usize = 4_000_000;

/// The bytes that were for some content, in each of the oldest batches that have been counted.
struct ContentBytes {
    content: Arc<Content>,
    by_batch: VecDeque<u64>,
}

/// The last few ticks of one flow's requests, and the report on the latest.
pub(super) struct TrafficMonitor {
    pub scorer: ForecastScorer,
    pub pull_record: PullRecord,
    tick: Span,
    as_of: Time,
    report: FlowReport,
    batches: VecDeque<Batch>,
    /// The batches before those, to look back on.
    older: VecDeque<Batch>,
    older_events: usize,
    /// A cache for [`Self::bytes_for`], of the content that was asked about in this tick or the last.
    content_bytes: RefCell<Vec<ContentBytes>>,
    late_ticks_in_a_row: u32,
}

impl TrafficMonitor {
    pub fn new(tick: Span) -> Self {
        Self {
            scorer: ForecastScorer::default(),
            pull_record: PullRecord::default(),
            tick,
            as_of: Time::START,
            report: FlowReport::default(),
            batches: VecDeque::new(),
            older: VecDeque::new(),
            older_events: 0,
            content_bytes: RefCell::default(),
            late_ticks_in_a_row: 0,
        }
    }

    pub fn observe(&mut self, now: Time, FlowTick { batch, report }: FlowTick, market: &MarketTerms, out: &mut Outbox) {
        self.scorer.count(now - self.tick, now, &batch, out);
        self.pull_record.observe(&report, self.tick);

        let content_bytes = self.content_bytes.get_mut();
        content_bytes.retain(|counted| counted.by_batch.len() == self.batches.len());
        if self.batches.len() == market.history_ticks as usize
            && let Some(oldest) = self.batches.pop_front()
        {
            for counted in content_bytes {
                counted.by_batch.pop_front();
            }
            self.keep_to_look_back(oldest, market);
        }
        self.batches.push_back(batch);
        self.batches.make_contiguous();

        self.as_of = now;
        self.report = report;
        self.late_ticks_in_a_row = if self.is_late() { self.late_ticks_in_a_row + 1 } else { 0 };
    }

    fn keep_to_look_back(&mut self, batch: Batch, market: &MarketTerms) {
        let ticks = (market.lease.0 / LEASE_PARTS_FOR_LOOK_BACK).div_ceil(self.tick.0);
        let max_older = ticks.saturating_sub(market.history_ticks.into()) as usize;
        self.older_events += batch.events.len();
        self.older.push_back(batch);
        while (self.older.len() > max_older || self.older_events > MAX_OLDER_EVENTS)
            && let Some(oldest) = self.older.pop_front()
        {
            self.older_events -= oldest.events.len();
        }
    }

    /// The fewest requests a second in any tick that it keeps.
    pub fn lowest_request_rate(&self) -> f64 {
        let requests = self.older.iter().chain(&self.batches).map(|batch| batch.requests);
        self.per_second(requests.min().unwrap_or(0))
    }

    /// All the batches that it keeps, oldest first.
    pub fn batches_to_look_back_on(&self) -> Vec<Batch> {
        self.older.iter().chain(&self.batches).cloned().collect()
    }

    pub fn tick(&self) -> Span {
        self.tick
    }

    /// The end of the latest tick.
    pub fn as_of(&self) -> Time {
        self.as_of
    }

    pub fn report(&self) -> &FlowReport {
        &self.report
    }

    /// Oldest first.
    pub fn batches(&self) -> &[Batch] {
        self.batches.as_slices().0
    }

    /// Whether any request of the latest tick was late.
    pub fn is_late(&self) -> bool {
        self.report.late_bytes > 0
    }

    /// After a false alarm, a new overload has to last before the buyer believes in it.
    pub fn is_waiting_to_see(&self) -> bool {
        self.scorer.last_alarm_was_false() && self.late_ticks_in_a_row < TICKS_TO_BELIEVE
    }

    pub fn per_second(&self, bytes_in_tick: u64) -> f64 {
        bytes_in_tick as f64 / self.tick.seconds()
    }

    /// Bytes per second in the latest tick.
    pub fn load(&self) -> f64 {
        self.per_second(self.batches.back().map_or(0, |batch| batch.bytes))
    }

    /// The part of the load that was late.
    pub fn late_load(&self) -> f64 {
        self.per_second(self.report.late_bytes)
    }

    /// What own servers can deliver on time, as egress or storage allows.
    pub fn own_capacity(&self) -> f64 {
        let report = &self.report;
        let served = report.own_bytes + report.origin_bytes;
        // A pull-through lease takes any request before own servers do, so what it delivers they might have too.
        let pulled = &report.pull_through;
        let could_have_served = served + pulled.delivered_bytes - pulled.late_bytes;
        let own_late_misses = report.late_for_misses_bytes - pulled.late_bytes;
        let is_storage_bound =
            own_late_misses as f64 > STORAGE_BOUND_SHARE * (could_have_served + report.late_bytes) as f64;
        let capacity = report.own_capacity_bytes;
        self.per_second(if is_storage_bound { could_have_served.min(capacity) } else { capacity })
    }

    /// What own servers can deliver on time, as egress alone allows.
    pub fn own_egress(&self) -> f64 {
        self.per_second(self.report.own_capacity_bytes)
    }

    /// The share of the load that own servers might not carry.
    pub fn needed_share(&self) -> f64 {
        let worst = self.worst_case();
        (1.0 - self.own_capacity() / (worst.mean_load() + MAX_DEVIATIONS * worst.spread)).max(0.0)
    }

    pub fn recent_bytes(&self) -> u64 {
        self.batches.iter().map(|batch| batch.bytes).sum()
    }

    /// The share of recent bytes that was for this content.
    pub fn share_of(&self, content: &Arc<Content>) -> f64 {
        self.bytes_for(content, self.batches.len()) as f64 / self.recent_bytes().max(1) as f64
    }

    /// The same in the later half of those ticks, which follows a growing crowd more closely.
    pub fn latest_share_of(&self, content: &Arc<Content>) -> f64 {
        let ticks = self.batches.len().div_ceil(2);
        let total: u64 = self.batches.iter().rev().take(ticks).map(|batch| batch.bytes).sum();
        self.bytes_for(content, ticks) as f64 / total.max(1) as f64
    }

    /// The bytes that were for this content in the last few ticks.
    fn bytes_for(&self, content: &Arc<Content>, ticks: usize) -> u64 {
        let mut cache = self.content_bytes.borrow_mut();
        let index = cache.iter().position(|counted| Arc::ptr_eq(&counted.content, content)).unwrap_or_else(|| {
            cache.push(ContentBytes { content: content.clone(), by_batch: VecDeque::new() });
            cache.len() - 1
        });
        let by_batch = &mut cache[index].by_batch;
        for batch in &self.batches()[by_batch.len()..] {
            let bytes = batch.events.iter().map(|event| event.total_bytes() * u64::from(content.covers(event.object)));
            by_batch.push_back(bytes.sum());
        }
        by_batch.iter().rev().take(ticks).sum()
    }

    /// A quick outlook that no predictor's exceeds. Where it shows no need, counting objects is skipped.
    pub fn worst_case(&self) -> Outlook {
        let loads: Vec<_> = self.batches.iter().map(|batch| self.per_second(batch.bytes)).collect();
        let trend = Trend::fit(&loads);
        let total: f64 = loads.iter().sum();
        let requests: u64 = self.batches.iter().map(|batch| batch.requests).sum();
        Outlook {
            path: vec![trend.highest().max(total / loads.len().max(1) as f64)],
            spread: trend.spread,
            hot_share: 1.0,
            hot_requests: 0.0,
            request_bytes: (total * self.tick.seconds() / requests.max(1) as f64).max(1.0),
        }
    }
}
