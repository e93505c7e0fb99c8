//! What is fixed about a flow: its terms, and the servers that may serve it.

use super::permissions::Permissions;
use super::provider::ProviderLayout;
use super::route::{Route, RouteBuilder};
use crate::demand::Demand;
use crate::policy::Decision;
use crate::traffic::Flow;
use crate::units::GB;

/// A flow with its deadline, prices and routes.
pub(crate) struct FlowLayout {
    pub flow: Flow,
    /// An index into the layout's providers.
    pub provider: usize,
    /// An index into its provider's catalogues.
    pub catalogue: usize,
    /// Bytes per second of ordinary traffic, on average.
    pub usual_load: f64,
    pub deadline_ms: f64,
    pub price: f64,
    pub penalty_per_request: f64,
    pub mean_request_bytes: f64,
    /// The provider's own servers that may serve it: those in reach from the cheapest, then the others.
    pub routes: Vec<Route>,
    routes_in_reach: usize,
    /// The own servers that may hold its content, and that policy does not let serve it.
    pub denials: Vec<(usize, Decision)>,
}

impl FlowLayout {
    pub(super) fn new(
        demand: &Demand,
        permissions: &mut Permissions<'_>,
        flow: &Flow,
        provider: &ProviderLayout,
        provider_index: usize,
        catalogue_index: usize,
    ) -> Self {
        let scenario = &demand.scenario;
        let content = scenario.catalogue(flow);
        let deadline_ms = content.deadline.0 as f64;
        let price = content.price_per_gb / GB;

        let catalogue = &provider.catalogues[catalogue_index];
        let mut allowed = Vec::new();
        let mut denials = Vec::new();
        for (index, server) in provider.servers.iter().enumerate().filter(|(index, _)| catalogue.may_hold[*index]) {
            let decision = permissions.own_serving(flow, server);
            if decision.allowed { allowed.push(index) } else { denials.push((index, decision)) }
        }

        let builder = RouteBuilder { network: &scenario.network, provider, catalogue, flow, deadline_ms, price };
        let routes = builder.build(&allowed);
        Self {
            flow: flow.clone(),
            provider: provider_index,
            catalogue: catalogue_index,
            usual_load: content.traffic.get(&flow.region).map_or(0.0, |rate| rate.bytes_per_second()),
            deadline_ms,
            price,
            penalty_per_request: content.penalty_per_request,
            mean_request_bytes: demand.mean_request_bytes(&flow.provider, &flow.catalogue),
            routes_in_reach: routes.partition_point(|route| route.hit_share > 0.0),
            routes,
            denials,
        }
    }

    /// The routes on which a hit can meet the deadline, from the cheapest.
    #[inline]
    pub fn in_reach(&self) -> &[Route] {
        &self.routes[..self.routes_in_reach]
    }

    /// The routes that placement expects requests to enter by. The origin is one only if it is the cheapest in reach.
    /// In a hierarchy, every request enters by the first.
    pub fn entry_routes(&self, provider: &ProviderLayout) -> impl Iterator<Item = &Route> {
        let origin = provider.origin();
        let max_routes = if provider.is_hierarchy { 1 } else { usize::MAX };
        let ranked = self.in_reach().iter().enumerate();
        ranked
            .filter(move |(rank, route)| *rank == 0 || route.server != origin)
            .map(|(_, route)| route)
            .take(max_routes)
    }
}
