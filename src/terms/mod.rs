//! The terms that participants trade by: the market's public rules, and each provider's own coefficients.

mod config;
mod market;
mod policy_file;
mod pricing;
mod public;

pub(crate) use config::{MarketConfig, Member, MemberCatalogue, MemberSite};
pub(crate) use market::{MarketTerms, Payment, PredictorName, Rules, Sla, Tier};
pub(crate) use policy_file::PolicyFile;
pub(crate) use pricing::{PriceChange, Pricing, PricingKeys};
pub(crate) use public::{HISTORY_STEPS, PublicTerms, STEP};
