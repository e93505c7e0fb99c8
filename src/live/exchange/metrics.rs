//! Counts for Prometheus. They name no provider and no price.

use std::fmt::Write;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::engine::Engine;
use super::operator::overdue_before_ms;
use super::outcome::Outcome;
use crate::journal::Journal;

/// Since the process started.
#[derive(Default)]
pub(super) struct Metrics {
    auctions: usize,
    bids: usize,
    settlements: usize,
    commits: u64,
    committing: Duration,
    pub has_broken_policies: bool,
}

impl Metrics {
    pub fn count(&mut self, committed: &Journal, took: Duration) {
        self.auctions += committed.auctions.len();
        self.bids += committed.bids.len();
        self.settlements += committed.settlements.len();
        (self.commits, self.committing) = (self.commits + 1, self.committing + took);
    }
}

impl Engine {
    pub fn exposition(&self) -> Outcome<String> {
        let query = "SELECT count(*), count(*) FILTER (WHERE dispute IS NOT NULL OR json ->> 'end_ms' < ?)
                     FROM lease_states WHERE is_open";
        let overdue_ms = overdue_before_ms(self.hall.config.market().public.tick).cast_signed();
        let open: (f64, f64) = self.store.row(query, [overdue_ms])?.unwrap_or_default();
        let (counts, front, mut text) = (&self.metrics, &self.front, String::new());
        for (name, help, value) in [
            ("auctions_total", "Auctions closed.", counts.auctions as f64),
            ("bids_total", "Bids in closed auctions.", counts.bids as f64),
            ("settlements_total", "Leases settled.", counts.settlements as f64),
            ("requests_total", "Requests that came with a token.", front.requests.load(Ordering::Relaxed) as f64),
            (
                "requests_limited_total",
                "Requests refused for their rate.",
                front.limited.load(Ordering::Relaxed) as f64,
            ),
            ("commits_total", "Transactions, empty ones included.", counts.commits as f64),
            ("commit_seconds_total", "Time spent committing them.", counts.committing.as_secs_f64()),
            ("providers", "Providers ever admitted.", self.members.len() as f64),
            ("open_leases", "Leases signed and not settled.", open.0),
            ("open_disputes", "Disputed or overdue leases that wait for the operator.", open.1),
            (
                "policies_broken",
                "1 while the policy folder cannot be taken up.",
                f64::from(u8::from(counts.has_broken_policies)),
            ),
        ] {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            writeln!(text, "# HELP peerbid_{name} {help}\n# TYPE peerbid_{name} {kind}\npeerbid_{name} {value}")?;
        }
        Ok(text)
    }
}
