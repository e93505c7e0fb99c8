//! Which replicas one provider should keep on which of its surrogates.
//!
//! [`adaptive`] and [`qos`] are the two models, each from its paper. Both reduce to the problem that [`solver`] solves.

pub(crate) mod adaptive;
mod checks;
mod entries;
pub(crate) mod experiments;
mod instance;
mod names;
pub(crate) mod qos;
mod requests;
mod scale;
pub(crate) mod solver;

pub(crate) use entries::{DemandEntry, SurrogateEntry};
pub(crate) use instance::Instance;
