//! The lateness that no market could remove: what a maximum flow over all servers leaves.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::Layout;
use crate::demand::TickDemand;

/// Servers pooled by region, and flows grouped by the pools that they reach.
pub(crate) struct Floor {
    layout: Arc<Layout>,
    /// Each pool's servers, by provider and index.
    pools: Vec<Vec<(usize, usize)>>,
    /// Each group's pools, nearest first.
    reach: Vec<Vec<usize>>,
    group_of_flow: Vec<usize>,
}

impl Floor {
    pub fn new(layout: &Arc<Layout>) -> Self {
        let mut pools = BTreeMap::<_, Vec<_>>::new();
        for (provider, own_layout) in layout.providers.iter().enumerate() {
            own_layout
                .servers
                .iter()
                .enumerate()
                .for_each(|(index, server)| pools.entry(&server.region).or_default().push((provider, index)));
        }
        let (mut groups, mut reach) = (BTreeMap::new(), Vec::new());
        let group_of_flow = layout.flows.iter().map(|flow| {
            *groups.entry((&flow.flow.region, flow.deadline_ms.to_bits())).or_insert_with(|| {
                let delays = pools.keys().map(|region| layout.network.round_trip_ms(region, &flow.flow.region));
                let mut near: Vec<_> =
                    delays.enumerate().filter(|(_, delay_ms)| *delay_ms <= flow.deadline_ms).collect();
                near.sort_by(|one, other| one.1.total_cmp(&other.1));
                reach.push(near.into_iter().map(|(pool, _)| pool).collect());
                reach.len() - 1
            })
        });
        Self {
            group_of_flow: group_of_flow.collect(),
            reach,
            pools: pools.into_values().collect(),
            layout: layout.clone(),
        }
    }

    pub fn late_bytes(&self, demand: &TickDemand) -> u64 {
        let mut wanted = vec![0; self.reach.len()];
        for (group, batch) in self.group_of_flow.iter().zip(&demand.batches) {
            wanted[*group] += batch.bytes;
        }
        let (layout, period) = (&self.layout, (demand.start, demand.start + self.layout.tick));
        let capacity = |(provider, index): &(usize, usize)| {
            let server = &layout.providers[*provider].servers[*index];
            server.working(server.egress.bytes_in(layout.tick), period)
        };
        let capacities: Vec<_> =
            self.pools.iter().map(|pool| pool.iter().map(capacity).fold(0, u64::saturating_add)).collect();
        unserved(&wanted, &self.reach, &capacities)
    }
}

/// Edmonds–Karp, one group at a time. A group that finds no path now finds none later.
fn unserved(wanted: &[u64], reach: &[Vec<usize>], capacities: &[u64]) -> u64 {
    let mut network = Residual { reach, room: capacities.to_vec(), sent: vec![BTreeMap::new(); capacities.len()] };
    let left_of = |(group, bytes): (usize, &u64)| {
        let mut left = *bytes;
        while left > 0 {
            let Some(path) = network.path_to_room(group) else { break };
            left -= network.push(&path, left);
        }
        left
    };
    wanted.iter().enumerate().map(left_of).sum()
}

struct Residual<'a> {
    reach: &'a [Vec<usize>],
    room: Vec<u64>,
    /// For each pool, the bytes that it serves to each group.
    sent: Vec<BTreeMap<usize, u64>>,
}

impl Residual<'_> {
    /// Steps of (group, pool) from a pool with room back to `start`. Each group but the last leaves the next step's pool.
    fn path_to_room(&self, start: usize) -> Option<Vec<(usize, usize)>> {
        if let Some(pool) = self.reach[start].iter().find(|pool| self.room[**pool] > 0) {
            return Some(vec![(start, *pool)]);
        }
        let (mut asked_by, mut evicted_from) = (vec![None; self.room.len()], vec![None; self.reach.len()]);
        let mut queue = VecDeque::from([start]);
        while let Some(group) = queue.pop_front() {
            for &pool in &self.reach[group] {
                if asked_by[pool].is_some() {
                    continue;
                }
                asked_by[pool] = Some(group);
                if self.room[pool] > 0 {
                    let earlier = |(group, _): &(usize, usize)| {
                        evicted_from[*group].and_then(|pool: usize| Some((asked_by[pool]?, pool)))
                    };
                    return Some(std::iter::successors(Some((group, pool)), earlier).collect());
                }
                for (&other, _) in self.sent[pool].iter().filter(|(_, bytes)| **bytes > 0) {
                    if other != start && evicted_from[other].is_none() {
                        evicted_from[other] = Some(pool);
                        queue.push_back(other);
                    }
                }
            }
        }
        None
    }

    fn push(&mut self, path: &[(usize, usize)], most: u64) -> u64 {
        let moves = || path.windows(2).map(|steps| (steps[0].0, steps[1].1));
        let bytes = moves().map(|(group, pool)| self.sent[pool][&group]).fold(most.min(self.room[path[0].1]), u64::min);
        self.room[path[0].1] -= bytes;
        path.iter().for_each(|(group, pool)| *self.sent[*pool].entry(*group).or_default() += bytes);
        moves().for_each(|(group, pool)| *self.sent[pool].entry(group).or_default() -= bytes);
        bytes
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// By the max-flow min-cut theorem, what is left is the worst excess of any set of groups over all that they reach.
    #[test]
    fn what_is_left_equals_the_worst_cut() {
        let mut random = crate::units::seed::stream(1, &["floor"]);
        for _ in 0..500 {
            let wanted: Vec<u64> = (0..6).map(|_| random.random_range(0..30)).collect();
            let capacities: Vec<u64> = (0..5).map(|_| random.random_range(0..30)).collect();
            let reach: Vec<Vec<usize>> =
                (0..6).map(|_| (0..5).filter(|_| random.random_bool(0.35)).collect()).collect();
            let excess = |set: u32| {
                let groups = || (0..6).filter(move |group| set >> group & 1 == 1);
                let reached = (0..5).filter(|pool| groups().any(|group| reach[group].contains(pool)));
                groups()
                    .map(|group| wanted[group])
                    .sum::<u64>()
                    .saturating_sub(reached.map(|pool| capacities[pool]).sum())
            };
            assert_eq!(Some(unserved(&wanted, &reach, &capacities)), (0..64).map(excess).max());
        }
    }
}
