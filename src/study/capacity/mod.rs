//! How much capacity to own, and what to do with the rest of the load: nothing, overflow, or the market.
//!
//! [`loads`] turns a curve, a log or a scenario into sites. Each [`site`] knows exactly what any capacity costs with
//! overflow, and [`hindsight`] tests that choice. [`market`] finds by real runs, in the scenarios of [`trial`], what
//! peers save beside it. The [`Plan`] holds the results.

mod hindsight;
mod loads;
mod market;
mod plan;
mod prices;
mod site;
mod trial;

pub(crate) use loads::{Loads, Named};
pub(crate) use market::MarketSearch;
pub(crate) use plan::{OptionName, OwnedCapacity, Plan, PlanOption};
pub(crate) use prices::{GivenPrices, MAX_PRICE};
