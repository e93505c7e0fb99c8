//! A marketplace in which CDNs buy and sell spare capacity by reverse Vickrey auction.
//!
//! Load a [`Scenario`], run it as a [`Simulation`], and read the [`Run`]:
//!
//! ```
//! use peerbid::{Overrides, Scenario, Simulation};
//!
//! let mut overrides = Overrides::default();
//! overrides.seed(7).set("pricing.psi=0.2")?.set("duration=2h")?;
//! let run = Simulation::new(&Scenario::load("flash-crowd", &overrides)?)?.run()?;
//!
//! let summary = run.summary();
//! assert!(summary.market.late_requests < summary.no_peering.late_requests);
//! assert_eq!(run.table("auctions")?.count(), summary.auctions.held);
//! assert!(run.audit()?.is_empty());
//! # Ok::<(), peerbid::Error>(())
//! ```
//!
//! To have a provider bid or forecast in a way of your own, implement [`Strategy`] or [`Predictor`].

mod actors;
mod cli;
mod curve;
mod delivery;
mod demand;
mod economics;
mod exchange_config;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod input;
mod journal;
mod live;
mod market;
mod media;
mod mutex;
mod network;
mod placement;
mod policy;
mod record;
mod render;
mod replication;
mod scenario;
mod simulation;
mod study;
mod terms;
mod trace;
mod traffic;
mod units;
mod web;

#[doc(hidden)]
pub use cli::main;
pub use economics::prediction::{LoadQuestion, Predictor};
pub use economics::strategy::{Invitation, Strategy};
pub use input::Error;
pub use record::summary;
pub use record::{Fault, Run};
pub use scenario::{Overrides, Scenario};
pub use simulation::Simulation;
