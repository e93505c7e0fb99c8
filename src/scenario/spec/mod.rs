//! The keys of scenarios and profiles, with a file for each table. [`Spec`] is the top level.
//!
//! Doc comments on types that derive `JsonSchema` are published in docs/schemas. Plain comments are not.

mod agent;
mod catalogue;
mod demand;
mod faults;
mod ladder;
mod network;
mod placement;
mod population;
mod root;

pub(crate) use agent::{Agent, Overflow, StrategyName, Surrogate};
pub(crate) use catalogue::{Catalogue, MAX_OBJECTS, Popularity};
pub(crate) use demand::{Crowd, DemandSettings, RegionWeights};
pub(crate) use faults::{Crash, Faults};
pub(super) use network::{NETWORK_FILES, NetworkSettings, Region};
pub(super) use placement::PlacementKeys;
pub(crate) use placement::{Attraction, Deployment, Eviction, Placement, PlacementStrategy};
pub(super) use population::Population;
pub(super) use root::FORMAT;
pub(crate) use root::Spec;
