//! How to call this program, for the commands that a screen suggests next.

/// The words that start this program. Someone who came in through `cargo run` has no `peerbid` on the path yet.
pub(crate) fn command() -> &'static str {
    if std::env::var("CARGO_PKG_NAME").is_ok_and(|name| name == "peerbid") {
        "cargo run --release --"
    } else {
        "peerbid"
    }
}
