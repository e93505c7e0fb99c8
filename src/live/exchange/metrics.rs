//! What the engine counts for Prometheus.

use std::time::Duration;

use crate::journal::Journal;

/// Counts since the engine started.
#[derive(Default)]
pub(super) struct Metrics {
    pub auctions: usize,
    pub bids: usize,
    pub settlements: usize,
    pub commits: u64,
    pub commit_time: Duration,
    pub has_broken_policies: bool,
}

impl Metrics {
    pub fn record_commit(&mut self, rows: &Journal, commit_time: Duration) {
        self.auctions += rows.auctions.len();
        self.bids += rows.bids.len();
        self.settlements += rows.settlements.len();
        self.commits += 1;
        self.commit_time += commit_time;
    }
}
