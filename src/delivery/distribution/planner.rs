//! One epoch's placement for one provider.

use super::history::HotObject;
use super::hot_set::HotSet;
use super::qos_instance;
use super::savings::{Savings, replica_index};
use super::site_placement::PlannedReplica;
use crate::delivery::layout::CatalogueLayout;
use crate::delivery::server::Server;
use crate::placement::adaptive::Vertex;
use crate::placement::qos;
use crate::placement::solver::{self, Replica, Solution, Table};
use crate::scenario::PlacementStrategy;

/// The work of improving on greedy ranking, in passes over the table.
const PASSES: u64 = 3;

/// Chooses the replicas for a hot set. The solver's [`Replica`]s number objects by their place in that set.
pub(super) struct Planner<'a> {
    pub hot_set: HotSet<'a>,
    pub savings: &'a Savings,
    /// The servers as they are, so that what they hold needs no copy. `None` for the placement that a run starts
    /// with, in which nothing does.
    pub servers: Option<&'a [Server]>,
}

/// A place where a replica of any of a catalogue's objects could go.
struct Candidate {
    at: Vertex,
    /// Its [`replica_index`].
    savings_index: usize,
    /// Dollars for each byte copied there from the origin.
    copy_cost: f64,
}

impl Planner<'_> {
    /// Each surrogate's replicas, in order of eviction.
    pub fn plan(&self) -> Vec<Vec<PlannedReplica>> {
        let (orders, replicas) = if self.hot_set.provider.placement.strategy == PlacementStrategy::Qos {
            self.place_by_qos()
        } else {
            self.place_by_profit()
        };

        let mut by_object = vec![Vec::new(); self.hot_set.objects.len()];
        for replica in replicas {
            by_object[replica.object as usize].push(replica);
        }
        orders.iter().map(|order| self.value_in_order(order, &mut by_object)).collect()
    }

    /// Returns each surrogate's order of eviction, and all the replicas.
    fn place_by_profit(&self) -> (Vec<Vec<Replica>>, Vec<Replica>) {
        let table = self.gain_table(self.servers);
        let mut solution = Solution::of(&table, []);
        solution.fill(&table);
        // With room to spare everywhere, greedy ranking has placed all that gains.
        if solution.is_tight(&table) {
            solver::polish(&table, &mut solution, PASSES * table.work_per_pass());
        }
        solution.prune(&table);
        (solution.eviction_order(&table), solution.replicas(&table))
    }

    /// Returns each surrogate's order of eviction, and all the replicas. QoS chooses them, and their gains order them.
    fn place_by_qos(&self) -> (Vec<Vec<Replica>>, Vec<Replica>) {
        let table = self.gain_table(None);
        let mut chosen = self.qos_replicas();
        let solution = Solution::of(&table, chosen.iter().copied());
        let mut orders = solution.eviction_order(&table);
        let mut replicas = solution.replicas(&table);

        // The solution leaves out the replicas that gain nothing. They are the first to be evicted.
        chosen.retain(|replica| replicas.binary_search(replica).is_err());
        for replica in chosen {
            orders[replica.surrogate as usize].insert(0, replica);
            replicas.push(replica);
        }
        (orders, replicas)
    }

    /// Each device's favourite representation, as near as can be and within the deadline.
    fn qos_replicas(&self) -> Vec<Replica> {
        let (file, objects) = qos_instance::build(&self.hot_set, 1.0);
        // Only an instance past the limits on size is refused, and then the cache does all the work.
        let Ok(instance) = qos::Instance::new(&file) else { return Vec::new() };
        let renumber = |replica: Replica| {
            let object = &objects[replica.object as usize];
            Replica { object: object.hot_index as u32, representation: object.representation as u32, ..replica }
        };
        instance.quick_best(PASSES).replicas().map(renumber).collect()
    }

    /// What each possible replica gains, in dollars over one epoch. One that `servers` lack has to earn back its copy.
    fn gain_table(&self, servers: Option<&[Server]>) -> Table {
        let provider = self.hot_set.provider;
        let seconds = provider.placement.epoch.seconds();
        let mut table = Table::new(self.hot_set.storage.iter().map(|&bytes| bytes as f64).collect());
        // For each flow and device that wants an object: the bytes asked for in an epoch, and the savings on each.
        let mut requests = Vec::new();

        for same_catalogue in self.hot_set.objects.chunk_by(|a, b| a.catalogue == b.catalogue) {
            let catalogue = &provider.catalogues[same_catalogue[0].catalogue];
            let savings_by_flow = &self.savings.with_premium[self.first_flow(catalogue)..];
            let candidates = self.candidates(catalogue);
            for hot in same_catalogue {
                requests.clear();
                for (flow, load) in hot.loads() {
                    let devices = catalogue.ladder.devices.iter().zip(&savings_by_flow[flow]);
                    requests.extend(devices.map(|(device, savings)| (load * device.share * seconds, savings)));
                }

                table.begin_object(requests.len());
                for &Candidate { at, savings_index, copy_cost } in &candidates {
                    let bytes = catalogue.bytes(hot.object, at.representation).max(1) as f64;
                    let slot = catalogue.slot(hot.object, at.representation);
                    let is_held = servers.is_none_or(|servers| servers[at.node].holds(slot));
                    let cost = if is_held { 0.0 } else { bytes * copy_cost };
                    let gains = requests.iter().map(|(asked, savings)| asked * savings[savings_index]);
                    table.offer((at.node, at.representation), bytes, cost, gains);
                }
            }
        }
        table
    }

    /// Every representation on every surrogate that the origin can fill.
    fn candidates(&self, catalogue: &CatalogueLayout) -> Vec<Candidate> {
        let representations = catalogue.ladder.sizes.len();
        let mut candidates = Vec::new();
        for node in 0..self.hot_set.storage.len() {
            for representation in 0..representations {
                let at = Vertex { node, representation };
                if let Some(supply) = catalogue.origin_supply(at) {
                    let savings_index = replica_index(node, representation, representations);
                    candidates.push(Candidate { at, savings_index, copy_cost: supply.transfer_cost });
                }
            }
        }
        candidates
    }

    /// Values each of one surrogate's replicas by what is lost as it goes in its turn. `by_object` has the replicas of
    /// all surrogates, and has them all again afterwards.
    fn value_in_order(&self, order: &[Replica], by_object: &mut [Vec<Replica>]) -> Vec<PlannedReplica> {
        let mut planned = Vec::with_capacity(order.len());
        for &replica in order {
            let remaining = &mut by_object[replica.object as usize];
            remaining.retain(|other| *other != replica);

            let hot = &self.hot_set.objects[replica.object as usize];
            let catalogue = &self.hot_set.provider.catalogues[hot.catalogue];
            let representation = replica.representation as usize;
            planned.push(PlannedReplica {
                catalogue: hot.catalogue,
                object: hot.object,
                representation,
                slot: catalogue.slot(hot.object, representation),
                bytes: catalogue.bytes(hot.object, representation),
                worth: self.worth(hot, replica, remaining),
            });
        }

        for &replica in order {
            by_object[replica.object as usize].push(replica);
        }
        planned
    }

    /// The dollars a second that a replica saves beyond the best of the object's `others`.
    fn worth(&self, hot: &HotObject<'_>, replica: Replica, others: &[Replica]) -> f64 {
        let catalogue = &self.hot_set.provider.catalogues[hot.catalogue];
        let ladder = &catalogue.ladder;
        let savings_by_flow = &self.savings.actual[self.first_flow(catalogue)..];
        let index = |replica: &Replica| {
            replica_index(replica.surrogate as usize, replica.representation as usize, ladder.sizes.len())
        };
        let extra_saving = |savings: &[f64]| {
            let best_other = others.iter().map(|other| savings[index(other)]).fold(0.0, f64::max);
            (savings[index(&replica)] - best_other).max(0.0)
        };
        let saving_per_byte = |flow: usize| -> f64 {
            let devices = ladder.devices.iter().zip(&savings_by_flow[flow]);
            devices.map(|(device, savings)| device.share * extra_saving(savings)).sum()
        };
        hot.loads().map(|(flow, load)| load * saving_per_byte(flow)).sum()
    }

    /// Where a catalogue's flows start among its provider's.
    fn first_flow(&self, catalogue: &CatalogueLayout) -> usize {
        catalogue.flows.start - self.hot_set.provider.flows.start
    }
}
