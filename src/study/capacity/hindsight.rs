//! A capacity that is chosen from a curve fits that curve. This chooses it from two thirds, and costs it on the rest.

use serde::Serialize;

use super::loads::Loads;
use super::prices::Prices;
use super::site::SiteLoad;
use crate::units::{Money, MonthPart, timestamp};

/// How the capacities chosen from the first two thirds fare on the last.
#[derive(Clone, Serialize)]
pub(crate) struct OutOfSample {
    /// When the last third begins.
    pub from: String,
    /// The sites that have no samples before then, or none after.
    pub sites_left_out: usize,
    pub own_peak: Outcome,
    pub overflow: Outcome,
}

/// One option on the last third.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Outcome {
    pub capacity_bps: u64,
    /// With overflow for whatever is over that capacity, which an earlier peak may be too.
    pub monthly_micros: i64,
    /// With the capacity that the last third itself would have given.
    pub monthly_in_hindsight_micros: i64,
    pub overflow_share: f64,
}

pub(super) fn out_of_sample(loads: &Loads, prices: &Prices) -> OutOfSample {
    let (start, end) = loads.period_unix_ms;
    let split = start + (end - start) * 2 / 3;
    let months: f64 = MonthPart::all_in((split, end)).map(|month| month.share).sum();
    let parts = |samples| (SiteLoad::new(samples, (start, split)), SiteLoad::new(samples, (split, end)));
    let mut sites: Vec<_> = loads.sites.iter().map(|site| parts(&site.samples)).collect();
    sites.retain(|(earlier, later)| !earlier.is_empty() && !later.is_empty());

    let outcome = |choose: &dyn Fn(&SiteLoad) -> f64| {
        let (mut capacity, mut cost, mut best_cost, mut overflow_bytes, mut bytes) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (earlier, later) in &sites {
            let chosen = choose(earlier);
            capacity += chosen;
            cost += later.cost(chosen, prices).total();
            best_cost += later.cost(choose(later), prices).total();
            overflow_bytes += later.bytes_above(chosen);
            bytes += later.bytes();
        }
        Outcome {
            capacity_bps: (capacity * 8.0).round() as u64,
            monthly_micros: Money::from_dollars(cost / months).0,
            monthly_in_hindsight_micros: Money::from_dollars(best_cost / months).0,
            overflow_share: overflow_bytes / f64::max(bytes, 1.0),
        }
    };
    OutOfSample {
        from: timestamp(split),
        sites_left_out: loads.sites.len() - sites.len(),
        own_peak: outcome(&SiteLoad::peak),
        overflow: outcome(&|site| site.best_capacity(prices)),
    }
}
