//! Many runs of one scenario: sweeps with error bars, and the search for better coefficients.
//!
//! A [`Sweep`] turns a [`Design`] into a [`Plan`] and runs it. `file` stores its [`Outcomes`], and `analysis` and
//! `tables` present them. `tune` searches instead of following a plan. Both make their runs through `runner`.
//! `capacity` plans how much to own.

pub(crate) mod analysis;
pub(crate) mod capacity;
mod checkpoint;
mod design;
mod effects;
mod estimate;
mod factor;
pub(crate) mod file;
mod limits;
pub(crate) mod metrics;
mod plan;
mod runner;
mod sampling;
mod shard;
mod source;
mod sweep;
pub(crate) mod tables;
pub(crate) mod tune;
mod vector;

pub(crate) use checkpoint::Checkpoint;
pub(crate) use design::Design;
pub(crate) use estimate::Estimate;
pub(crate) use plan::{Outcomes, Plan};
pub(crate) use shard::Shard;
pub(crate) use source::Source;
pub(crate) use sweep::Sweep;
