//! The figures that a study keeps of each run.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::Run;
use crate::summary::Purchase;
use crate::units::format::{count, percent};
use crate::units::{Bytes, GB, Money, keywords};

keywords! {
    Unit { Dollars = "dollars", DollarsPerGb = "dollars-per-gb", Count = "count", Bytes = "bytes", Share = "share", Ms = "ms" }
}

impl Unit {
    pub fn show(self, value: f64) -> String {
        let size = value.abs();
        let text = match self {
            Self::Dollars => Money::from_dollars(size).to_string(),
            Self::DollarsPerGb => format!("${size:.5}"),
            Self::Count if size < 100.0 && size.fract() != 0.0 => format!("{size:.1}"),
            Self::Count => count(size.round() as u64),
            Self::Bytes => Bytes(size as u64).to_string(),
            Self::Share => percent(size),
            Self::Ms => format!("{size:.1} ms"),
        };
        if value < 0.0 { format!("-{text}") } else { text }
    }
}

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

/// Each is the buyer's, and as `NAME.PROVIDER` that provider's.
const OF_A_PROVIDER: [Metric; 5] = [
    metric("gain", Unit::Dollars, "profit with the market, less that without"),
    metric("profit", Unit::Dollars, "profit with the market"),
    metric("late_requests", Unit::Count, "late requests with the market"),
    metric("paid", Unit::Dollars, "net payments for leases"),
    metric("bids", Unit::Count, "bids made"),
];
const OTHERS: [Metric; 8] = [
    metric("total_gain", Unit::Dollars, "all providers' gains together"),
    metric("avoidable_lateness_removed", Unit::Share, "avoidable late bytes that the market removed"),
    metric("late_bytes", Unit::Bytes, "all providers' late bytes"),
    metric("price_per_gb", Unit::DollarsPerGb, "paid for each GB that leases delivered"),
    metric("auctions", Unit::Count, "auctions held"),
    metric("delay_mean_ms", Unit::Ms, "the buyer's mean delay"),
    metric("delay_p95_ms", Unit::Ms, "the 95th percentile of the buyer's delay"),
    metric("copied_bytes", Unit::Bytes, "what the buyer's servers sent each other"),
];

/// With its place in the order that metrics are shown in.
pub(crate) fn describe(name: &str) -> Option<(usize, Metric)> {
    let (kind, provider) = name.split_once('.').map_or((name, None), |(kind, provider)| (kind, Some(provider)));
    let (index, metric) = OF_A_PROVIDER.iter().chain(&OTHERS).enumerate().find(|(_, metric)| metric.name == kind)?;
    Some((index + provider.map_or(0, |_| OF_A_PROVIDER.len() + OTHERS.len()), *metric))
}

/// Those that a run of these providers may have.
pub(crate) fn names<'a>(providers: impl Iterator<Item = &'a str>) -> Vec<String> {
    let own = providers.flat_map(|provider| OF_A_PROVIDER.map(|metric| format!("{}.{provider}", metric.name)));
    OF_A_PROVIDER.iter().chain(&OTHERS).map(|metric| metric.name.to_owned()).chain(own).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub digest: String,
    /// One that has no meaning in a run, such as a price where nothing was bought, is left out.
    pub metrics: BTreeMap<String, f64>,
}

impl Outcome {
    pub(super) fn of(run: &Run) -> Self {
        let (summary, dollars) = (run.summary(), |micros: i64| Money(micros).dollars());
        let paid = |purchases: &mut dyn Iterator<Item = &Purchase>| {
            purchases.map(|purchase| Money(purchase.paid_micros)).sum::<Money>().dollars()
        };
        let (mut metrics, mut total_gain) = (BTreeMap::new(), Money::ZERO);
        for (with, without) in summary.market.providers.iter().zip(&summary.no_peering.providers) {
            let gain = Money(with.profit_micros) - Money(without.profit_micros);
            let values = [
                gain.dollars(),
                dollars(with.profit_micros),
                with.late_requests as f64,
                paid(&mut summary.purchases.iter().filter(|purchase| purchase.buyer == with.name)),
                run.journal.bids.iter().filter(|bid| *bid.seller == with.name).count() as f64,
            ];
            for (metric, value) in OF_A_PROVIDER.iter().zip(values) {
                metrics.insert(format!("{}.{}", metric.name, with.name), value);
                metrics.extend((with.name == summary.buyer).then(|| (metric.name.to_owned(), value)));
            }
            total_gain += gain;
        }
        let delivered_gb = summary.purchases.iter().map(|purchase| purchase.delivered_bytes as f64).sum::<f64>() / GB;
        let buyer = summary.market.provider(&summary.buyer);
        let values = [
            Some(total_gain.dollars()),
            summary.avoidable_lateness_removed,
            Some(summary.market.late_bytes as f64),
            (delivered_gb > 0.0).then(|| paid(&mut summary.purchases.iter()) / delivered_gb),
            Some(summary.auctions.held as f64),
            buyer.and_then(|buyer| buyer.delay_mean_ms),
            buyer.and_then(|buyer| buyer.delay_p95_ms).map(f64::from),
            buyer.map(|buyer| buyer.copied_bytes as f64),
        ];
        metrics.extend(OTHERS.iter().zip(values).filter_map(|(metric, value)| Some((metric.name.to_owned(), value?))));
        Self { digest: summary.digest, metrics }
    }

    pub(super) fn of_provider(&self, metric: &str, provider: &str) -> f64 {
        self.metrics.get(&format!("{metric}.{provider}")).copied().unwrap_or_default()
    }
}
