//! The largest sweep that may be asked for.

pub(super) const MAX_KEYS: usize = 30;
pub(super) const MAX_POINTS: usize = 10_000;
pub(super) const MAX_RUNS: usize = 200_000;
