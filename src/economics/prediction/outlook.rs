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
    /// Set where the path is that of a crowd, which may end.
    pub passing: Option<Passing>,
}

/// The chance that a crowd lasts, and the load to expect if it does not.
#[derive(Clone, Debug)]
pub(crate) struct Passing {
    /// For each slice of the path.
    pub chances_to_last: Vec<f64>,
    pub load_after: f64,
    pub spread_after: f64,
}

impl Passing {
    /// The share of the lot's duration for which the crowd is expected to last.
    pub fn lasting_share(&self) -> f64 {
        mean(&self.chances_to_last)
    }
}

impl Outlook {
    /// One load throughout, all of which is for the lot's content.
    pub fn steady(load: f64, spread: f64, request_bytes: f64) -> Self {
        Self { path: vec![load], spread, hot_share: 1.0, hot_requests: 0.0, request_bytes, passing: None }
    }

    /// Loads that may occur, with their chances.
    pub fn outcomes(&self) -> impl Iterator<Item = (f64, f64)> {
        let slices = self.path.len() as f64;
        let passing = self.passing.as_ref();
        let lasting = self.path.iter().enumerate().map(move |(slice, load)| {
            (*load, self.spread, passing.map_or(1.0, |passing| passing.chances_to_last[slice]) / slices)
        });
        let passed = passing.map(|passing| (passing.load_after, passing.spread_after, 1.0 - passing.lasting_share()));
        lasting.chain(passed).flat_map(|(load, spread, weight)| {
            normal_points().map(move |(z, chance)| ((load + z * spread).max(0.0), chance * weight))
        })
    }

    /// The part of a load that leases of the lot's content could take, after the buyer's own `served_first`.
    /// Own servers begin with the other content.
    pub fn leasable(&self, load: f64, served_first: f64) -> f64 {
        (self.hot_share * load).min(load - served_first).max(0.0)
    }

    /// The highest load in any outcome of the path.
    pub fn highest_load(&self) -> f64 {
        self.path.iter().copied().fold(0.0, f64::max) + MAX_DEVIATIONS * self.spread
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
