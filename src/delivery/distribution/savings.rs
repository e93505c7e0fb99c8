//! What a replica saves its provider, valued by the same paths that its requests will take.

use crate::delivery::layout::{FlowLayout, ProviderLayout};

/// Among equally cheap servers the nearer is better: a round trip as long as the deadline counts as this much dearer.
const DISTANCE_PREMIUM: f64 = 0.1;

/// The dollars that each possible replica saves on a byte that one flow asks for, against serving it from the origin.
/// It is by device, and then by [`replica_index`].
pub(super) type FlowSavings = Vec<Vec<f64>>;

/// The savings of each of a provider's flows.
pub(super) struct Savings {
    pub actual: Vec<FlowSavings>,
    /// With the premium on distance, which guides the placement and is no part of any price.
    pub with_premium: Vec<FlowSavings>,
}

impl Savings {
    pub fn new(provider: &ProviderLayout, flows: &[FlowLayout]) -> Self {
        let flows = &flows[provider.flows.clone()];
        Self {
            actual: flows.iter().map(|flow| flow_savings(provider, flow, 0.0)).collect(),
            with_premium: flows.iter().map(|flow| flow_savings(provider, flow, DISTANCE_PREMIUM)).collect(),
        }
    }
}

/// Where a device's savings keep one representation on one server, for a catalogue with so many `representations`.
#[inline]
pub(super) fn replica_index(server: usize, representation: usize, representations: usize) -> usize {
    server * representations + representation
}

fn flow_savings(provider: &ProviderLayout, flow: &FlowLayout, premium: f64) -> FlowSavings {
    let devices = provider.catalogues[flow.catalogue].ladder.devices.len();
    (0..devices).map(|device| device_savings(provider, flow, device, premium)).collect()
}

fn device_savings(provider: &ProviderLayout, flow: &FlowLayout, device: usize, premium: f64) -> Vec<f64> {
    let representations = provider.catalogues[flow.catalogue].ladder.sizes.len();
    let penalty_per_byte = flow.penalty_per_request / flow.mean_request_bytes;

    // The cheapest way to serve a byte from each copy.
    let mut costs = vec![f64::INFINITY; provider.servers.len() * representations];
    for route in flow.entry_routes(provider) {
        let distance_cost = route.cost * premium * route.round_trip_ms / flow.deadline_ms;
        for path in &route.paths[device] {
            let lateness_cost = penalty_per_byte * (1.0 - path.on_time_share / route.hit_share);
            let cost = &mut costs[replica_index(path.source, path.stored as usize, representations)];
            *cost = cost.min(path.cost + distance_cost + lateness_cost);
        }
    }

    let (replica_costs, origin_costs) = costs.split_at(replica_index(provider.origin(), 0, representations));
    let origin_cost = origin_costs.iter().copied().fold(f64::INFINITY, f64::min);
    replica_costs.iter().map(|&cost| if cost < origin_cost { origin_cost - cost } else { 0.0 }).collect()
}
