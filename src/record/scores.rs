//! Each predictor's forecasts against the requests that came.

use std::collections::BTreeMap;

use serde::Serialize;

use super::auction::group;
use crate::journal::Journal;
use crate::terms::PredictorName;
use crate::units::Keyword;

#[derive(Debug, Serialize)]
pub(crate) struct Score {
    pub predictor: PredictorName,
    /// Whether the agents traded on it.
    pub used: bool,
    pub lots: usize,
    /// Σ|forecast − came| / Σ came.
    pub error: f64,
    /// Σ(forecast − came) / Σ came.
    pub bias: f64,
}

/// Over the buyers' forecasts for the lots that every predictor forecast and that the run saw to their end.
pub(crate) fn scores(journal: &Journal) -> Vec<Score> {
    let buyers: BTreeMap<_, _> = journal.lots.iter().map(|lot| (&lot.lot, &lot.buyer)).collect();
    let forecasts = group(&journal.forecasts, |row| (row.lot.clone(), row.agent.clone()));
    let scored = journal.arrivals.iter().filter_map(|arrival| {
        let rows = forecasts.get(&(arrival.lot.clone(), (*buyers.get(&arrival.lot)?).clone()))?;
        (rows.len() == PredictorName::ALL.len()).then_some((rows, arrival.requests as f64))
    });
    let scored: Vec<_> = scored.collect();
    let came: f64 = scored.iter().map(|(_, came)| came).sum();
    let score = |&predictor: &PredictorName| {
        let own = || {
            scored
                .iter()
                .flat_map(|(rows, came)| rows.iter().map(move |row| (row, came)))
                .filter(move |(row, _)| row.predictor == predictor)
        };
        let misses = || own().map(|(row, came)| row.requests - came);
        let (error, bias) = (misses().map(f64::abs).sum::<f64>() / came, misses().sum::<f64>() / came);
        Score { predictor, used: own().any(|(row, _)| row.used), lots: scored.len(), error, bias }
    };
    PredictorName::ALL.iter().filter(|_| came > 0.0).map(score).collect()
}
