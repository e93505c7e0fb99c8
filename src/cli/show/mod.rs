//! Results as text for a terminal.

pub(super) mod attraction;
mod chart;
pub(super) mod fitted;
pub(super) mod log;
pub(super) mod placement;
mod summary;

pub(super) use crate::prose::{Grid, price_per_gb, wrapped};
pub(super) use summary::summary;
