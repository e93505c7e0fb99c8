//! The paper's experiment: the distance to the nearest replica on random trees, by the replicas allowed.

mod curve;
mod k_median;
mod trial;
mod workload;

pub(crate) use curve::{Curve, curve};
#[cfg(test)]
pub(super) use {trial::ncasting_error, workload::random_tree};
