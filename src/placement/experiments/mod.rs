//! The papers' experiments, on generated inputs.

pub(crate) mod estimates;
pub(crate) mod qos;
mod workload;

use serde::Serialize;

pub(crate) use workload::{Setting, Workload};

/// One table of results. A cell is empty where there was no result.
#[derive(Serialize)]
pub(crate) struct Figure {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Series>,
}

#[derive(Serialize)]
pub(crate) struct Series {
    pub name: String,
    pub values: Vec<Option<f64>>,
}

/// Nothing, if any trial has no result.
fn mean(trials: impl ExactSizeIterator<Item = Option<f64>>) -> Option<f64> {
    let count = trials.len() as f64;
    trials.sum::<Option<f64>>().map(|sum| sum / count)
}
