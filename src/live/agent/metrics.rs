//! An agent's metrics.

use super::routing::Routes;
use crate::live::epoch::unix_ms_now;
use crate::live::prometheus::MetricsPage;
use crate::units::Money;

/// What only the loop knows, as of its last tick.
#[derive(Clone, Copy, Default)]
pub(super) struct LoopMetrics {
    pub leases_bought: usize,
    pub leases_sold: usize,
    pub auctions_called: u32,
    pub spent: Money,
    pub has_run_out: bool,
    /// Of its own clients, since the process started.
    pub late_requests: f64,
    pub own_bytes: u64,
    pub leased_bytes: u64,
}

pub(super) fn render(metrics: LoopMetrics, routes: &Routes) -> String {
    let now_ms = unix_ms_now();
    let demand: f64 = routes.flows.iter().map(|flow| flow.measures().demand).sum();
    let leased: f64 = routes.flows.iter().map(|flow| flow.leased_capacity(now_ms)).sum();
    let sites_down = routes.sites.iter().filter(|site| !site.is_up).count();

    let mut page = MetricsPage::default();
    page.add("redirects_own_total", "Clients that this router sent to an own site.", routes.redirects.own);
    page.add("redirects_leased_total", "Clients that it sent to a lease.", routes.redirects.leased);
    page.add("redirects_refused_total", "Clients for which it had no site.", routes.redirects.nowhere);
    page.add("late_requests_total", "Own clients' requests that failed.", metrics.late_requests);
    page.add("own_bytes_total", "Bytes that own sites served to own clients.", metrics.own_bytes);
    page.add("leased_bytes_total", "Bytes that leases served to them.", metrics.leased_bytes);
    page.add("demand_bytes_per_second", "What own clients are expected to ask for.", demand as u64);
    page.add("leased_bytes_per_second", "The capacity of the bought leases that are running and up.", leased as u64);
    page.add("sites_down", "Own sites that fail their probes.", sites_down);
    page.add("leases_bought", "Bought leases that are not settled.", metrics.leases_bought);
    page.add("leases_down", "Those of them that fail their probes, or did not load.", routes.leases_down().len());
    page.add("leases_sold", "Sold leases that are not over.", metrics.leases_sold);
    page.add("auctions_called_total", "Auctions that this provider has ever called.", metrics.auctions_called);
    page.add("spent_dollars_total", "What settled leases have cost.", metrics.spent.dollars());
    page.add(
        "budget_exhausted",
        "1 once the budget could not buy a block that was wanted.",
        u8::from(metrics.has_run_out),
    );
    page.0
}
