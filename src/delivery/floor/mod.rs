//! The lateness that no market could remove: what a maximum flow over all providers' servers leaves unserved.
//!
//! A server counts only for the clients that policy lets it `serve`. Policies on trade do not raise the floor.

mod max_flow;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::layout::{FlowLayout, Layout, ServerId};
use super::period::Period;
use crate::demand::TickDemand;
use crate::units::Name;

/// The network for that maximum flow: servers pooled by region, and flows grouped by region and deadline.
/// Those that policy treats differently are kept apart.
pub(crate) struct Floor {
    layout: Arc<Layout>,
    pools: Vec<Vec<ServerId>>,
    /// For each group, the pools within its deadline, nearest first.
    reach: Vec<Vec<usize>>,
    group_of_flow: Vec<usize>,
}

/// What the servers of a pool have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PoolKey<'a> {
    region: &'a Name,
    /// The groups that they may not serve, in order.
    barred_groups: Vec<usize>,
}

impl Floor {
    pub fn new(layout: &Arc<Layout>) -> Self {
        let mut groups = BTreeMap::new();
        let mut first_flows = Vec::new();
        let mut group_of_flow = Vec::new();
        let mut barred_groups = BTreeMap::<_, Vec<_>>::new();
        for (flow, barred) in layout.flows.iter().zip(&layout.barred_servers) {
            let key = (&flow.flow.region, flow.deadline_ms.to_bits(), barred);
            let group = *groups.entry(key).or_insert(first_flows.len());
            if group == first_flows.len() {
                first_flows.push(flow);
                for server in barred {
                    barred_groups.entry(*server).or_default().push(group);
                }
            }
            group_of_flow.push(group);
        }

        let mut pools = BTreeMap::<_, Vec<_>>::new();
        for (provider, provider_layout) in layout.providers.iter().enumerate() {
            for (server, server_layout) in provider_layout.servers.iter().enumerate() {
                let id = ServerId { provider, server };
                let barred_groups = barred_groups.remove(&id).unwrap_or_default();
                pools.entry(PoolKey { region: &server_layout.region, barred_groups }).or_default().push(id);
            }
        }

        let keys: Vec<_> = pools.keys().collect();
        let reach = first_flows.iter().enumerate().map(|(group, flow)| usable_pools(layout, &keys, group, flow));
        Self { layout: layout.clone(), reach: reach.collect(), pools: pools.into_values().collect(), group_of_flow }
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

/// The indices of the pools that may serve a group within its deadline, nearest first. `flow` is one of the group.
fn usable_pools(layout: &Layout, pools: &[&PoolKey<'_>], group: usize, flow: &FlowLayout) -> Vec<usize> {
    let delays_ms: Vec<_> =
        pools.iter().map(|pool| layout.network.round_trip_ms(pool.region, &flow.flow.region)).collect();
    let is_usable =
        |&pool: &usize| delays_ms[pool] <= flow.deadline_ms && pools[pool].barred_groups.binary_search(&group).is_err();
    let mut usable: Vec<_> = (0..pools.len()).filter(is_usable).collect();
    usable.sort_by(|&a, &b| delays_ms[a].total_cmp(&delays_ms[b]));
    usable
}
