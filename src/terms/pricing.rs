//! An agent's beliefs and tactics. They never change a fact or a baseline.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::fields;
use crate::units::Time;

/// The coefficients that one file or table sets.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PricingKeys {
    /// What a late request is worth to a buyer, as a multiple of the contract's penalty.
    #[serde(deserialize_with = "fields::amount")]
    pub alpha: Option<f64>,
    /// How far past prices pull the reserve down.
    #[serde(deserialize_with = "fields::share")]
    pub beta: Option<f64>,
    /// The premium over past prices, in dollars per block-hour.
    #[serde(deserialize_with = "fields::amount")]
    pub gamma: Option<f64>,
    /// How fast past prices are forgotten, per hour.
    #[serde(deserialize_with = "fields::amount")]
    pub lambda: Option<f64>,
    /// The weight of the model's forecast against recent history.
    #[serde(deserialize_with = "fields::share")]
    pub rho: Option<f64>,
    /// The Zipf exponent assumed. Fitted to the history when absent.
    #[serde(deserialize_with = "fields::exponent")]
    pub mu: Option<f64>,
    /// A seller's margin, as a signed share of its storage, copy and delivery costs.
    #[serde(deserialize_with = "fields::signed_share")]
    pub psi: Option<f64>,
}

/// A new margin from some time on, for running leases too.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PriceChange {
    pub at: Time,
    #[serde(deserialize_with = "fields::signed_share")]
    pub psi: f64,
}

/// The [`PricingKeys`] that one agent works with, all filled in.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Pricing {
    pub alpha: f64,
    pub beta: f64,
    pub gamma: f64,
    pub lambda: f64,
    pub rho: f64,
    pub mu: Option<f64>,
    pub psi: f64,
}

impl PricingKeys {
    /// These keys, then `shared` for those left out, then the defaults.
    pub fn over(&self, shared: &Self) -> Pricing {
        Pricing {
            alpha: self.alpha.or(shared.alpha).unwrap_or(1.0),
            beta: self.beta.or(shared.beta).unwrap_or(0.5),
            gamma: self.gamma.or(shared.gamma).unwrap_or(0.1),
            lambda: self.lambda.or(shared.lambda).unwrap_or(0.4),
            // Chosen by the measurement in docs/model.md.
            rho: self.rho.or(shared.rho).unwrap_or(0.1),
            mu: self.mu.or(shared.mu),
            psi: self.psi.or(shared.psi).unwrap_or(0.0),
        }
    }
}
