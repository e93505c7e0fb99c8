//! The simulator: one of the market's two drivers. A run is a pure function of its scenario and seed.
//!
//! [`participants`] builds the market from a scenario, and the [`runtime`] carries its messages on a virtual [`clock`].
//! The [`run_loop`] lets it act, serves a tick of demand, and reports that tick to it.

mod baseline;
mod cautions;
mod clock;
mod faults;
mod idle_policies;
mod lease_effects;
mod participants;
mod policy_cautions;
mod prepared;
mod run_loop;
mod runtime;
mod setup;
mod site_loads;
mod timeline;

pub(crate) use prepared::PreparedScenario;
pub use setup::Simulation;
pub(crate) use setup::cores;
