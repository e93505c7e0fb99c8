//! The market's edge: all that a driver tells its participants of the world, and all that they order of it.

mod commands;
mod reports;
mod storage;

pub(crate) use commands::{Command, HostedPart, Hosting};
pub(crate) use reports::{FlowReport, Meter, SiteReport};
pub(crate) use storage::{Displacement, EvictionOrder, PlacedReplica, StorageReport};
