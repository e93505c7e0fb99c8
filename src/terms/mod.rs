//! The terms that participants trade by: the market's public rules, and each provider's own coefficients.

mod market;
mod policy_file;
mod pricing;

pub(crate) use market::{MarketTerms, Payment, PredictorName, Rules, Sla, Tier};
pub(crate) use policy_file::PolicyFile;
pub(crate) use pricing::{Pricing, PricingKeys};
