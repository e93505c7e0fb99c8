//! The metrics in Prometheus's text format. They name no provider and no price.

use crate::live::exchange::context::Context;
use crate::live::exchange::error::Result;
use crate::live::exchange::lease_store::overdue_before_ms;
use crate::live::prometheus::MetricsPage;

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

    let mut page = MetricsPage::default();
    let metrics = &context.metrics;
    page.add("auctions_total", "Auctions closed.", metrics.auctions);
    page.add("bids_total", "Bids in closed auctions.", metrics.bids);
    page.add("settlements_total", "Leases settled.", metrics.settlements);
    page.add("requests_total", "Requests that came with a token.", requests.total);
    page.add("requests_limited_total", "Requests refused for their rate.", requests.rate_limited);
    page.add("commits_total", "Transactions, empty ones included.", metrics.commits);
    page.add("commit_seconds_total", "Time spent committing them.", metrics.commit_time.as_secs_f64());
    page.add("providers", "Providers ever admitted.", context.members.names().len());
    page.add("open_leases", "Leases signed and not settled.", open_leases);
    page.add("open_disputes", "Disputed or overdue leases that wait for the operator.", open_disputes);
    page.add("policies_broken", "1 while the policy folder cannot be taken up.", u8::from(metrics.has_broken_policies));
    Ok(page.0)
}
