//! Scenarios and provider profiles: reading, merging and validating them.
//!
//! `load` merges a file with its profiles and the [`Overrides`] into a [`Spec`], which mirrors the TOML. `validate`
//! checks that, and the result is a [`Scenario`]. `provenance` remembers where each [`Key`] was set, for errors.

pub(crate) mod built_in;
mod identity;
mod imports;
mod key;
mod load;
mod market_keys;
mod overrides;
mod participants;
mod provenance;
mod provider_config;
mod relocate;
pub(crate) mod replication;
pub(crate) mod schema;
mod spec;
mod toml_file;
mod validate;
mod validated;

pub(crate) use identity::Identity;
pub(crate) use imports::SiteSource;
pub(crate) use key::Key;
pub(crate) use load::{load_classes, policy_folder, without_ending};
pub(crate) use market_keys::MarketKeys;
pub use overrides::Overrides;
pub(crate) use overrides::REMOVED;
pub(crate) use provider_config::ProviderConfig;
pub(crate) use spec::{
    Agent, Attraction, Catalogue, Crash, Crowd, DemandSettings, Deployment, Eviction, Faults, MAX_OBJECTS, Overflow,
    Placement, PlacementStrategy, Popularity, RegionWeights, Spec, StrategyName, Surrogate,
};
pub use validated::Scenario;
