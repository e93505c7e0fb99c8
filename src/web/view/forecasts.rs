//! A sample of the buyers' forecasts, against the requests that came.

use std::collections::BTreeMap;

use serde::Serialize;

use super::reduce::{downsample, rounded};
use crate::journal::{ForecastSource, Journal};
use crate::units::AuctionId;

const MAX_FORECASTS: usize = 1_000;

/// The requests that a lot's buyer forecast for it, and those that came.
#[derive(Serialize)]
pub(super) struct Forecast {
    auction: AuctionId,
    time_ms: u64,
    #[serde(rename = "came")]
    actual: u64,
    by_predictor: BTreeMap<ForecastSource, f64>,
}

pub(super) fn forecasts(journal: &Journal) -> Vec<Forecast> {
    let actual_by_lot: BTreeMap<_, _> =
        downsample(&journal.arrivals, MAX_FORECASTS).map(|row| (&row.lot, row.requests)).collect();
    let sampled_lots: BTreeMap<_, _> =
        journal.lots.iter().filter(|lot| actual_by_lot.contains_key(&lot.lot)).map(|lot| (&lot.lot, lot)).collect();

    let mut predictions_by_lot = BTreeMap::<_, BTreeMap<_, _>>::new();
    for row in &journal.forecasts {
        if sampled_lots.get(&row.lot).is_some_and(|lot| lot.buyer == row.agent) {
            predictions_by_lot.entry(&row.lot).or_default().insert(row.predictor, rounded(row.requests));
        }
    }

    let mut forecasts = Vec::new();
    for closing in &journal.auctions {
        if let Some(by_predictor) = predictions_by_lot.remove(&closing.lot) {
            forecasts.push(Forecast {
                auction: closing.auction,
                time_ms: sampled_lots[&closing.lot].time.0,
                actual: actual_by_lot[&closing.lot],
                by_predictor,
            });
        }
    }
    forecasts
}
