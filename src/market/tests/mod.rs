//! The participants alone, on virtual time: no scenario, no actors and no servers.
//!
//! Each test of [`stories`] is a table of [`steps`], played on the [`small_market`] by the [`driver`].

mod driver;
pub(super) mod small_market;
mod steps;
mod stored;
mod stories;
