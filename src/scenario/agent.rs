//! The keys of a provider's profile.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::fields;
use super::pricing::PricingKeys;
use crate::units::{Bytes, Name, Rate, Span, keywords};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Agent {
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
    pub origin: Origin,
    /// By site name, which is also the region unless `region` says otherwise.
    pub surrogates: BTreeMap<Name, Surrogate>,
    #[serde(default)]
    pub catalogues: BTreeMap<Name, Catalogue>,
}

impl Agent {
    /// Each site's name, region and surrogate.
    pub fn sites(&self) -> impl Iterator<Item = (&Name, &Name, &Surrogate)> {
        self.surrogates.iter().map(|(site, surrogate)| (site, surrogate.region.as_ref().unwrap_or(site), surrogate))
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Origin {
    pub region: Name,
    pub egress: Rate,
    #[serde(deserialize_with = "fields::amount")]
    pub cost_per_gb: f64,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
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
    /// What it can do beyond serving bytes, such as "transcoding".
    #[serde(default)]
    pub services: Vec<Name>,
}

keywords! {
    /// How generated requests choose their objects.
    Popularity { Zipf = "zipf", RandomWalk = "random-walk" }
}

/// A customer's content, the contract for delivering it, and its ordinary traffic.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Catalogue {
    #[serde(deserialize_with = "fields::count::<_, 1, 20_000_000>")]
    pub objects: u32,
    /// What one object takes in storage.
    pub object_size: Bytes,
    /// What one request takes, such as a segment of a video. By default the whole object.
    pub request_size: Option<Bytes>,
    /// Dollars that the customer pays per GB delivered.
    #[serde(deserialize_with = "fields::amount")]
    pub price_per_gb: f64,
    /// A request that takes longer is late.
    pub deadline: Span,
    /// Dollars lost for each late request.
    #[serde(deserialize_with = "fields::amount")]
    pub penalty_per_request: f64,
    /// Free words that policies can test, such as "origin-only".
    #[serde(default)]
    pub labels: Vec<Name>,
    /// The countries that the content may be kept in, for policies. Empty means any.
    #[serde(default)]
    pub residency: Vec<Name>,
    /// The services that a surrogate needs to deliver it.
    #[serde(default)]
    pub services: Vec<Name>,
    #[serde(default = "default_popularity")]
    pub popularity: Popularity,
    #[serde(default = "default_zipf_exponent", deserialize_with = "fields::exponent")]
    pub zipf_exponent: f64,
    /// The longest step of a random walk over object ids.
    #[serde(default = "default_walk_step", deserialize_with = "fields::count::<_, 1, 32>")]
    pub walk_step: u32,
    /// How far the daily cycle swings above and below the mean, as a share of it.
    #[serde(default, deserialize_with = "fields::share")]
    pub daily_swing: f64,
    /// The busiest hour, by the sun in each region.
    #[serde(default = "default_peak_hour", deserialize_with = "fields::hour")]
    pub peak_hour: f64,
    /// The mean load from each region.
    #[serde(default)]
    pub traffic: BTreeMap<Name, Rate>,
}

impl Catalogue {
    pub fn request_bytes(&self) -> u64 {
        self.request_size.unwrap_or(self.object_size).0
    }
}

fn default_popularity() -> Popularity {
    Popularity::Zipf
}

fn default_zipf_exponent() -> f64 {
    0.9
}

fn default_walk_step() -> u32 {
    2
}

fn default_peak_hour() -> f64 {
    20.0
}
