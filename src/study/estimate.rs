//! A mean with its 95% confidence interval, by Student's t.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The mean of a figure over several runs, and how sure it is.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Estimate {
    pub runs: usize,
    pub mean: f64,
    /// Half the interval's width. One run gives none.
    pub margin: Option<f64>,
}

/// The t that leaves 2.5% in each tail. It is cached, since finding it takes a search.
fn critical_t(degrees_of_freedom: usize) -> Option<f64> {
    static CACHE: Mutex<BTreeMap<usize, Option<f64>>> = Mutex::new(BTreeMap::new());

    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    *cache.entry(degrees_of_freedom).or_insert_with(|| {
        let distribution = StudentsT::new(0.0, 1.0, degrees_of_freedom as f64).ok()?;
        Some(distribution.inverse_cdf(0.975))
    })
}

impl Estimate {
    /// The estimate from a value for each run, or `None` if there are none.
    pub fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let values: Vec<_> = values.collect();
        let runs = values.len();

        // Summed as differences from the first, so that equal values have exactly no spread.
        let first = *values.first()?;
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / runs as f64;

        let sum_of_squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let standard_error = (sum_of_squares / ((runs - 1) * runs) as f64).sqrt();
        Some(Self { runs, mean, margin: critical_t(runs - 1).map(|t| t * standard_error) })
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
        assert_eq!(estimate.mean, 3.0);
        assert!((estimate.margin.unwrap() - 2.7764 * 0.5_f64.sqrt()).abs() < 1e-4);
        assert!(!estimate.is_within_noise());
    }

    #[test]
    fn one_run_cannot_be_told_from_noise() {
        assert!(Estimate::of([9.0].into_iter()).unwrap().is_within_noise());
    }
}
