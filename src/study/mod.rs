//! Many runs of one scenario: sweeps with error bars, and the search for better coefficients.

pub(crate) mod analysis;
mod coefficients;
mod effects;
mod estimate;
mod factor;
pub(crate) mod file;
pub(crate) mod metrics;
mod plan;
mod runner;
mod search;
mod source;
pub(crate) mod tables;
pub(crate) mod tune;

pub(crate) use estimate::Estimate;
pub(crate) use plan::{Design, Plan, Shard, Sweep};
pub(crate) use source::Source;

use std::collections::BTreeMap;

/// By point and seed.
pub(crate) type Outcomes = BTreeMap<(usize, u64), metrics::Outcome>;
