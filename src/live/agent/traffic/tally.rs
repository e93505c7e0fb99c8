//! Adding up one flow's requests over a tick.

use std::collections::BTreeMap;

use crate::live::agent::routing::{FlowRoutes, Target};
use crate::market::{FlowReport, FlowTick, SiteReport};
use crate::traffic::{Batch, Request};

/// The bytes of one flow that came to one own site.
#[derive(Clone, Copy, Default)]
struct SiteBytes {
    served: u64,
    failed: u64,
}

/// One flow in the tick so far. Sites are known by their index in the profile.
#[derive(Default)]
pub(super) struct FlowTally {
    requests: Vec<Request>,
    report: FlowReport,
    by_site: BTreeMap<usize, SiteBytes>,
}

impl FlowTally {
    /// Counts a request that an own site served.
    pub fn add_served(&mut self, site: usize, request: Request) {
        self.by_site.entry(site).or_default().served += request.bytes;
        self.report.own_bytes += request.bytes;
        self.requests.push(request);
    }

    /// Counts a request that an own site refused or failed, and so was late.
    pub fn add_failed(&mut self, site: usize, request: Request) {
        self.by_site.entry(site).or_default().failed += request.bytes;
        self.add_late(request);
    }

    /// Counts a request that was sent to a lease.
    pub fn add_leased(&mut self, request: Request) {
        self.report.leased_bytes += request.total_bytes();
        self.requests.push(request);
    }

    /// The same for a pull-through lease. Its misses go to the origin, and take nothing from own sites.
    pub fn add_pulled(&mut self, request: Request) {
        self.report.pull_through.delivered_bytes += request.total_bytes();
        self.add_leased(request);
    }

    pub fn requests(&self) -> &[Request] {
        &self.requests
    }

    pub fn pulling_capacity_bytes(&self) -> u64 {
        self.report.pull_through.capacity_bytes
    }

    pub fn total_bytes(&self) -> u64 {
        self.report.own_bytes + self.report.leased_bytes + self.report.late_bytes
    }

    /// Counts a request that no surrogate served.
    pub fn add_late(&mut self, request: Request) {
        self.report.late_bytes += request.total_bytes();
        self.report.late_requests += request.requests();
        self.requests.push(request);
    }

    /// Notes the bytes that leases and own sites could have served in a tick of `seconds`.
    ///
    /// `reports` has each site's load from the flows that went before this one.
    pub fn set_capacities(
        &mut self,
        routes: &FlowRoutes,
        sites: &[Target],
        reports: &[SiteReport],
        seconds: f64,
        now_ms: u64,
    ) {
        let mut own_bytes = 0.0;
        for near in routes.near_sites.iter().filter(|near| sites[near.index].is_up) {
            let on_time_capacity = sites[near.index].capacity() * near.on_time_share;
            own_bytes += (on_time_capacity - reports[near.index].load).max(0.0) * seconds;
        }
        self.report.own_capacity_bytes = own_bytes as u64;
        self.report.leased_capacity_bytes = (routes.leased_capacity(now_ms) * seconds) as u64;
        self.report.pull_through.capacity_bytes = (routes.pulling_capacity(now_ms) * seconds) as u64;
    }

    /// Notes the mean cost of a byte from the near sites, weighted by their capacities.
    pub fn set_own_cost(&mut self, routes: &FlowRoutes, sites: &[Target], byte_costs: &[f64]) {
        let near = || routes.near_sites.iter().map(|near| near.index);
        let cost: f64 = near().map(|site| byte_costs[site] * sites[site].capacity()).sum();
        let capacity: f64 = near().map(|site| sites[site].capacity()).sum();
        self.report.own_cost = cost / capacity.max(1.0);
    }

    /// Adds the flow's load to each site's report. `byte_worth` is the price and the penalty at stake on one byte.
    pub fn add_to_sites(&self, reports: &mut [SiteReport], byte_worth: f64, byte_costs: &[f64], seconds: f64) {
        for (&site, bytes) in &self.by_site {
            let report = &mut reports[site];
            let load = (bytes.served + bytes.failed) as f64 / seconds;
            let loss = (byte_worth - byte_costs[site]).max(0.0);
            // A site's loss is the mean of its flows', weighted by their loads.
            report.loss = (report.loss * report.load + loss * load) / (report.load + load).max(1e-9);
            report.load += load;
            report.turned_away += bytes.failed as f64 / seconds;
        }
    }

    /// The mean size of the requests that were served, if any were. It is at least one.
    pub fn mean_request_bytes(&self) -> Option<u64> {
        let requests: u64 = self.requests.iter().map(|request| u64::from(request.weight)).sum();
        let served = requests.saturating_sub(self.report.late_requests as u64);
        let mean = (self.report.own_bytes + self.report.leased_bytes).checked_div(served)?;
        Some(mean.max(1))
    }

    pub fn into_tick(mut self) -> FlowTick {
        self.requests.sort_by_key(|request| request.offset_ms);
        FlowTick { batch: Batch::new(&self.requests), report: self.report }
    }
}
