//! What an agent must not lose: its leases, its counts, its place in each log, and requests that are not yet answered.

mod file;
mod saved;

pub(super) use file::StateFile;
pub(super) use saved::SavedState;
