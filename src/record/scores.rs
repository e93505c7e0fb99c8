//! Each predictor's forecasts against the requests that came.

use std::collections::BTreeMap;

use serde::Serialize;

use super::rows::group_by;
use crate::journal::{Entry, ForecastRow, Journal};
use crate::terms::PredictorName;
use crate::units::Keyword;

/// How well one predictor did over a run.
#[derive(Debug, Serialize)]
pub(crate) struct Score {
    pub predictor: PredictorName,
    /// Whether the agents traded on it.
    pub used: bool,
    pub lots: usize,
    /// Σ|forecast − actual| / Σ actual.
    pub error: f64,
    /// Σ(forecast − actual) / Σ actual.
    pub bias: f64,
}

/// A buyer's forecasts for one lot, with the requests that came.
struct Sample<'a> {
    forecasts: Vec<&'a Entry<ForecastRow>>,
    actual: f64,
}

/// A score for each predictor, or none at all if there were no requests to forecast.
pub(crate) fn scores(journal: &Journal) -> Vec<Score> {
    let samples = samples(journal);
    let total_actual: f64 = samples.iter().map(|sample| sample.actual).sum();
    if total_actual == 0.0 {
        return Vec::new();
    }
    PredictorName::ALL.iter().map(|&predictor| score(predictor, &samples, total_actual)).collect()
}

/// The lots that every predictor forecast, and that the run saw to their end.
fn samples(journal: &Journal) -> Vec<Sample<'_>> {
    let buyers: BTreeMap<_, _> = journal.lots.iter().map(|lot| (&lot.lot, &lot.buyer)).collect();
    let by_lot_and_agent = group_by(&journal.forecasts, |row| (row.lot.clone(), row.agent.clone()));

    let mut samples = Vec::new();
    for arrival in &journal.arrivals {
        if let Some(&buyer) = buyers.get(&arrival.lot)
            && let Some(forecasts) = by_lot_and_agent.get(&(arrival.lot.clone(), buyer.clone()))
            && forecasts.len() == PredictorName::ALL.len()
        {
            samples.push(Sample { forecasts: forecasts.clone(), actual: arrival.requests as f64 });
        }
    }
    samples
}

fn score(predictor: PredictorName, samples: &[Sample<'_>], total_actual: f64) -> Score {
    let mut used = false;
    let mut errors = Vec::new();
    for sample in samples {
        for forecast in sample.forecasts.iter().filter(|row| row.predictor == predictor.into()) {
            used |= forecast.used;
            errors.push(forecast.requests - sample.actual);
        }
    }
    Score {
        predictor,
        used,
        lots: samples.len(),
        error: errors.iter().map(|error| error.abs()).sum::<f64>() / total_actual,
        bias: errors.iter().sum::<f64>() / total_actual,
    }
}
