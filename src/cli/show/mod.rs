//! Results as text for a terminal.

pub(super) mod attraction;
mod chart;
pub(super) mod fitted;
pub(super) mod log;
pub(super) mod placement;
pub(super) mod study;
mod summary;

pub(super) use crate::render::{TextTable, price_per_gb, wrapped};
pub(super) use summary::summary;

/// Someone who came in through `cargo run` has no `peerbid` on the path yet.
fn command() -> &'static str {
    if std::env::var("CARGO_PKG_NAME").is_ok_and(|name| name == "peerbid") {
        "cargo run --release --"
    } else {
        "peerbid"
    }
}
