//! Counting the requests that each lot really drew, to hold against its forecast.

use std::sync::Arc;

use crate::journal::ArrivalRow;
use crate::market::lot::Lot;
use crate::market::participant::Outbox;
use crate::traffic::Batch;
use crate::units::Time;

/// A crowd's first lot was a false alarm if it drew less than this share of its forecast.
const FALSE_ALARM_SHARE: f64 = 0.2;
/// A slow crowd is under way before the buyer's history begins, so no more of a forecast than this counts as ordinary.
const MAX_ORDINARY_SHARE: f64 = 0.5;

/// The requests that a crowd's first lot was expected to draw.
#[derive(Clone, Copy)]
pub(super) struct Alarm {
    forecast: f64,
    /// The part of them that would come without any crowd.
    ordinary: f64,
}

impl Alarm {
    /// `ordinary_rate` is the flow's requests a second before the crowd. A pull-through lot draws those too.
    pub fn new(lot: &Lot, forecast: f64, ordinary_rate: f64) -> Self {
        let ordinary = if lot.content.is_pushed() { 0.0 } else { ordinary_rate * lot.duration().seconds() };
        Self { forecast, ordinary: ordinary.min(MAX_ORDINARY_SHARE * forecast) }
    }

    fn was_false(self, requests: u64) -> bool {
        requests as f64 - self.ordinary < FALSE_ALARM_SHARE * (self.forecast - self.ordinary)
    }
}

/// A lot whose period is not over.
struct OpenScore {
    lot: Arc<Lot>,
    /// Set for a crowd's first lot.
    alarm: Option<Alarm>,
    requests: u64,
}

/// Follows every lot that a flow has called, won or not, to the end of its period.
#[derive(Default)]
pub(super) struct ForecastScorer {
    open: Vec<OpenScore>,
    last_alarm_was_false: bool,
}

impl ForecastScorer {
    pub fn add(&mut self, lot: Arc<Lot>, alarm: Option<Alarm>) {
        self.open.push(OpenScore { lot, alarm, requests: 0 });
    }

    pub fn last_alarm_was_false(&self) -> bool {
        self.last_alarm_was_false
    }

    /// Counts the tick from `tick_start` to `now`, and logs the totals of the lots that are over.
    pub fn count(&mut self, tick_start: Time, now: Time, batch: &Batch, out: &mut Outbox) {
        let index_at =
            |time: Time| batch.events.partition_point(|event| u64::from(event.offset_ms) < (time - tick_start).0);
        for OpenScore { lot, requests, .. } in self.open.iter_mut().filter(|score| score.lot.start < now) {
            let events = batch.events[index_at(lot.start)..index_at(lot.end)].iter();
            *requests +=
                events.map(|event| u64::from(event.weight) * u64::from(lot.content.covers(event.object))).sum::<u64>();
        }
        for score in self.open.extract_if(.., |score| score.lot.end <= now) {
            if let Some(alarm) = score.alarm {
                self.last_alarm_was_false = alarm.was_false(score.requests);
            }
            out.log(ArrivalRow { lot: score.lot.id.clone(), requests: score.requests });
        }
    }
}
