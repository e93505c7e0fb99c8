//! Counting the requests that each lot really drew, to hold against its forecast.

use std::sync::Arc;

use crate::journal::ArrivalRow;
use crate::market::lot::Lot;
use crate::market::participant::Outbox;
use crate::traffic::Batch;
use crate::units::Time;

/// A lot whose period is not over.
struct OpenScore {
    lot: Arc<Lot>,
    requests: f64,
}

/// Follows every lot that a flow has called, won or not, to the end of its period.
#[derive(Default)]
pub(super) struct ForecastScorer {
    open: Vec<OpenScore>,
}

impl ForecastScorer {
    pub fn add(&mut self, lot: Arc<Lot>) {
        self.open.push(OpenScore { lot, requests: 0.0 });
    }

    /// Counts the tick from `tick_start` to `now`, and logs the totals of the lots that are over.
    pub fn count(&mut self, tick_start: Time, now: Time, batch: &Batch, out: &mut Outbox) {
        let index_at =
            |time: Time| batch.events.partition_point(|event| u64::from(event.offset_ms) < (time - tick_start).0);
        for OpenScore { lot, requests } in self.open.iter_mut().filter(|score| score.lot.start < now) {
            let events = batch.events[index_at(lot.start)..index_at(lot.end)].iter();
            *requests +=
                events.map(|event| event.requests() * f64::from(lot.content.covers(event.object))).sum::<f64>();
        }
        for score in self.open.extract_if(.., |score| score.lot.end <= now) {
            out.log(ArrivalRow { lot: score.lot.id.clone(), requests: score.requests.round() as u64 });
        }
    }
}
