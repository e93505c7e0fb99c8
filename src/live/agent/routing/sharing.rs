//! What an agent and a second router tell each other, so that both send clients to the same leases within one rate.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::flow_routes::{Diverted, FlowMeasures, RouterLoad};
use super::lease_route::Volume;
use super::routes::Routes;
use crate::live::agent::config::AgentConfig;
use crate::live::api::{Lease, Lot, PeerSite};
use crate::units::LeaseId;

/// What a second router has done since it last told its agent.
#[derive(Default, Deserialize, Serialize)]
pub(in crate::live::agent) struct RouterReport {
    /// For each lease that it knows: the clients that it has sent, and the bytes that it counted for them.
    leases: BTreeMap<LeaseId, (Volume, f64)>,
    /// By flow.
    flows: Vec<(RouterLoad, Vec<Diverted>)>,
}

/// An agent's routing table, less what each router finds out for itself.
#[derive(Deserialize, Serialize)]
pub(in crate::live::agent) struct SharedRoutes {
    leases: BTreeMap<LeaseId, SharedLease>,
    site_capacities: Vec<f64>,
    flows: Vec<FlowMeasures>,
    peers: Vec<PeerSite>,
}

#[derive(Deserialize, Serialize)]
struct SharedLease {
    /// Left out where the router has them already.
    terms: Option<(Lease, Arc<Lot>)>,
    end_ms: u64,
    charged_bytes: f64,
    unloaded: BTreeSet<String>,
}

/// A second router's place in its exchanges with the agent.
#[derive(Default)]
pub(in crate::live::agent) struct RouteFollower {
    /// For each lease, how much of its `charged_bytes` here is no news to the agent.
    shared_bytes: BTreeMap<LeaseId, f64>,
    /// For each lease, the agent's `charged_bytes` as last heard, with all that it has been told since.
    agent_bytes: BTreeMap<LeaseId, f64>,
}

impl RouteFollower {
    /// What is new since the last report. It is not repeated if it is lost: the agent allows for a silent router.
    pub fn report(&mut self, routes: &mut Routes) -> RouterReport {
        let mut report = RouterReport::default();
        for flow in &mut routes.flows {
            report.flows.push((std::mem::take(&mut flow.load), flow.take_diverted()));
            for (id, route) in &mut flow.leases {
                let own_bytes = route.charged_bytes - self.shared_bytes.insert(*id, route.charged_bytes).unwrap_or(0.0);
                *self.agent_bytes.entry(*id).or_default() += own_bytes;
                report.leases.insert(*id, (std::mem::take(&mut route.sent), own_bytes));
            }
        }
        report
    }

    pub fn follow(&mut self, config: &AgentConfig, routes: &mut Routes, shared: SharedRoutes, now_ms: u64) {
        for flow in &mut routes.flows {
            flow.leases.retain(|id, _| shared.leases.contains_key(id));
        }
        self.shared_bytes.retain(|id, _| shared.leases.contains_key(id));
        self.agent_bytes.retain(|id, _| shared.leases.contains_key(id));

        for (id, news) in shared.leases {
            if let Some((lease, lot)) = &news.terms {
                routes.add_lease(config, lease, lot, Volume::default());
            }
            let Some(route) = routes.lease_mut(id) else { continue };
            route.period_ms.end = news.end_ms;
            route.unloaded = news.unloaded;
            let known_bytes = self.agent_bytes.insert(id, news.charged_bytes).unwrap_or(news.charged_bytes);
            let others_bytes = (news.charged_bytes - known_bytes).max(0.0);
            route.charge(others_bytes, now_ms);
            *self.shared_bytes.entry(id).or_default() += others_bytes;
        }
        for (site, capacity) in routes.sites.iter_mut().zip(shared.site_capacities) {
            site.set_capacity(capacity);
        }
        for (flow, measures) in routes.flows.iter_mut().zip(shared.flows) {
            flow.set_measures(measures);
        }
        routes.peers = shared.peers;
    }
}

impl Routes {
    /// Counts what a second router has done as this one's own, and gives it the table in return.
    pub fn share(&mut self, report: RouterReport, now_ms: u64) -> SharedRoutes {
        for (flow, (load, diverted)) in self.flows.iter_mut().zip(report.flows) {
            flow.load.redirects += load.redirects;
            flow.load.polls += load.polls;
            flow.load.peak_bytes_at_peers += load.peak_bytes_at_peers;
            for request in diverted {
                flow.add_diverted(request.weight, || request);
            }
        }
        for (id, (sent, bytes)) in &report.leases {
            if let Some(route) = self.lease_mut(*id) {
                route.sent = route.sent + *sent;
                route.charge(*bytes, now_ms);
            }
        }

        let leases = self.leases().map(|route| {
            let is_known = report.leases.contains_key(&route.lease.id);
            let shared = SharedLease {
                terms: (!is_known).then(|| (route.lease.clone(), route.lot.clone())),
                end_ms: route.period_ms.end,
                charged_bytes: route.charged_bytes,
                unloaded: route.unloaded.clone(),
            };
            (route.lease.id, shared)
        });
        SharedRoutes {
            leases: leases.collect(),
            site_capacities: self.sites.iter().map(|site| site.capacity()).collect(),
            flows: self.flows.iter().map(|flow| flow.measures()).collect(),
            peers: self.peers.clone(),
        }
    }
}
