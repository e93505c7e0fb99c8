//! Results as text for a terminal.

pub(super) mod attraction;
mod chart;
pub(super) mod curve;
pub(super) mod fitted;
mod headline;
mod invocation;
pub(super) mod log;
pub(super) mod placement;
mod study;
mod summary;
pub(super) mod sweep;
pub(super) mod tune;

pub(super) use crate::render::{TextTable, wrapped};
pub(super) use invocation::command;
pub(super) use summary::summary;
