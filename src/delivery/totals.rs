//! One provider's running totals, and the results that they come to.

use super::contracts::{Bills, Usage};
use crate::journal::{ResultRow, ShortfallRow, World};
use crate::units::{Bytes, Money, Name};

/// A longer delay is counted as this long.
const MAX_DELAY_MS: usize = 120_000;

/// What a provider has served, earned and spent so far. Dollars stay `f64` until the run is settled.
#[derive(Clone, Debug, Default)]
pub(crate) struct ProviderTotals {
    pub(super) requests: u64,
    pub(super) bytes: u64,
    /// In this and the counts below, a part of a download counts as its share of one request.
    pub(super) late_requests: f64,
    pub(super) late_bytes: u64,
    pub(super) dropped_requests: f64,
    pub(super) dropped_bytes: u64,
    pub(super) missed_requests: f64,
    pub(super) adapted_requests: f64,
    pub(super) copied_bytes: u64,
    /// The sum of bytes × (1 − quality).
    pub(super) quality_shortfall: f64,
    pub(super) revenue: f64,
    pub(super) delivery_cost: f64,
    pub(super) storage_cost: f64,
    pub(super) copy_cost: f64,
    pub(super) transcode_cost: f64,
    pub(super) penalty: f64,
    /// The revenue lost and the costs of the requests that were served late or not at all, without their penalties.
    pub(super) cost_of_serving_late: f64,
    pub(super) delays: DelayHistogram,
    pub usage: Usage,
}

impl ProviderTotals {
    /// The final results, or `None` when an amount is beyond the ledger's range.
    pub fn settle(&self, world: World, provider: &Name, trading: Money, bills: &Bills) -> Option<ResultRow> {
        let revenue = to_money(self.revenue)?;
        let delivery_cost = to_money(self.delivery_cost)?;
        let storage_cost = to_money(self.storage_cost)?;
        let copy_cost = to_money(self.copy_cost)?;
        let transcode_cost = to_money(self.transcode_cost)?;
        let penalty = to_money(self.penalty)?;

        let mut profit = revenue.checked_add(trading)?;
        for cost in [delivery_cost, storage_cost, copy_cost, transcode_cost, penalty, bills.total()] {
            profit = profit.checked_sub(cost)?;
        }

        let whole = |requests: f64| (requests.round() as u64).min(self.requests);
        Some(ResultRow {
            world,
            provider: provider.clone(),
            requests: self.requests,
            bytes: self.bytes,
            late_requests: whole(self.late_requests),
            late_bytes: self.late_bytes,
            dropped_requests: whole(self.dropped_requests),
            missed_requests: whole(self.missed_requests),
            adapted_requests: whole(self.adapted_requests),
            delivered_quality: self.delivered_quality(),
            copied_bytes: self.copied_bytes,
            delay_mean_ms: self.delays.mean_ms(),
            delay_p50_ms: self.delays.quantile_ms(0.5),
            delay_p95_ms: self.delays.quantile_ms(0.95),
            delay_p99_ms: self.delays.quantile_ms(0.99),
            revenue_micros: revenue,
            delivery_cost_micros: delivery_cost,
            storage_cost_micros: storage_cost,
            copy_cost_micros: copy_cost,
            transcode_cost_micros: transcode_cost,
            penalty_micros: penalty,
            trading_micros: trading,
            profit_micros: profit,
        })
    }

    /// What it could not serve on time by itself, if anything, and all that this cost it.
    pub fn shortfall(&self, provider: &Name, bills: &Bills) -> Option<ShortfallRow> {
        let bytes = self.late_bytes + bills.overflow.iter().map(|bill| bill.bytes.0).sum::<u64>();
        let cost_micros = Money::from_dollars(self.penalty + self.cost_of_serving_late) + bills.overflow_cost();
        (bytes > 0).then(|| ShortfallRow { provider: provider.clone(), bytes: Bytes(bytes), cost_micros })
    }

    /// Revenue less the costs of serving, so far.
    pub(super) fn margin(&self) -> f64 {
        self.revenue - self.delivery_cost - self.copy_cost - self.transcode_cost
    }

    /// The mean quality of a delivered byte, if any was delivered.
    fn delivered_quality(&self) -> Option<f64> {
        let delivered_bytes = self.bytes.saturating_sub(self.dropped_bytes);
        (delivered_bytes > 0).then(|| 1.0 - self.quality_shortfall / delivered_bytes as f64)
    }
}

/// `None` if the amount is too large to count.
fn to_money(dollars: f64) -> Option<Money> {
    let amount = Money::from_dollars(dollars);
    (amount.0 < i64::MAX).then_some(amount)
}

/// Requests counted by their delay, to the nearest millisecond.
#[derive(Clone, Debug, Default)]
pub(super) struct DelayHistogram {
    requests_by_ms: Vec<u64>,
}

impl DelayHistogram {
    #[inline]
    pub fn add(&mut self, delay_ms: f64, requests: u32) {
        let bucket = ((delay_ms + 0.5) as u32 as usize).min(MAX_DELAY_MS);
        if bucket >= self.requests_by_ms.len() {
            self.requests_by_ms.resize(bucket + 1, 0);
        }
        self.requests_by_ms[bucket] += u64::from(requests);
    }

    fn requests(&self) -> u64 {
        self.requests_by_ms.iter().sum()
    }

    fn mean_ms(&self) -> Option<f64> {
        if self.requests_by_ms.is_empty() {
            return None;
        }
        let buckets = self.requests_by_ms.iter().enumerate();
        let total_ms: f64 = buckets.map(|(delay_ms, &requests)| delay_ms as f64 * requests as f64).sum();
        Some(total_ms / self.requests() as f64)
    }

    fn quantile_ms(&self, share: f64) -> Option<u32> {
        let wanted = (self.requests() as f64 * share).ceil() as u64;
        let mut seen = 0;
        for (delay_ms, requests) in (0..).zip(&self.requests_by_ms) {
            seen += requests;
            if seen >= wanted {
                return Some(delay_ms);
            }
        }
        None
    }
}
