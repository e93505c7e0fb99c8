//! What a buyer has seen of one flow.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use crate::economics::prediction::{Outlook, Trend};
use crate::journal::ArrivalRow;
use crate::market::lot::Lot;
use crate::market::{Content, FlowReport, Outbox};
use crate::traffic::Batch;
use crate::units::{Span, Time};

/// Past this share of the traffic, late misses mean that storage is the limit, and not a cold tail.
const STORAGE_BOUND_SHARE: f64 = 0.2;

/// A crowd's first lot was a false alarm if it drew less than this share of its forecast.
const FALSE_ALARM_SHARE: f64 = 0.2;
const TICKS_TO_BELIEVE: u32 = 3;

/// The bytes that were for some content, in each batch so far counted.
struct Wanted {
    content: Arc<Content>,
    bytes: VecDeque<u64>,
}

pub(super) struct Watch {
    pub tick: Span,
    pub as_of: Time,
    pub report: FlowReport,
    batches: VecDeque<Batch>,
    /// Lots whose forecasts are yet to be scored, with the forecast if it is a crowd's first, and the requests so far.
    scoring: Vec<(Arc<Lot>, Option<f64>, u64)>,
    /// For the content that was asked about in this tick or the last.
    wanted_bytes: RefCell<Vec<Wanted>>,
    late_ticks_running: u32,
    last_alarm_was_false: bool,
}

impl Watch {
    pub fn new(tick: Span) -> Self {
        Self {
            tick,
            as_of: Time::START,
            report: FlowReport::default(),
            batches: VecDeque::new(),
            scoring: Vec::new(),
            wanted_bytes: RefCell::default(),
            late_ticks_running: 0,
            last_alarm_was_false: false,
        }
    }

    pub fn observe(&mut self, now: Time, batch: Batch, report: FlowReport, history_ticks: u32, out: &mut Outbox) {
        let tick_start = now - self.tick;
        for (lot, _, requests) in self.scoring.iter_mut().filter(|(lot, ..)| lot.start < now) {
            let index =
                |time: Time| batch.events.partition_point(|event| u64::from(event.offset_ms) < (time - tick_start).0);
            let events = batch.events[index(lot.start)..index(lot.end)].iter();
            *requests += events
                .map(|event| u64::from(event.weight) * u64::from(lot.content.contains(event.object)))
                .sum::<u64>();
        }
        for (lot, forecast, requests) in self.scoring.extract_if(.., |(lot, ..)| lot.end <= now) {
            if let Some(forecast) = forecast {
                self.last_alarm_was_false = (requests as f64) < FALSE_ALARM_SHARE * forecast;
            }
            out.log(ArrivalRow { lot: lot.id.clone(), requests });
        }
        self.wanted_bytes.get_mut().retain(|wanted| wanted.bytes.len() == self.batches.len());
        if self.batches.len() == history_ticks as usize {
            self.batches.pop_front();
            self.wanted_bytes.get_mut().iter_mut().for_each(|wanted| _ = wanted.bytes.pop_front());
        }
        self.batches.push_back(batch);
        self.batches.make_contiguous();
        (self.as_of, self.report) = (now, report);
        self.late_ticks_running = if report.late_bytes > 0 { self.late_ticks_running + 1 } else { 0 };
    }

    /// After a false alarm, a new overload has to last before the buyer believes in it.
    pub fn is_waiting_to_see(&self) -> bool {
        self.last_alarm_was_false && self.late_ticks_running < TICKS_TO_BELIEVE
    }

    pub fn score_later(&mut self, lot: Arc<Lot>, first_forecast: Option<f64>) {
        self.scoring.push((lot, first_forecast, 0));
    }

    /// Oldest first.
    pub fn batches(&self) -> &[Batch] {
        self.batches.as_slices().0
    }

    pub fn per_second(&self, bytes_in_tick: u64) -> f64 {
        bytes_in_tick as f64 / self.tick.seconds()
    }

    pub fn load(&self) -> f64 {
        self.per_second(self.batches.back().map_or(0, |batch| batch.bytes))
    }

    /// What own servers can deliver on time, as egress or storage allows.
    pub fn own_capacity(&self) -> f64 {
        let report = &self.report;
        let served = report.own_bytes + report.origin_bytes;
        let is_storage_bound =
            report.late_for_misses_bytes as f64 > STORAGE_BOUND_SHARE * (served + report.late_bytes) as f64;
        self.per_second(if is_storage_bound { served } else { report.own_capacity_bytes })
    }

    pub fn recent_bytes(&self) -> u64 {
        self.batches.iter().map(|batch| batch.bytes).sum()
    }

    /// The share of recent bytes that was for this content.
    pub fn share_of(&self, content: &Arc<Content>) -> f64 {
        let mut known = self.wanted_bytes.borrow_mut();
        let index = known.iter().position(|wanted| Arc::ptr_eq(&wanted.content, content)).unwrap_or_else(|| {
            known.push(Wanted { content: content.clone(), bytes: VecDeque::new() });
            known.len() - 1
        });
        let count = |batch: &Batch| {
            batch
                .events
                .iter()
                .map(|event| event.total_bytes() * u64::from(content.contains(event.object)))
                .sum::<u64>()
        };
        let bytes = &mut known[index].bytes;
        bytes.extend(self.batches()[bytes.len()..].iter().map(count));
        bytes.iter().sum::<u64>() as f64 / self.recent_bytes().max(1) as f64
    }

    /// A quick outlook that no predictor's exceeds. Where it shows no need, counting objects is skipped.
    pub fn worst_case(&self) -> Outlook {
        let loads: Vec<_> = self.batches.iter().map(|batch| self.per_second(batch.bytes)).collect();
        let (trend, total) = (Trend::fit(&loads), loads.iter().sum::<f64>());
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
