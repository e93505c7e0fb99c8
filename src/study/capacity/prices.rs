//! The prices that a plan is made at.

use serde::Serialize;

use crate::economics::transit::TransitContract;
use crate::scenario::{Scenario, Surrogate};
use crate::units::Money;

/// The highest price that can be given, in dollars.
pub(crate) const MAX_PRICE: f64 = 1e6;
/// No public figure was found for capacity, so this is an illustration.
const DEFAULT_CAPACITY_COST: f64 = 25.0;
/// About what transit at a large hub is quoted at.
const DEFAULT_TRANSIT_COST: f64 = 0.05;
/// Large deals with a CDN run from $0.001 to $0.005.
const DEFAULT_OVERFLOW_COST: f64 = 0.002;

/// The prices that the user has given, in dollars.
#[derive(Clone, Copy, Default)]
pub(crate) struct GivenPrices {
    pub capacity: Option<f64>,
    pub transit: Option<f64>,
    pub overflow: Option<f64>,
    pub delivery: Option<f64>,
    pub least_price: Option<f64>,
}

/// In dollars.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Prices {
    pub capacity_per_gbps_month: f64,
    pub transit_per_mbps_month: f64,
    pub overflow_per_gb: f64,
    /// For what own sites deliver.
    pub cost_per_gb: f64,
    /// What made-up peers take at the least.
    pub least_price_per_gb: f64,
    /// Whether any of the first three is neither the user's nor the scenario's.
    pub has_defaults: bool,
}

impl Prices {
    /// A price that is not given is that of the `scenario`'s buyer, or else a default. `notes` says which.
    pub(super) fn new(given: GivenPrices, scenario: Option<&Scenario>, notes: &mut Vec<String>) -> Self {
        let buyer = scenario.map(|scenario| scenario.agent(&scenario.spec.buyer));
        let of_sites = |price: fn(&Surrogate) -> f64| {
            let sites = buyer?.surrogates.values();
            let egress: f64 = sites.clone().map(|site| site.egress.0 as f64).sum();
            let mean: f64 = sites.map(|site| price(site) * (site.egress.0 as f64 / egress)).sum();
            Some(Money::from_dollars(mean).dollars()).filter(|mean| *mean > 0.0)
        };
        let mut choose = |given: Option<f64>, of_buyer: Option<f64>, default: f64, option: &str| {
            given.unwrap_or_else(|| {
                let (price, source) = of_buyer.map_or((default, "a default"), |price| (price, "the scenario's"));
                notes.push(format!("`{option} {price}` is {source}. Give your own before you decide."));
                price
            })
        };
        let capacity = of_sites(|site| site.capacity_cost_per_gbps_month);
        let transit = of_sites(|site| site.transit_cost_per_mbps_month);
        let overflow = buyer.and_then(|buyer| Some(buyer.overflow.as_ref()?.price_per_gb));
        let capacity_per_gbps_month = choose(given.capacity, capacity, DEFAULT_CAPACITY_COST, "--capacity-cost");
        let transit_per_mbps_month = choose(given.transit, transit, DEFAULT_TRANSIT_COST, "--transit-cost");
        let overflow_per_gb = choose(given.overflow, overflow, DEFAULT_OVERFLOW_COST, "--overflow-cost");
        if let Some(mean) = of_sites(|site| site.cost_per_gb).filter(|_| given.delivery.is_none()) {
            notes.push(format!("Own delivery is taken to be free. The scenario's would be `--cost-per-gb {mean}`."));
        }
        if scenario.is_some() && given.least_price.is_some() {
            notes
                .push("`--least-price` does nothing: a scenario's peers have their own `min_price_per_gb`.".to_owned());
        }
        Self {
            capacity_per_gbps_month,
            transit_per_mbps_month,
            overflow_per_gb,
            cost_per_gb: given.delivery.unwrap_or(0.0),
            least_price_per_gb: given.least_price.unwrap_or(overflow_per_gb / 2.0),
            has_defaults: [given.capacity.or(capacity), given.transit.or(transit), given.overflow.or(overflow)]
                .contains(&None),
        }
    }

    pub(super) fn transit(&self) -> TransitContract {
        TransitContract { cost_per_mbps_month: self.transit_per_mbps_month, commit: 0.0 }
    }
}
