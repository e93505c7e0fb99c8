//! The figures that a study keeps of each run.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::Run;
use crate::summary::{ProviderResults, Purchase, Summary};
use crate::units::format::{count, percent};
use crate::units::{Bytes, GB, Money, keywords};

keywords! {
    /// What a metric is measured in.
    Unit {
        Dollars = "dollars",
        DollarsPerGb = "dollars-per-gb",
        Count = "count",
        Bytes = "bytes",
        Share = "share",
        Ms = "ms",
    }
}

impl Unit {
    /// A value in this unit, as people read it.
    pub fn show(self, value: f64) -> String {
        let magnitude = value.abs();
        let text = match self {
            Self::Dollars => Money::from_dollars(magnitude).to_string(),
            Self::DollarsPerGb => format!("${magnitude:.5}"),
            Self::Count if magnitude < 100.0 && magnitude.fract() != 0.0 => format!("{magnitude:.1}"),
            Self::Count => count(magnitude.round() as u64),
            Self::Bytes => Bytes(magnitude as u64).to_string(),
            Self::Share => percent(magnitude),
            Self::Ms => format!("{magnitude:.1} ms"),
        };
        if value < 0.0 { format!("-{text}") } else { text }
    }
}

/// One kind of figure, with its unit and description.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Metric {
    #[serde(skip)]
    name: &'static str,
    pub unit: Unit,
    pub about: &'static str,
}

const fn metric(name: &'static str, unit: Unit, about: &'static str) -> Metric {
    Metric { name, unit, about }
}

/// The metrics that each provider has. `NAME.PROVIDER` is that provider's, and a bare `NAME` is the buyer's.
const PROVIDER_METRICS: [Metric; 5] = [
    metric("gain", Unit::Dollars, "profit with the market, less that without"),
    metric("profit", Unit::Dollars, "profit with the market"),
    metric("late_requests", Unit::Count, "late requests with the market"),
    metric("paid", Unit::Dollars, "net payments for leases"),
    metric("bids", Unit::Count, "bids made"),
];

/// The metrics that a run has one of.
const RUN_METRICS: [Metric; 8] = [
    metric("total_gain", Unit::Dollars, "all providers' gains together"),
    metric("avoidable_lateness_removed", Unit::Share, "avoidable late bytes that the market removed"),
    metric("late_bytes", Unit::Bytes, "all providers' late bytes"),
    metric("price_per_gb", Unit::DollarsPerGb, "paid for each GB that leases delivered"),
    metric("auctions", Unit::Count, "auctions held"),
    metric("delay_mean_ms", Unit::Ms, "the buyer's mean delay"),
    metric("delay_p95_ms", Unit::Ms, "the 95th percentile of the buyer's delay"),
    metric("copied_bytes", Unit::Bytes, "what the buyer's servers sent each other"),
];

/// Each metric, in the order that they are shown in.
fn all_metrics() -> impl Iterator<Item = &'static Metric> {
    PROVIDER_METRICS.iter().chain(&RUN_METRICS)
}

/// The metric that a name stands for, with its rank in the order of display. Those that name a provider come last.
pub(crate) fn describe(name: &str) -> Option<(usize, Metric)> {
    let bare_name = name.split('.').next()?;
    let (index, metric) = all_metrics().enumerate().find(|(_, metric)| metric.name == bare_name)?;
    let rank = if bare_name == name { index } else { index + all_metrics().count() };
    Some((rank, *metric))
}

/// The names of the metrics that a run of these providers may have.
pub(crate) fn names<'a>(providers: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<_> = all_metrics().map(|metric| metric.name.to_owned()).collect();
    for provider in providers {
        names.extend(PROVIDER_METRICS.map(|metric| qualified_name(metric.name, provider)));
    }
    names
}

fn qualified_name(metric: &str, provider: &str) -> String {
    format!("{metric}.{provider}")
}

/// All that a study keeps of one run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub digest: String,
    /// By name. A metric that has no meaning in a run, such as a price where nothing was bought, is left out.
    pub metrics: BTreeMap<String, f64>,
}

impl Outcome {
    pub fn of(run: &Run) -> Self {
        let summary = run.summary();
        let mut metrics = BTreeMap::new();
        let mut total_gain = Money::ZERO;
        for (provider, without_market) in summary.market.providers.iter().zip(&summary.no_peering.providers) {
            let gain = Money(provider.profit_micros) - Money(without_market.profit_micros);
            total_gain += gain;
            for (name, value) in provider_values(run, &summary, provider, gain) {
                metrics.insert(qualified_name(name, &provider.name), value);
                if provider.name == summary.buyer {
                    metrics.insert(name.to_owned(), value);
                }
            }
        }

        for (name, value) in run_values(&summary, total_gain) {
            if let Some(value) = value {
                metrics.insert(name.to_owned(), value);
            }
        }
        Self { digest: summary.digest, metrics }
    }

    pub fn has_provider(&self, provider: &str) -> bool {
        self.metrics.contains_key(&qualified_name("gain", provider))
    }

    /// One provider's value of a metric, or zero if it has none.
    pub fn of_provider(&self, metric: &str, provider: &str) -> f64 {
        self.metrics.get(&qualified_name(metric, provider)).copied().unwrap_or_default()
    }
}

/// The value of each of [`PROVIDER_METRICS`].
fn provider_values(
    run: &Run,
    summary: &Summary,
    provider: &ProviderResults,
    gain: Money,
) -> [(&'static str, f64); PROVIDER_METRICS.len()] {
    let purchases = summary.purchases.iter().filter(|purchase| purchase.buyer == provider.name);
    let bids = run.journal.bids.iter().filter(|bid| *bid.seller == provider.name);
    [
        ("gain", gain.dollars()),
        ("profit", Money(provider.profit_micros).dollars()),
        ("late_requests", provider.late_requests as f64),
        ("paid", paid_dollars(purchases)),
        ("bids", bids.count() as f64),
    ]
}

/// The value of each of [`RUN_METRICS`], where it has a meaning.
fn run_values(summary: &Summary, total_gain: Money) -> [(&'static str, Option<f64>); RUN_METRICS.len()] {
    let delivered_gb = summary.purchases.iter().map(|purchase| purchase.delivered_bytes as f64).sum::<f64>() / GB;
    let buyer = summary.market.provider(&summary.buyer);
    [
        ("total_gain", Some(total_gain.dollars())),
        ("avoidable_lateness_removed", summary.avoidable_lateness_removed),
        ("late_bytes", Some(summary.market.late_bytes as f64)),
        ("price_per_gb", (delivered_gb > 0.0).then(|| paid_dollars(summary.purchases.iter()) / delivered_gb)),
        ("auctions", Some(summary.auctions.held as f64)),
        ("delay_mean_ms", buyer.and_then(|buyer| buyer.delay_mean_ms)),
        ("delay_p95_ms", buyer.and_then(|buyer| buyer.delay_p95_ms).map(f64::from)),
        ("copied_bytes", buyer.map(|buyer| buyer.copied_bytes as f64)),
    ]
}

fn paid_dollars<'a>(purchases: impl Iterator<Item = &'a Purchase>) -> f64 {
    purchases.map(|purchase| Money(purchase.paid_micros)).sum::<Money>().dollars()
}
