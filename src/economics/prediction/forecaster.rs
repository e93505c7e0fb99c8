//! Making an outlook from a lot's evidence, by the predictor that the market names.

use super::binomial::Walk;
use super::history::{Beliefs, Evidence, History, ObjectCounts, Shares};
use super::outlook::{Outlook, mean, slice_times};
use super::recent::Recent;
use super::similarity::Neighbourhood;
use super::trend::Trend;
use super::walkers::Walkers;
use super::zipf;
use crate::terms::{MarketTerms, PredictorName, Pricing, Rules};
use crate::units::Time;

/// How far off a buyer takes its own forecast of a planned event to be, as a share of the peak.
const DECLARED_SPREAD: f64 = 0.05;

/// A predictor with one agent's beliefs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecaster(pub(super) Beliefs);

impl Forecaster {
    pub fn new(market: &MarketTerms, pricing: &Pricing) -> Self {
        Self(Beliefs {
            predictor: market.predictor,
            rules: market.prediction(),
            rho: pricing.rho,
            mu: pricing.mu,
            similar_ids: market.similar_ids,
        })
    }

    /// The same beliefs under another predictor.
    pub fn using(self, predictor: PredictorName) -> Self {
        Self(Beliefs { predictor, ..self.0 })
    }

    pub fn outlook(&self, evidence: &Evidence, period: (Time, Time)) -> Outlook {
        let seconds = (period.1 - period.0).seconds();
        match evidence {
            Evidence::History(history) => {
                self.extrapolate(history, period, |requests| self.remembered_shares(history, period, requests))
            }
            Evidence::WholeFlow { history, share } => self.extrapolate(history, period, |_| Shares {
                requests: *share,
                bytes: share * history.mean_request_bytes(),
            }),
            Evidence::Declared { path, hot_share, request_bytes } => Outlook {
                path: path.clone(),
                spread: DECLARED_SPREAD * path.iter().copied().fold(0.0, f64::max),
                hot_share: *hot_share,
                hot_requests: hot_share * mean(path) * seconds / request_bytes,
                request_bytes: *request_bytes,
                passing: None,
            },
        }
    }

    /// `shares_of` says what the lot gets of so many requests.
    fn extrapolate(&self, history: &History, period: (Time, Time), shares_of: impl Fn(f64) -> Shares) -> Outlook {
        let seconds = (period.1 - period.0).seconds();
        let requests = mean(&self.rates(history, &history.requests, period)) * seconds;
        let shares = shares_of(requests);
        let request_bytes = history.mean_request_bytes();
        // As published, the objects' shares may add up to more than the whole.
        let max_share = if self.0.rules == Rules::Published { f64::INFINITY } else { 1.0 };
        Outlook {
            path: self.rates(history, &history.bytes, period),
            spread: Trend::fit(&history.bytes, history.tick).spread / history.tick.seconds(),
            hot_share: (shares.bytes / request_bytes).min(1.0),
            hot_requests: requests * shares.requests.min(max_share),
            request_bytes,
            passing: None,
        }
    }

    /// Carries on a series of amounts per tick, as a rate per second in each slice of the period.
    fn rates(&self, history: &History, series: &[f64], period: (Time, Time)) -> Vec<f64> {
        let tick = history.tick.seconds();
        let trend = Trend::fit(series, history.tick);
        let is_flat = self.0.predictor == PredictorName::Recent || self.0.rules == Rules::Published;
        // The last sample stands for the middle of the tick before `as_of`.
        let ticks_ahead = |time: Time| (time - history.as_of).seconds() / tick + 0.5;
        let level = |time| if is_flat { mean(series) } else { trend.at(ticks_ahead(time)) };
        slice_times(period).map(|time| level(time) / tick).collect()
    }

    /// [`Self::shares`], worked out once for all of a lot's readers where it is the same for any number of requests.
    fn remembered_shares(&self, history: &History, period: (Time, Time), requests: f64) -> Shares {
        if matches!(self.0.predictor, PredictorName::Zipf | PredictorName::Recent) {
            let (beliefs, shares) =
                history.memo.first_shares.get_or_init(|| (self.0, self.shares(history, period, requests)));
            if *beliefs == self.0 {
                return *shares;
            }
        }
        self.shares(history, period, requests)
    }

    /// What the lot's objects get of the next `requests`.
    fn shares(&self, history: &History, period: (Time, Time), requests: f64) -> Shares {
        let recent = Recent::new(history, &self.0);
        let is_published = self.0.rules == Rules::Published;
        let walk = || Walk::new(history, requests, Neighbourhood::new(self.0.similar_ids).width());
        let walkers = || Walkers::new(history, period, |object| recent.kept(object) * recent.share(object));
        match self.0.predictor {
            PredictorName::Recent => sum_shares(history, |object| recent.share(object)),
            PredictorName::Zipf if is_published => {
                // The paper's μ is at most 1.
                let mu = self.0.mu.unwrap_or_else(|| fitted_exponent(history).min(1.0));
                sum_shares(history, |object| zipf::published_share(object.rank, history.catalogue, mu))
            }
            PredictorName::Zipf => {
                let law = zipf::Law::new(history.catalogue, self.0.mu.unwrap_or_else(|| fitted_exponent(history)));
                sum_shares(history, |object| recent.blend(object, law.share(object.rank), object.requests))
            }
            PredictorName::Binomial if is_published => {
                let walk = walk();
                sum_shares(history, |object| walk.share(object.object, 0))
            }
            PredictorName::Binomial => {
                let walkers = walkers();
                sum_shares(history, |object| recent.blend(object, walkers.share(object.object, 0), object.requests))
            }
            PredictorName::Similarity if is_published => {
                let neighbourhood = Neighbourhood::new(self.0.similar_ids);
                let walk = walk();
                // As printed, the past sum is not scaled to the lot's length.
                let past_scale = history.total_requests() / requests.max(1.0);
                sum_shares(history, |object| {
                    let share = neighbourhood.weighted_sum(|distance| walk.share(object.object, distance));
                    recent.blend(object, share, object.similar_requests * past_scale)
                })
            }
            PredictorName::Similarity => {
                let neighbourhood = Neighbourhood::new(self.0.similar_ids);
                let walkers = walkers();
                sum_shares(history, |object| {
                    let share = neighbourhood.weighted_sum(|distance| walkers.share(object.object, distance));
                    recent.blend(object, share, object.similar_requests)
                })
            }
        }
    }
}

fn fitted_exponent(history: &History) -> f64 {
    *history.memo.fitted_exponent.get_or_init(|| zipf::fit(history.mean_log_rank, history.catalogue))
}

fn sum_shares(history: &History, share_of: impl Fn(&ObjectCounts) -> f64) -> Shares {
    let mut sum = Shares::default();
    for object in &history.objects {
        let share = share_of(object);
        sum.requests += share;
        sum.bytes += share * object.bytes / object.requests;
    }
    sum
}
