//! One provider's part of a tick.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::flow_order::{self, Claim};
use super::router::Router;
use crate::delivery::layout::Layout;
use crate::delivery::leases::Leases;
use crate::delivery::period::Period;
use crate::delivery::provider::Provider;
use crate::demand::TickDemand;
use crate::market::{FlowReport, OverflowTerms};
use crate::traffic::Request;

/// Takes a provider's flows through both passes of routing.
#[derive(Clone)]
pub(crate) struct Dispatcher {
    layout: Arc<Layout>,
    /// By flow, the events for which the first pass found no room on time. Kept to reuse the memory.
    unserved: Vec<Vec<Request>>,
}

impl Dispatcher {
    pub fn new(layout: Arc<Layout>) -> Self {
        Self { unserved: vec![Vec::new(); layout.flows.len()], layout }
    }

    /// Serves a tick's demand for the provider at `index`. Leases must have taken their capacity first. `reports` is by
    /// flow, for all providers.
    pub fn serve(
        &mut self,
        index: usize,
        provider: &mut Provider,
        demand: &TickDemand,
        leases: &mut Leases,
        reports: &mut [FlowReport],
    ) {
        let layout = &*self.layout;
        let provider_layout = &layout.providers[index];
        let tick = Period::starting_at(demand.start, layout.tick);
        provider.totals.usage.begin_tick(layout, provider_layout, tick.start);
        provider.expire_segments(provider_layout, tick);
        provider.manager.update_placement(layout, provider_layout, &mut provider.servers, demand.start);
        provider.manager.reserve_egress(layout, provider_layout, &mut provider.servers, demand.start);
        provider.pay_for_storage(provider_layout, layout.tick);

        flow_order::update(&mut provider.flow_order, |flow| Claim {
            bytes: demand.batches[flow].bytes,
            penalty: layout.flows[flow].penalty_per_request / layout.flows[flow].mean_request_bytes,
        });
        let flows = provider.flow_order.clone();

        // Leased caches are fed first, or earlier flows would leave no server the room to send what they miss.
        let mut left_by_leases = BTreeMap::new();
        for &flow in flows.iter().skip(1) {
            let mut router = Router::new(layout, flow, provider, leases.capacity_for(flow), &mut reports[flow]);
            if router.pulls_first() {
                left_by_leases.insert(flow, router.serve_from_leases(&demand.batches[flow]));
            }
        }
        for &flow in &flows {
            let mut router = Router::new(layout, flow, provider, leases.capacity_for(flow), &mut reports[flow]);
            router.serve_on_time(
                &demand.batches[flow],
                left_by_leases.get(&flow).map(Vec::as_slice),
                &mut self.unserved[flow],
            );
        }
        let margin_before = provider.totals.margin();
        for &flow in &flows {
            let terms = provider.totals.usage.overflow_terms(provider_layout);
            let room_bytes = terms.room_bytes.saturating_add(reports[flow].overflow_bytes);
            reports[flow].overflow = OverflowTerms { room_bytes, ..terms };
            let mut router = Router::new(layout, flow, provider, leases.capacity_for(flow), &mut reports[flow]);
            router.serve_late(&self.unserved[flow]);
        }
        provider.totals.cost_of_serving_late += margin_before - provider.totals.margin();

        provider.manager.end_tick(layout, provider_layout, &mut provider.servers, &mut provider.totals, demand);
        for (site, server) in provider.servers.iter().enumerate() {
            provider.totals.usage.add_egress(provider_layout, site, tick, server.egress.used);
        }
    }
}
