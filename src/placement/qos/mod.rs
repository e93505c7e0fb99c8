//! QoS-aware placement, after Xu and Bhuyan, "QoS-Aware Object Replica Placement in CDN networks": the least cost to
//! the nearest copy, with a copy in every client's reach.
//!
//! The paper's three stages are the constraints in [`problem`], the minimal set in [`mors`], and the [`fill`] of what
//! is left.

mod algorithm;
mod best;
mod cover;
mod feasibility;
pub(crate) mod file;
mod fill;
mod instance;
mod mors;
mod placement;
mod problem;
mod read;
mod report;
mod solve;
mod super_optimal;
#[cfg(test)]
mod tests;

pub(crate) use algorithm::{Algorithm, Heuristic};
pub(crate) use instance::Instance;
pub(super) use mors::mors;
pub(super) use problem::Problem;
pub(crate) use report::{Path, Report};
pub(super) use solve::place;
