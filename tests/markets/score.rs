//! How one market fared, against what its sellers could have done for it.

use std::collections::BTreeMap;
use std::path::Path;

use peerbid::{Overrides, Run, Scenario, Simulation};
use serde_json::Value;

use crate::generator::{Market, Provider};

/// Bytes in a millisecond at 1 Gbps.
const BYTES_PER_GBPS_MS: f64 = 125_000.0;

/// The figures of one run.
#[derive(Clone, Debug)]
pub struct Score {
    /// The share that was removed of the lateness that could have been, if there was any.
    pub removed: Option<f64>,
    /// All providers' change in profit, as a share of their revenue.
    pub gain: f64,
    /// The same for the provider that fared worst, and its name.
    pub worst_gain: f64,
    pub worst_provider: String,
}

pub fn run(market: &Market, folder: &Path) -> Run {
    run_with(market, folder, &[])
}

/// Each of the `settings` is a `KEY=VALUE`, as `--set` takes.
pub fn run_with(market: &Market, folder: &Path, settings: &[&str]) -> Run {
    let mut overrides = Overrides::default();
    for setting in settings {
        overrides.set(setting).unwrap();
    }
    let scenario = Scenario::load(market.save(folder).to_str().unwrap(), &overrides).unwrap();
    Simulation::new(&scenario).unwrap().threads(1).run().unwrap()
}

pub fn rows(run: &Run, table: &str) -> Vec<Value> {
    run.table(table).unwrap().collect()
}

pub fn number(row: &Value, column: &str) -> f64 {
    row[column].as_f64().unwrap()
}

impl Score {
    pub fn of(market: &Market, run: &Run) -> Self {
        let summary = run.summary();
        let could_have = removable_bytes(market, run);
        let removed = summary.no_peering.late_bytes as f64 - summary.market.late_bytes as f64;

        // For each provider, its change in profit and its revenue.
        let mut money = Vec::new();
        for alone in rows(run, "results").iter().filter(|row| row["world"] == "no-peering") {
            let with_market = summary.market.provider(alone["provider"].as_str().unwrap()).unwrap();
            let change = with_market.profit_micros as f64 - number(alone, "profit_micros");
            money.push((with_market.name.clone(), change, number(alone, "revenue_micros")));
        }
        let shares = money.iter().map(|(name, change, revenue)| (change / revenue, name));
        let (worst_gain, worst_provider) = shares.min_by(|one, other| one.0.total_cmp(&other.0)).unwrap();
        Self {
            removed: (could_have > 0.0).then(|| removed / could_have),
            gain: money.iter().map(|row| row.1).sum::<f64>() / money.iter().map(|row| row.2).sum::<f64>(),
            worst_gain,
            worst_provider: worst_provider.clone(),
        }
    }
}

/// In each interval, the bytes that were late without peering, or all that the others had for sale if that is less.
fn removable_bytes(market: &Market, run: &Run) -> f64 {
    // By the start and the length of each interval: the late bytes, and each provider's bytes.
    let mut intervals = BTreeMap::<_, (f64, Vec<f64>)>::new();
    for row in rows(run, "traffic") {
        let provider = market.providers.iter().position(|provider| row["provider"] == provider.name).unwrap();
        let interval = (number(&row, "time_ms") as u64, number(&row, "span_ms") as u64);
        let (late, bytes) = intervals.entry(interval).or_insert_with(|| (0.0, vec![0.0; market.providers.len()]));
        *late += number(&row, "no_peering_late_bytes");
        bytes[provider] += number(&row, "bytes");
    }
    let removable = intervals.into_iter().map(|(interval, (late, bytes))| {
        let loads = market.providers.iter().zip(bytes);
        late.min(loads.map(|(provider, bytes)| bytes_for_sale(market, provider, interval, bytes)).sum())
    });
    removable.sum()
}

/// The egress that a provider's own `bytes` leave in an interval, as far as policy lets its surrogate sell it.
fn bytes_for_sale(market: &Market, provider: &Provider, (start_ms, span_ms): (u64, u64), bytes: f64) -> f64 {
    let start_ms = start_ms as f64;
    let span_ms = span_ms as f64;
    let down_ms = provider.outage.map_or(0.0, |(start, length)| {
        let (from_ms, to_ms) = (1e3 * start as f64, 1e3 * (start + length) as f64);
        (to_ms.min(start_ms + span_ms) - from_ms.max(start_ms)).max(0.0)
    });
    let surrogate = provider.egress * (span_ms - down_ms) * BYTES_PER_GBPS_MS;
    let spare = surrogate + provider.origin_egress() * span_ms * BYTES_PER_GBPS_MS - bytes;
    spare.clamp(0.0, surrogate * f64::from(market.share_percent) / 100.0)
}
