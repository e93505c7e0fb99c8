//! The results of an experiment, as tables.

use serde::Serialize;

/// One table of results.
#[derive(Serialize)]
pub(crate) struct Figure {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Series>,
}

/// One algorithm's row of a figure. A cell is empty where there was no result.
#[derive(Serialize)]
pub(crate) struct Series {
    pub name: String,
    pub values: Vec<Option<f64>>,
}

/// The mean of some trials, unless any of them has no result.
pub(super) fn mean(trials: impl ExactSizeIterator<Item = Option<f64>>) -> Option<f64> {
    let count = trials.len() as f64;
    trials.sum::<Option<f64>>().map(|sum| sum / count)
}

/// A share as a heading, such as `20%`.
pub(super) fn whole_percent(share: f64) -> String {
    format!("{:.0}%", share * 100.0)
}
