//! One provider's running totals.

use crate::journal::{ResultRow, World};
use crate::units::{Money, Name};

/// Delays are counted by the millisecond up to here.
const LONGEST_DELAY_MS: usize = 120_000;

/// Dollars stay `f64` until the run is settled.
#[derive(Clone, Debug, Default)]
pub(crate) struct Books {
    pub(super) requests: u64,
    pub(super) bytes: u64,
    pub(super) late_requests: u64,
    pub(super) late_bytes: u64,
    pub(super) dropped_requests: u64,
    pub(super) dropped_bytes: u64,
    pub(super) missed_requests: u64,
    pub(super) adapted_requests: u64,
    pub(super) copied_bytes: u64,
    /// The sum of bytes × (1 − quality).
    pub(super) quality_shortfall: f64,
    pub(super) revenue: f64,
    pub(super) delivery_cost: f64,
    pub(super) storage_cost: f64,
    pub(super) copy_cost: f64,
    pub(super) transcode_cost: f64,
    pub(super) penalty: f64,
    requests_by_delay_ms: Vec<u64>,
}

impl Books {
    #[inline]
    pub(super) fn count_delay(&mut self, delay_ms: f64, requests: u32) {
        let bucket = ((delay_ms + 0.5) as u32 as usize).min(LONGEST_DELAY_MS);
        if bucket >= self.requests_by_delay_ms.len() {
            self.requests_by_delay_ms.resize(bucket + 1, 0);
        }
        self.requests_by_delay_ms[bucket] += u64::from(requests);
    }

    fn mean_delay(&self) -> Option<f64> {
        let total: f64 = (0..)
            .zip(&self.requests_by_delay_ms)
            .map(|(delay_ms, requests): (u32, _)| f64::from(delay_ms) * *requests as f64)
            .sum();
        (!self.requests_by_delay_ms.is_empty()).then(|| total / self.requests_by_delay_ms.iter().sum::<u64>() as f64)
    }

    fn delay_percentile(&self, share: f64) -> Option<u32> {
        let wanted = (self.requests_by_delay_ms.iter().sum::<u64>() as f64 * share).ceil() as u64;
        let mut seen = 0;
        let reached = self.requests_by_delay_ms.iter().position(|requests| {
            seen += requests;
            seen >= wanted
        });
        reached.map(|delay_ms| delay_ms as u32)
    }

    /// The final results, or nothing when an amount is beyond the ledger's range.
    pub fn settle(&self, world: World, provider: &Name, trading: Money) -> Option<ResultRow> {
        let amounts =
            [self.revenue, self.delivery_cost, self.storage_cost, self.copy_cost, self.transcode_cost, self.penalty]
                .map(Money::from_dollars);
        let [revenue, costs @ ..] = amounts;
        let profit = costs.into_iter().try_fold(revenue.checked_add(trading)?, Money::checked_sub)?;
        amounts.iter().all(|amount| amount.0 < i64::MAX).then(|| ResultRow {
            world,
            provider: provider.clone(),
            requests: self.requests,
            bytes: self.bytes,
            late_requests: self.late_requests,
            late_bytes: self.late_bytes,
            dropped_requests: self.dropped_requests,
            missed_requests: self.missed_requests,
            adapted_requests: self.adapted_requests,
            delivered_quality: (self.bytes > self.dropped_bytes)
                .then(|| 1.0 - self.quality_shortfall / (self.bytes - self.dropped_bytes) as f64),
            copied_bytes: self.copied_bytes,
            delay_mean_ms: self.mean_delay(),
            delay_p50_ms: self.delay_percentile(0.5),
            delay_p95_ms: self.delay_percentile(0.95),
            delay_p99_ms: self.delay_percentile(0.99),
            revenue_micros: revenue,
            delivery_cost_micros: costs[0],
            storage_cost_micros: costs[1],
            copy_cost_micros: costs[2],
            transcode_cost_micros: costs[3],
            penalty_micros: costs[4],
            trading_micros: trading,
            profit_micros: profit,
        })
    }
}
