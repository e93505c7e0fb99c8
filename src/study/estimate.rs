//! A mean with its 95% confidence interval, by Student's t.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Estimate {
    pub runs: usize,
    pub mean: f64,
    /// Half the interval's width. One run gives none.
    pub margin: Option<f64>,
}

fn quantile(freedom: usize) -> Option<f64> {
    static KNOWN: Mutex<BTreeMap<usize, Option<f64>>> = Mutex::new(BTreeMap::new());
    let find = || StudentsT::new(0.0, 1.0, freedom as f64).ok().map(|law| law.inverse_cdf(0.975));
    *KNOWN.lock().unwrap_or_else(PoisonError::into_inner).entry(freedom).or_insert_with(find)
}

impl Estimate {
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let values: Vec<_> = values.collect();
        // From the first, so that equal values have exactly no spread.
        let (first, runs) = (*values.first()?, values.len());
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / runs as f64;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Some(Self { runs, mean, margin: quantile(runs - 1).map(|t| t * (squares / ((runs - 1) * runs) as f64).sqrt()) })
    }

    /// Whether the interval holds zero, or there is none.
    pub fn is_within_noise(&self) -> bool {
        self.margin.is_none_or(|margin| self.mean.abs() <= margin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tables give t = 2.7764 for four degrees of freedom, and these have a variance of 2.5.
    #[test]
    fn the_interval_is_that_of_the_tables() {
        let estimate = Estimate::of([1.0, 2.0, 3.0, 4.0, 5.0].into_iter()).unwrap();
        assert!(estimate.mean == 3.0 && (estimate.margin.unwrap() - 2.7764 * 0.5_f64.sqrt()).abs() < 1e-4);
        assert!(!estimate.is_within_noise() && Estimate::of([9.0].into_iter()).unwrap().is_within_noise());
    }
}
