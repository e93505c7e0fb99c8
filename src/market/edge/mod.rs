//! The market's edge: all that a driver tells its participants of the world, and all that they order of it.
//!
//! | participant | is told | orders |
//! |---|---|---|
//! | buyer | a [`FlowTick`] for each flow, and its [`KnownObjects`] | [`Command::Route`] |
//! | seller | a [`SiteReport`] for each site | [`Command::Host`], [`Command::StopHosting`] |
//! | clearing house | a [`Meter`] or a [`ClaimOutcome`] for each lease | |

mod commands;
mod reports;
mod storage;

pub(crate) use commands::{Command, HostedPart, Hosting};
pub(crate) use reports::{
    ClaimOutcome, FlowReport, FlowTick, KnownObjects, Meter, OverflowTerms, PullReport, SiteReport,
};
pub(crate) use storage::{Displacement, EvictionOrder, PlacedReplica, StorageReport};
