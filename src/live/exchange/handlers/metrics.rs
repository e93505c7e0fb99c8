//! The metrics in Prometheus's text format. They name no provider and no price.

use std::fmt::{Display, Write};

use crate::live::exchange::context::Context;
use crate::live::exchange::error::Result;
use crate::live::exchange::lease_store::overdue_before_ms;

/// What the server's threads have counted since the process started.
pub struct RequestCounts {
    pub total: u64,
    pub rate_limited: u64,
}

pub fn render(context: &Context, requests: &RequestCounts) -> Result<String> {
    let query = "SELECT count(*), count(*) FILTER (WHERE dispute IS NOT NULL OR json ->> 'end_ms' < ?)
                 FROM lease_states WHERE is_open";
    let overdue_ms = overdue_before_ms(context.market.terms().tick).cast_signed();
    let (open_leases, open_disputes): (i64, i64) = context.store.row(query, [overdue_ms])?.unwrap_or_default();

    let mut text = String::new();
    let mut add = |name: &str, help: &str, value: &dyn Display| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        writeln!(text, "# HELP peerbid_{name} {help}\n# TYPE peerbid_{name} {kind}\npeerbid_{name} {value}")
    };
    let metrics = &context.metrics;
    add("auctions_total", "Auctions closed.", &metrics.auctions)?;
    add("bids_total", "Bids in closed auctions.", &metrics.bids)?;
    add("settlements_total", "Leases settled.", &metrics.settlements)?;
    add("requests_total", "Requests that came with a token.", &requests.total)?;
    add("requests_limited_total", "Requests refused for their rate.", &requests.rate_limited)?;
    add("commits_total", "Transactions, empty ones included.", &metrics.commits)?;
    add("commit_seconds_total", "Time spent committing them.", &metrics.commit_time.as_secs_f64())?;
    add("providers", "Providers ever admitted.", &context.members.names().len())?;
    add("open_leases", "Leases signed and not settled.", &open_leases)?;
    add("open_disputes", "Disputed or overdue leases that wait for the operator.", &open_disputes)?;
    add("policies_broken", "1 while the policy folder cannot be taken up.", &u8::from(metrics.has_broken_policies))?;
    Ok(text)
}
