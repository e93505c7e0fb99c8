//! A forecast, and the slices of time that it is made of.

use crate::economics::normal::{MAX_DEVIATIONS, normal_points};
use crate::units::Time;

/// The slices that a forecast cuts a lot's duration into.
const SLICES: u64 = 12;

/// One agent's forecast for one lot.
#[derive(Clone, Debug)]
pub(crate) struct Outlook {
    /// All of the flow's bytes per second, in equal slices of the lot's duration.
    pub path: Vec<f64>,
    /// The standard deviation of the load.
    pub spread: f64,
    /// The share of bytes that is for the lot's content.
    pub hot_share: f64,
    /// The requests for the lot's content over the whole duration.
    pub hot_requests: f64,
    pub request_bytes: f64,
}

impl Outlook {
    /// Loads that may occur, with their chances.
    pub fn outcomes(&self) -> impl Iterator<Item = (f64, f64)> {
        let slices = self.path.len() as f64;
        self.path.iter().flat_map(move |load| {
            normal_points().map(move |(z, chance)| ((load + z * self.spread).max(0.0), chance / slices))
        })
    }

    /// The part of a load that leases of the lot's content could take, after the buyer's own `served_first`.
    pub fn leasable(&self, load: f64, served_first: f64) -> f64 {
        self.hot_share * (load - served_first).max(0.0)
    }

    /// Whether the load stays at or under `capacity` in every outcome.
    pub fn is_within(&self, capacity: f64) -> bool {
        self.path.iter().all(|load| load + MAX_DEVIATIONS * self.spread <= capacity)
    }

    pub fn mean_load(&self) -> f64 {
        mean(&self.path)
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The middle of each slice of a period.
pub(crate) fn slice_times((start, end): (Time, Time)) -> impl Iterator<Item = Time> {
    (0..SLICES).map(move |slice| Time(start.0 + (end - start).0 * (2 * slice + 1) / (2 * SLICES)))
}
