//! The settings that the page may change, and the options of the command line that they stand for.
//!
//! None can name a path. [`data`] has those about the user's files, [`facts`] those about the world, and [`tactics`] the
//! rest. [`peers`] and [`fitted_sites`] add what some facts need beside themselves.

mod changes;
pub(super) mod data;
pub(super) mod facts;
pub(super) mod fitted_sites;
pub(super) mod peers;
pub(super) mod tactics;

pub(super) use changes::{Changes, Settings};
