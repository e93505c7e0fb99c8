//! A finished run: its file, its summary, its audit and its exports.

pub(crate) mod auction;
mod audit;
mod context;
pub(crate) mod excerpt;
pub(crate) mod exchange;
mod exchange_run;
pub(crate) mod export;
pub(crate) mod gain;
pub(crate) mod header;
pub(crate) mod lease;
pub(crate) mod pending;
pub(crate) mod probe;
pub(crate) mod rows;
mod run;
mod run_file;
pub(crate) mod scores;
mod sqlite;
mod summarize;
pub mod summary;
mod warnings;

pub use audit::Fault;
pub(crate) use context::{RunContext, RunSource};
pub use run::Run;
pub(crate) use sqlite::BoxError;
