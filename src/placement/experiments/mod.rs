//! The papers' experiments, on generated inputs.

pub(crate) mod estimates;
mod figure;
pub(crate) mod qos;
mod workload;

pub(crate) use figure::Figure;
pub(crate) use workload::{Workload, WorkloadSize};
