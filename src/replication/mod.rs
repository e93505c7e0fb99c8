//! Replicas that move toward demand by attraction, after Gossa, Brunie and Pierson, "Dynamic Placement of Content
//! Replicas in Distributed Multimedia Systems".
//!
//! Nothing here knows of bytes, money or a run. `delivery::attraction` carries the moves out.

mod attraction;
mod dc_tree;
pub(crate) mod experiment;
mod metrics;
mod monitor;
mod ncasting;
mod overlay;
mod swarm;
#[cfg(test)]
mod tests;

pub(crate) use attraction::Dynamics;
pub(crate) use metrics::{Aggregation, Average, Metric, Range, distance};
pub(crate) use monitor::{Duplication, Licence};
pub(crate) use overlay::Overlay;
pub(crate) use swarm::{Move, MoveKind, Rules, Swarm};
