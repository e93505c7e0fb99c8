//! What a buyer has seen of one flow.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use super::crowds::{Change, CrowdRecord};
use super::own_capacity::OwnCapacity;
use super::pull_record::PullRecord;
use super::scoring::ForecastScorer;
use crate::economics::prediction::{Jitter, Outlook, Trend};
use crate::market::content::Content;
use crate::market::edge::{FlowReport, FlowTick};
use crate::market::participant::Outbox;
use crate::terms::PublicTerms;
use crate::traffic::Batch;
use crate::units::{Span, Time};

/// A buyer looks back for a part of a lease's length, but less far where that would keep more events than this.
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
    pub crowds: CrowdRecord,
    tick: Span,
    step: Span,
    lease: Span,
    look_back: Span,
    history_ticks: usize,
    /// Otherwise the predictor repeats the mean of the history.
    follows_trend: bool,
    as_of: Time,
    report: FlowReport,
    batches: VecDeque<Batch>,
    /// The batches before those, to look back on.
    older: VecDeque<Batch>,
    older_events: usize,
    /// A cache for [`Self::bytes_for`], of the content that was asked about in this tick or the last.
    content_bytes: RefCell<Vec<ContentBytes>>,
    own_capacity: OwnCapacity,
    jitter: Jitter,
    worst_case: Outlook,
}

impl TrafficMonitor {
    pub fn new(terms: &PublicTerms) -> Self {
        Self {
            scorer: ForecastScorer::default(),
            pull_record: PullRecord::default(),
            crowds: CrowdRecord::new(terms),
            tick: terms.tick,
            step: terms.step(),
            lease: terms.market.lease,
            look_back: terms.market.lease_part(),
            history_ticks: terms.history_ticks(),
            follows_trend: terms.market.follows_trend(),
            as_of: Time::START,
            report: FlowReport::default(),
            batches: VecDeque::new(),
            older: VecDeque::new(),
            older_events: 0,
            content_bytes: RefCell::default(),
            own_capacity: OwnCapacity::default(),
            jitter: Jitter::new(terms),
            worst_case: Outlook::steady(0.0, 0.0, 1.0),
        }
    }

    pub fn observe(&mut self, now: Time, FlowTick { batch, report }: FlowTick, out: &mut Outbox) {
        self.scorer.count(now - self.tick, now, &batch, out);
        self.pull_record.observe(&report, self.tick, self.step);

        let content_bytes = self.content_bytes.get_mut();
        content_bytes.retain(|counted| counted.by_batch.len() == self.batches.len());
        if self.batches.len() == self.history_ticks
            && let Some(oldest) = self.batches.pop_front()
        {
            for counted in content_bytes {
                counted.by_batch.pop_front();
            }
            self.keep_to_look_back(oldest);
        }
        self.batches.push_back(batch);
        self.batches.make_contiguous();

        self.as_of = now;
        self.report = report;
        self.own_capacity.observe(now, &report, self.lease);
        let taken = self.per_second(report.taken_capacity_bytes);
        if self.crowds.observe(now, self.load(), self.own_egress() + taken, taken) == Change::CrowdHasGone {
            self.forget_all_but_latest();
        }
        let loads: Vec<_> = self.batches.iter().map(|batch| self.per_second(batch.bytes)).collect();
        self.jitter.observe(&loads);
        self.worst_case = self.fit_worst_case(&loads);
    }

    /// A crowd that has gone would keep the forecasts high, and the lists stale, for as long as it is in the history.
    fn forget_all_but_latest(&mut self) {
        self.batches.drain(..self.batches.len() - 1);
        self.batches.make_contiguous();
        self.older.clear();
        self.older_events = 0;
        self.content_bytes.get_mut().clear();
    }

    fn keep_to_look_back(&mut self, batch: Batch) {
        let ticks = self.look_back.0.div_ceil(self.tick.0) as usize;
        let max_older = ticks.saturating_sub(self.history_ticks);
        self.older_events += batch.events.len();
        self.older.push_back(batch);
        while (self.older.len() > max_older || self.older_events > MAX_OLDER_EVENTS)
            && let Some(oldest) = self.older.pop_front()
        {
            self.older_events -= oldest.events.len();
        }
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

    pub fn per_second(&self, bytes_in_tick: u64) -> f64 {
        bytes_in_tick as f64 / self.tick.seconds()
    }

    /// Bytes per second in the latest tick.
    pub fn load(&self) -> f64 {
        self.per_second(self.batches.back().map_or(0, |batch| batch.bytes))
    }

    /// The most bytes per second in any tick of the latest `span`.
    pub fn peak_load(&self, span: Span) -> f64 {
        let latest = self.batches.iter().rev().take(span.0.div_ceil(self.tick.0) as usize);
        self.per_second(latest.map(|batch| batch.bytes).max().unwrap_or(0))
    }

    /// The least standard deviation to expect of a load, by how much this flow jumps about.
    pub fn min_spread(&self, load: f64) -> f64 {
        self.jitter.share() * load
    }

    /// The part of the load that was late.
    pub fn late_load(&self) -> f64 {
        self.per_second(self.report.late_bytes)
    }

    /// What own servers can deliver on time, as egress or storage allows.
    pub fn own_capacity(&self) -> f64 {
        self.per_second(self.own_capacity.bytes())
    }

    /// What own servers can deliver on time, as egress alone allows.
    pub fn own_egress(&self) -> f64 {
        self.per_second(self.report.own_capacity_bytes)
    }

    /// The share of the load that own servers might not carry.
    pub fn needed_share(&self) -> f64 {
        (1.0 - self.own_capacity() / self.worst_case.highest_load()).max(0.0)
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
    pub fn worst_case(&self) -> &Outlook {
        &self.worst_case
    }

    fn fit_worst_case(&self, loads: &[f64]) -> Outlook {
        let trend = Trend::fit(loads, self.tick);
        let total: f64 = loads.iter().sum();
        let load = if self.follows_trend { trend.highest() } else { trend.highest().max(total / loads.len() as f64) };
        let requests: f64 = self.batches.iter().map(|batch| batch.requests).sum();
        let request_bytes = (total * self.tick.seconds() / requests.max(f64::MIN_POSITIVE)).max(1.0);
        Outlook::steady(load, trend.spread.max(self.min_spread(load)), request_bytes)
    }
}
