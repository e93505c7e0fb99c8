//! Forecasts of a flow's load, and of the part of it that wants a lot's content.

mod custom;
mod history;
mod tally;
mod trend;
mod walk;
mod zipf;

use std::sync::Arc;

pub(crate) use custom::OwnPredictor;
pub use custom::{LoadQuestion, Predictor};
pub(crate) use history::{History, Seen};
pub(crate) use tally::Tally;
pub(crate) use trend::Trend;

use super::normal_points;
use crate::terms::{MarketTerms, PredictorName, Pricing, Rules};
use crate::units::Time;

/// The slices that a forecast cuts a lot's duration into.
pub(crate) const SLICES: u64 = 12;
/// How far off a buyer takes its own forecast of a planned event to be, as a share of the peak.
const DECLARED_SPREAD: f64 = 0.05;

/// What a lot tells sellers about its demand.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    History(Arc<History>),
    /// The buyer's forecast of a planned event, in bytes per second for each slice.
    Declared {
        path: Vec<f64>,
        hot_share: f64,
        request_bytes: f64,
    },
}

/// No load at all.
impl Default for Evidence {
    fn default() -> Self {
        Self::Declared { path: vec![0.0], hot_share: 0.0, request_bytes: 1.0 }
    }
}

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
        self.path.iter().all(|load| load + super::FARTHEST_DEVIATIONS * self.spread <= capacity)
    }

    pub fn mean_load(&self) -> f64 {
        mean(&self.path)
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The middle of each slice of a period.
pub(crate) fn slice_times((start, end): (Time, Time)) -> impl Iterator<Item = Time> {
    (0..SLICES).map(move |slice| Time(start.0 + (end - start).0 * (2 * slice + 1) / (2 * SLICES)))
}

/// What a lot's objects get of each request for the flow.
#[derive(Clone, Copy, Debug, Default)]
struct Shares {
    requests: f64,
    bytes: f64,
}

/// A predictor with one agent's beliefs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Forecaster {
    pub predictor: PredictorName,
    rules: Rules,
    rho: f64,
    mu: Option<f64>,
    similar_ids: f64,
}

impl Forecaster {
    pub fn new(market: &MarketTerms, pricing: &Pricing) -> Self {
        Self {
            predictor: market.predictor,
            rules: market.prediction(),
            rho: pricing.rho,
            mu: pricing.mu,
            similar_ids: market.similar_ids,
        }
    }

    pub fn outlook(&self, evidence: &Evidence, period: (Time, Time)) -> Outlook {
        let seconds = (period.1 - period.0).seconds();
        match evidence {
            Evidence::History(history) => self.extrapolate(history, period),
            Evidence::Declared { path, hot_share, request_bytes } => Outlook {
                path: path.clone(),
                spread: DECLARED_SPREAD * path.iter().copied().fold(0.0, f64::max),
                hot_share: *hot_share,
                hot_requests: hot_share * mean(path) * seconds / request_bytes,
                request_bytes: *request_bytes,
            },
        }
    }

    fn extrapolate(&self, history: &History, period: (Time, Time)) -> Outlook {
        let tick = history.tick.seconds();
        let per_second = |series: &[f64]| -> Vec<f64> {
            let trend = Trend::fit(series);
            // The last sample stands for the middle of the tick before `as_of`.
            let ahead = |time: Time| (time - history.as_of).seconds() / tick + 0.5;
            let is_flat = self.predictor == PredictorName::Recent || self.rules == Rules::Published;
            let level = |time| if is_flat { mean(series) } else { trend.at(ahead(time)) };
            slice_times(period).map(|time| level(time) / tick).collect()
        };
        let seconds = (period.1 - period.0).seconds();
        let (path, requests) = (per_second(&history.bytes), mean(&per_second(&history.requests)) * seconds);
        let (seen_requests, seen_bytes): (f64, f64) = (history.requests.iter().sum(), history.bytes.iter().sum());
        let is_timeless = matches!(self.predictor, PredictorName::Zipf | PredictorName::Recent);
        let known =
            is_timeless.then(|| history.memo.first_shares.get_or_init(|| (*self, self.shares(history, requests))));
        let shares = known
            .filter(|(beliefs, _)| beliefs == self)
            .map_or_else(|| self.shares(history, requests), |(_, shares)| *shares);
        let request_bytes = (seen_bytes / seen_requests.max(1.0)).max(1.0);
        Outlook {
            path,
            spread: Trend::fit(&history.bytes).spread / tick,
            hot_share: (shares.bytes / request_bytes).min(1.0),
            hot_requests: requests
                * shares.requests.min(if self.rules == Rules::Published { f64::INFINITY } else { 1.0 }),
            request_bytes,
        }
    }

    /// Over the next `requests`.
    fn shares(&self, history: &History, requests: f64) -> Shares {
        let seen_requests: f64 = history.requests.iter().sum();
        // A walk takes one step per demand event, whatever the event's weight.
        let steps = (requests * history.events / seen_requests.max(1.0)).round().max(1.0);
        let neighbourhood = history::neighbourhood(self.similar_ids);
        let offset = |id: f64| (id - history.walk_centre).round() as i64;
        let visits = std::cell::LazyCell::new(|| {
            let farthest = history.objects.iter().map(|seen| offset(seen.object.into()).unsigned_abs()).max();
            let farthest = farthest.unwrap_or(0) + neighbourhood.len() as u64;
            walk::Visits::new(history.walk_step, steps as u64, farthest, history.objects.len())
        });
        let walk_share = |id: f64| visits.at(offset(id)) / steps;
        let near_share = |id: f64| {
            let centre = offset(id);
            neighbourhood.iter().map(|(distance, weight)| weight * visits.at(centre + distance)).sum::<f64>() / steps
        };
        let is_published = self.rules == Rules::Published;
        // The paper's μ is at most 1.
        let fitted = || history.fitted_exponent().min(if is_published { 1.0 } else { f64::INFINITY });
        let mu = if self.predictor == PredictorName::Zipf { self.mu.unwrap_or_else(fitted) } else { 0.0 };
        let law = zipf::Law::new(history.catalogue, mu);
        let share = |seen: &Seen| {
            // A hot set is picked from the same history that rates it, which flatters its one-off objects.
            let kept = if seen.events == 1 && !is_published { history.one_off_return } else { 1.0 };
            let blend = |model: f64, past: f64| self.rho * model + (1.0 - self.rho) * kept * past / seen_requests;
            let id = f64::from(seen.object);
            match (self.predictor, self.rules) {
                (PredictorName::Recent, _) => seen.requests / seen_requests,
                (PredictorName::Zipf, Rules::Corrected) => blend(law.share(seen.rank), seen.requests),
                (PredictorName::Zipf, Rules::Published) => zipf::published_share(seen.rank, history.catalogue, mu),
                (PredictorName::Binomial, Rules::Corrected) => blend(walk_share(id), seen.requests),
                (PredictorName::Binomial, Rules::Published) => walk_share(id),
                (PredictorName::Similarity, Rules::Corrected) => blend(near_share(id), seen.similar_requests),
                // As printed, the past sum is not scaled to the lot's length.
                (PredictorName::Similarity, Rules::Published) => {
                    blend(near_share(id), seen.similar_requests * seen_requests / requests.max(1.0))
                }
            }
        };
        history.objects.iter().fold(Shares::default(), |sum, seen| {
            let share = share(seen);
            Shares { requests: sum.requests + share, bytes: sum.bytes + share * seen.bytes / seen.requests }
        })
    }
}

#[cfg(test)]
mod tests;
