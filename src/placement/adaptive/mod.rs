//! Adaptation-aware placement, after Buchholz and Buchholz, "Replica Placement in Adaptive Content Distribution
//! Networks" (2004): a request earns price × quality − the cost of its path.

mod bound;
pub(crate) mod file;
mod gain;
mod graph;
mod instance;
mod part;
mod path_composition;
mod prepared;
mod problem;
mod profit;
mod ranking;
mod read;
mod report;
mod site_plan;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use graph::{Adaptation, Graph, Vertex};
pub(crate) use instance::Instance;
pub(crate) use path_composition::Path;
pub(super) use problem::Problem;
pub(super) use profit::total_profit;
pub(crate) use report::Report;
pub(crate) use site_plan::{SitePlan, Sourcing};
pub(crate) use solve::Algorithm;
pub(super) use solve::place;
