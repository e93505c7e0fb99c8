//! Maximum flow from groups of clients to pools of servers, by Edmonds–Karp.

use std::collections::{BTreeMap, VecDeque};

/// The bytes that a maximum flow leaves unserved. `wanted` and `reach` are by group, and `capacities` by pool.
///
/// Groups are served one at a time, since a group that finds no augmenting path finds none later either.
pub(super) fn unserved(wanted: &[u64], reach: &[Vec<usize>], capacities: &[u64]) -> u64 {
    let mut network =
        ResidualNetwork { reach, room: capacities.to_vec(), sent: vec![BTreeMap::new(); capacities.len()] };
    let mut unserved = 0;
    for (group, &bytes) in wanted.iter().enumerate() {
        let mut left = bytes;
        while left > 0
            && let Some(path) = network.augmenting_path(group)
        {
            left -= network.augment(&path, left);
        }
        unserved += left;
    }
    unserved
}

/// The flow so far, and the capacity that it leaves.
struct ResidualNetwork<'a> {
    reach: &'a [Vec<usize>],
    /// By pool.
    room: Vec<u64>,
    /// For each pool, the bytes that it serves to each group.
    sent: Vec<BTreeMap<usize, u64>>,
}

/// One step of an augmenting path: a group takes more from a pool.
#[derive(Clone, Copy)]
struct Step {
    group: usize,
    pool: usize,
}

impl ResidualNetwork<'_> {
    /// The shortest path from a pool with room back to the group `start`. Each step's group gives up as much in the
    /// next step's pool as it takes in its own.
    fn augmenting_path(&self, start: usize) -> Option<Vec<Step>> {
        if let Some(&pool) = self.reach[start].iter().find(|&&pool| self.room[pool] > 0) {
            return Some(vec![Step { group: start, pool }]);
        }

        let mut is_visited = vec![false; self.room.len()];
        // For each group, the step that would take its place in a pool.
        let mut displaced_by: Vec<Option<Step>> = vec![None; self.reach.len()];
        let mut queue = VecDeque::from([start]);
        while let Some(group) = queue.pop_front() {
            for &pool in &self.reach[group] {
                if is_visited[pool] {
                    continue;
                }
                is_visited[pool] = true;

                let step = Step { group, pool };
                if self.room[pool] > 0 {
                    return Some(std::iter::successors(Some(step), |step| displaced_by[step.group]).collect());
                }
                for (&other, &bytes) in &self.sent[pool] {
                    if bytes > 0 && other != start && displaced_by[other].is_none() {
                        displaced_by[other] = Some(step);
                        queue.push_back(other);
                    }
                }
            }
        }
        None
    }

    /// Sends as much as a path allows, up to `max_bytes`, and returns how much that is.
    fn augment(&mut self, path: &[Step], max_bytes: u64) -> u64 {
        let mut bytes = max_bytes.min(self.room[path[0].pool]);
        for [step, next] in path.array_windows() {
            bytes = bytes.min(self.sent[next.pool][&step.group]);
        }

        self.room[path[0].pool] -= bytes;
        for step in path {
            *self.sent[step.pool].entry(step.group).or_default() += bytes;
        }
        for [step, next] in path.array_windows() {
            *self.sent[next.pool].entry(step.group).or_default() -= bytes;
        }
        bytes
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    const GROUPS: usize = 6;
    const POOLS: usize = 5;

    /// By the max-flow min-cut theorem, what is left is the worst excess of any set of groups over all that they reach.
    #[test]
    fn what_is_left_equals_the_worst_cut() {
        let mut random = crate::units::seed::stream(1, &["floor"]);
        for _ in 0..500 {
            let wanted: Vec<u64> = (0..GROUPS).map(|_| random.random_range(0..30)).collect();
            let capacities: Vec<u64> = (0..POOLS).map(|_| random.random_range(0..30)).collect();
            let mut random_pools = || (0..POOLS).filter(|_| random.random_bool(0.35)).collect();
            let reach: Vec<Vec<usize>> = (0..GROUPS).map(|_| random_pools()).collect();

            let mut worst_excess = 0;
            for bit_set in 0..1 << GROUPS {
                let groups: Vec<_> = (0..GROUPS).filter(|group| bit_set >> group & 1 == 1).collect();
                let pools = (0..POOLS).filter(|pool| groups.iter().any(|&group| reach[group].contains(pool)));
                let demand: u64 = groups.iter().map(|&group| wanted[group]).sum();
                let supply: u64 = pools.map(|pool| capacities[pool]).sum();
                worst_excess = worst_excess.max(demand.saturating_sub(supply));
            }
            assert_eq!(unserved(&wanted, &reach, &capacities), worst_excess);
        }
    }
}
