//! The lateness that no market could remove: what a maximum flow over all providers' servers leaves unserved.

mod max_flow;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::layout::{FlowLayout, Layout};
use super::period::Period;
use crate::demand::TickDemand;
use crate::units::Name;

/// The network for that maximum flow: servers pooled by region, and flows grouped by region and deadline.
pub(crate) struct Floor {
    layout: Arc<Layout>,
    pools: Vec<Vec<ServerId>>,
    /// For each group, the pools within its deadline, nearest first.
    reach: Vec<Vec<usize>>,
    group_of_flow: Vec<usize>,
}

/// A server's place in the layout.
struct ServerId {
    provider: usize,
    server: usize,
}

impl Floor {
    pub fn new(layout: &Arc<Layout>) -> Self {
        let mut pools = BTreeMap::<_, Vec<_>>::new();
        for (provider, provider_layout) in layout.providers.iter().enumerate() {
            for (server, server_layout) in provider_layout.servers.iter().enumerate() {
                pools.entry(&server_layout.region).or_default().push(ServerId { provider, server });
            }
        }
        let regions: Vec<_> = pools.keys().copied().collect();

        let mut groups = BTreeMap::new();
        let mut reach = Vec::new();
        let mut group_of_flow = Vec::new();
        for flow in &layout.flows {
            let group = *groups.entry((&flow.flow.region, flow.deadline_ms.to_bits())).or_insert(reach.len());
            if group == reach.len() {
                reach.push(regions_in_reach(layout, &regions, flow));
            }
            group_of_flow.push(group);
        }
        Self { layout: layout.clone(), pools: pools.into_values().collect(), reach, group_of_flow }
    }

    /// The bytes of a tick that would be late even if every server served every provider.
    pub fn late_bytes(&self, demand: &TickDemand) -> u64 {
        let mut wanted = vec![0; self.reach.len()];
        for (&group, batch) in self.group_of_flow.iter().zip(&demand.batches) {
            wanted[group] += batch.bytes;
        }
        let tick = Period::starting_at(demand.start, self.layout.tick);
        let capacities: Vec<_> = self.pools.iter().map(|pool| self.capacity_in(pool, tick)).collect();
        max_flow::unserved(&wanted, &self.reach, &capacities)
    }

    fn capacity_in(&self, pool: &[ServerId], tick: Period) -> u64 {
        let servers = pool.iter().map(|id| &self.layout.providers[id.provider].servers[id.server]);
        servers.map(|server| server.capacity_in(tick)).fold(0, u64::saturating_add)
    }
}

/// The indices of the regions that are within a flow's deadline, nearest first.
fn regions_in_reach(layout: &Layout, regions: &[&Name], flow: &FlowLayout) -> Vec<usize> {
    let delays_ms: Vec<_> =
        regions.iter().map(|region| layout.network.round_trip_ms(region, &flow.flow.region)).collect();
    let mut in_reach: Vec<_> = (0..regions.len()).filter(|&region| delays_ms[region] <= flow.deadline_ms).collect();
    in_reach.sort_by(|&a, &b| delays_ms[a].total_cmp(&delays_ms[b]));
    in_reach
}
