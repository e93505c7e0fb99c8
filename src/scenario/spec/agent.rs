//! The keys of a provider's profile.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::catalogue::Catalogue;
use super::placement::PlacementKeys;
use crate::economics::transit::TransitContract;
use crate::input::fields;
use crate::terms::{PriceChange, PricingKeys};
use crate::units::{Bytes, Name, Rate, Time, keywords};

// A provider's profile: its servers, its customers' content, and how it behaves in the market.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Agent {
    /// The version of the format, for a profile in a file of its own.
    #[serde(default, skip_serializing, rename = "format")]
    _format: Option<u32>,
    #[serde(default)]
    pub about: String,
    /// Where the company is registered, for policies.
    pub country: Name,
    /// Free words that policies can test, such as "isp".
    #[serde(default)]
    pub labels: Vec<Name>,
    /// The provider's own Cedar files. They can only forbid.
    #[serde(default)]
    pub policies: Vec<String>,
    #[serde(default)]
    pub pricing: PricingKeys,
    #[serde(default)]
    pub placement: PlacementKeys,
    #[serde(default = "default_strategy")]
    pub strategy: StrategyName,
    /// For the `markup` strategy: what it adds to each ask, as a share of it.
    #[serde(default = "default_markup", deserialize_with = "fields::signed_share")]
    pub markup: f64,
    /// For the `free-rider` strategy: the share of sold capacity that it provides.
    #[serde(default = "default_effort", deserialize_with = "fields::share")]
    pub effort: f64,
    /// The share of service that it expects to deliver. It declines an SLA above this, and prices the risk of any other.
    #[serde(default = "default_availability", deserialize_with = "fields::share")]
    pub availability: f64,
    /// The most dollars that it spends on leases in a run.
    #[serde(default, deserialize_with = "fields::budget")]
    pub budget: Option<f64>,
    /// When it enters and leaves the market. It serves its own customers throughout.
    #[serde(default)]
    pub joins: Time,
    pub leaves: Option<Time>,
    #[serde(default)]
    pub price_changes: Vec<PriceChange>,
    /// The least dollars that it takes for a GB that it expects to deliver, fees included.
    #[serde(default, deserialize_with = "fields::amount", skip_serializing_if = "is_zero")]
    pub min_price_per_gb: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overflow: Option<Overflow>,
    pub origin: Origin,
    /// A list of sites or a topology that takes the place of `surrogates`, which then only supply what it leaves out.
    pub sites: Option<PathBuf>,
    /// By site name, which is also the region unless `region` says otherwise.
    pub surrogates: BTreeMap<Name, Surrogate>,
    #[serde(default)]
    pub catalogues: BTreeMap<Name, Catalogue>,
    /// Only `peerbid agent` reads it, and no run file keeps it.
    #[serde(default, skip_serializing, rename = "live")]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    _live: serde::de::IgnoredAny,
}

keywords! {
    /// How a provider bids.
    StrategyName {
        Truthful = "truthful",
        Markup = "markup",
        Learner = "learner",
        Holdout = "holdout",
        /// All providers with this strategy form one ring.
        Ring = "ring",
        FreeRider = "free-rider",
    }
}

impl Agent {
    /// The period in which it is in the market.
    pub fn membership(&self) -> Range<Time> {
        self.joins..self.leaves.unwrap_or(Time::NEVER)
    }

    /// Whether any of its surrogates fetches through another.
    pub fn is_hierarchy(&self) -> bool {
        self.surrogates.values().any(|surrogate| surrogate.parent.is_some())
    }

    /// A site's parent, its parent, and so on. Validation has made sure that this ends.
    pub fn ancestors<'a>(&'a self, site: &str) -> impl Iterator<Item = &'a Name> + use<'a> {
        let parent = |site: &str| self.surrogates.get(site)?.parent.as_ref();
        std::iter::successors(parent(site), move |site| parent(site))
    }

    /// Each site's name, region and surrogate.
    pub fn sites(&self) -> impl Iterator<Item = (&Name, &Name, &Surrogate)> {
        self.surrogates.iter().map(|(site, surrogate)| (site, surrogate.region.as_ref().unwrap_or(site), surrogate))
    }
}

// A contract with a large CDN, which takes at once what would otherwise be late.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Overflow {
    #[serde(deserialize_with = "fields::amount")]
    pub price_per_gb: f64,
    /// The most that it takes. By default it has no limit.
    pub egress: Option<Rate>,
    /// The dollars that a month costs at the least.
    #[serde(default, deserialize_with = "fields::budget", skip_serializing_if = "is_zero")]
    pub commit_per_month: f64,
}

// The server that holds all of a provider's content.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Origin {
    pub region: Name,
    pub egress: Rate,
    #[serde(deserialize_with = "fields::amount")]
    pub cost_per_gb: f64,
}

// The edge server at one site, with its capacity and its costs.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Surrogate {
    pub region: Option<Name>,
    pub egress: Rate,
    pub storage: Bytes,
    /// Dollars to deliver a GB.
    #[serde(deserialize_with = "fields::amount")]
    pub cost_per_gb: f64,
    #[serde(default, deserialize_with = "fields::amount")]
    pub storage_cost_per_gb_month: f64,
    /// Dollars to bring a GB in, as a replica or on a miss.
    #[serde(default, deserialize_with = "fields::amount")]
    pub copy_cost_per_gb: f64,
    /// Dollars for servers, ports and space. They are paid on all its egress, used or not.
    #[serde(default, deserialize_with = "fields::amount", skip_serializing_if = "is_zero")]
    pub capacity_cost_per_gbps_month: f64,
    /// Dollars on the 95th percentile of what it sends in each month.
    #[serde(default, deserialize_with = "fields::amount", skip_serializing_if = "is_zero")]
    pub transit_cost_per_mbps_month: f64,
    /// The transit that is paid for even where the percentile is lower.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub transit_commit: Rate,
    /// What it can do beyond serving bytes. With "transcoding" it can make a smaller representation from a larger.
    #[serde(default)]
    pub services: Vec<Name>,
    /// Dollars for each GB that goes in.
    #[serde(default = "default_transcode_cost", deserialize_with = "fields::amount")]
    pub transcode_cost_per_gb: f64,
    /// The site that it fetches through. One parent anywhere makes all the provider's surrogates a hierarchy.
    pub parent: Option<Name>,
}

impl Surrogate {
    pub fn transit(&self) -> Option<TransitContract> {
        let cost_per_mbps_month = self.transit_cost_per_mbps_month;
        (cost_per_mbps_month > 0.0)
            .then(|| TransitContract { cost_per_mbps_month, commit: self.transit_commit.bytes_per_second() })
    }

    /// Whether it gets a bill for each month.
    pub fn has_monthly_costs(&self) -> bool {
        self.capacity_cost_per_gbps_month > 0.0 || self.transit().is_some()
    }

    /// Dollars for each GB that goes into its transcoder, if it has one.
    pub fn transcode_cost(&self) -> Option<f64> {
        self.services.iter().any(|service| &**service == "transcoding").then_some(self.transcode_cost_per_gb)
    }
}

fn is_zero<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn default_transcode_cost() -> f64 {
    0.002
}

fn default_strategy() -> StrategyName {
    StrategyName::Truthful
}

fn default_markup() -> f64 {
    0.25
}

fn default_effort() -> f64 {
    0.4
}

fn default_availability() -> f64 {
    1.0
}
