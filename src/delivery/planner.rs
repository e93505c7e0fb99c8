//! One epoch's placement for one provider, valued by the same ways that its requests will take.

use super::instance::Snapshot;
use super::layout::{FlowLayout, ProviderLayout, Route};
use super::server::Server;
use super::shelf::Placed;
use crate::placement::adaptive::Vertex;
use crate::placement::qos;
use crate::placement::solver::{self, Replica, Solution, Table};
use crate::scenario::PlacementStrategy;

/// The work of improving on greedy ranking, in passes over the table.
const PASSES: u64 = 3;
/// Among equally cheap servers the nearer is better: a round trip as long as the deadline counts as this much dearer.
const DISTANCE_PREMIUM: f64 = 0.1;

impl FlowLayout {
    /// The servers that placement counts on. In a hierarchy, a request enters at the first.
    pub(super) fn entries(&self, is_hierarchy: bool, origin: usize) -> impl Iterator<Item = &Route> {
        let is_ahead_of_origin = move |(rank, route): &(usize, &Route)| *rank == 0 || route.server != origin;
        self.in_reach().iter().enumerate().filter(is_ahead_of_origin).map(|(_, route)| route).take(if is_hierarchy {
            1
        } else {
            usize::MAX
        })
    }
}

/// The dollars that a replica saves on each byte asked for: by the provider's flow, by device, and then by surrogate
/// and representation.
pub(super) struct Savings {
    real: Vec<Vec<Vec<f64>>>,
    /// With the premium on distance, which guides the placement and is no part of any price.
    guiding: Vec<Vec<Vec<f64>>>,
}

impl Savings {
    pub fn new(own_layout: &ProviderLayout, flows: &[FlowLayout]) -> Self {
        let with = |premium: f64| {
            flows[own_layout.flows.clone()].iter().map(|flow| savings(own_layout, flow, premium)).collect()
        };
        Self { real: with(0.0), guiding: with(DISTANCE_PREMIUM) }
    }
}

fn savings(own_layout: &ProviderLayout, flow: &FlowLayout, premium: f64) -> Vec<Vec<f64>> {
    let (ladder, origin) = (&own_layout.catalogues[flow.catalogue].ladder, own_layout.servers.len() - 1);
    let of_device = |device: usize| {
        let mut costs = vec![f64::INFINITY; own_layout.servers.len() * ladder.sizes.len()];
        for route in flow.entries(own_layout.is_hierarchy, origin) {
            for way in &route.ways[device] {
                let lateness =
                    flow.penalty_per_request / flow.request_bytes * (1.0 - way.on_time_share / route.hit_share);
                let cost = &mut costs[way.source * ladder.sizes.len() + way.stored as usize];
                *cost = cost.min(way.cost + route.cost * premium * route.round_trip_ms / flow.deadline_ms + lateness);
            }
        }
        let (replicas, from_origin) = costs.split_at(origin * ladder.sizes.len());
        let from_origin = from_origin.iter().copied().fold(f64::INFINITY, f64::min);
        replicas.iter().map(|cost| if *cost < from_origin { from_origin - cost } else { 0.0 }).collect()
    };
    (0..ladder.devices.len()).map(of_device).collect()
}

pub(super) struct Planner<'a> {
    pub snapshot: Snapshot<'a>,
    pub savings: &'a Savings,
    /// What they hold already needs no copy. None for the placement that a run starts with.
    pub servers: Option<&'a [Server]>,
}

impl Planner<'_> {
    /// For each surrogate, from the least missed.
    pub fn place(&self) -> Vec<Vec<Placed>> {
        let is_qos = self.snapshot.own_layout.placement.strategy == PlacementStrategy::Qos;
        let table = self.table(self.servers.filter(|_| !is_qos));
        let wanted = if is_qos { self.by_qos() } else { Vec::new() };
        let mut solution = Solution::of(&table, wanted.iter().copied());
        if !is_qos {
            solution.fill(&table);
            // With room to spare everywhere, greedy ranking has placed all that gains.
            if solution.is_tight(&table) {
                solver::polish(&table, &mut solution, PASSES * table.entries());
            }
            solution.prune(&table);
        }
        let mut orders = solution.eviction_order(&table);
        let all = solution.replicas(&table);
        let unvalued: Vec<_> = wanted.into_iter().filter(|replica| all.binary_search(replica).is_err()).collect();
        unvalued.iter().for_each(|replica| orders[replica.surrogate as usize].insert(0, *replica));
        let mut held = vec![Vec::new(); self.snapshot.hot.len()];
        all.iter().chain(&unvalued).for_each(|replica| held[replica.object as usize].push(*replica));
        orders.into_iter().map(|order| self.valued(&order, &mut held)).collect()
    }

    /// What is lost as each of one surrogate's replicas goes in its turn. `held` is by object, and is left as it was.
    fn valued(&self, order: &[Replica], held: &mut [Vec<Replica>]) -> Vec<Placed> {
        let own_layout = self.snapshot.own_layout;
        let evict = |replica: &Replica| {
            let (hot, others) = (self.snapshot.hot[replica.object as usize], &mut held[replica.object as usize]);
            others.retain(|other| other != replica);
            let (laid_out, representation) = (&own_layout.catalogues[hot.catalogue], replica.representation as usize);
            let index = |replica: &Replica| {
                replica.surrogate as usize * laid_out.ladder.sizes.len() + replica.representation as usize
            };
            let loss = |savings: &[f64]| {
                (savings[index(replica)] - others.iter().map(|other| savings[index(other)]).fold(0.0, f64::max))
                    .max(0.0)
            };
            let of_flow = |(flow, load): (usize, f64)| {
                let by_device = &self.savings.real[laid_out.flows.start - own_layout.flows.start + flow];
                load * laid_out
                    .ladder
                    .devices
                    .iter()
                    .zip(by_device)
                    .map(|(device, savings)| device.share * loss(savings))
                    .sum::<f64>()
            };
            let (slot, bytes) = (laid_out.slot(hot.object, representation), laid_out.bytes(hot.object, representation));
            Placed {
                catalogue: hot.catalogue,
                object: hot.object,
                representation,
                slot,
                bytes,
                worth: hot.loads().map(of_flow).sum(),
            }
        };
        let placed = order.iter().map(evict).collect();
        order.iter().for_each(|replica| held[replica.object as usize].push(*replica));
        placed
    }

    /// Gains are dollars over one epoch, in which a new replica has to earn back its copy.
    fn table(&self, servers: Option<&[Server]>) -> Table {
        let (own_layout, seconds) = (self.snapshot.own_layout, self.snapshot.own_layout.placement.epoch.seconds());
        let mut table = Table::new(self.snapshot.storage.iter().map(|bytes| *bytes as f64).collect());
        let mut requests = Vec::new();
        for group in self.snapshot.hot.chunk_by(|one, other| one.catalogue == other.catalogue) {
            let catalogue = &own_layout.catalogues[group[0].catalogue];
            let (ladder, savings) =
                (&catalogue.ladder, &self.savings.guiding[catalogue.flows.start - own_layout.flows.start..]);
            let on = |node| (0..ladder.sizes.len()).map(move |representation| Vertex { node, representation });
            let candidates = (0..self.snapshot.storage.len()).flat_map(on).enumerate();
            let candidates: Vec<_> =
                candidates.filter_map(|(index, at)| Some((index, at, catalogue.copy_to(at)?.transfer_cost))).collect();
            for hot in group {
                requests.clear();
                for (flow, load) in hot.loads() {
                    requests.extend(
                        ladder
                            .devices
                            .iter()
                            .zip(&savings[flow])
                            .map(|(device, savings)| (load * device.share * seconds, savings)),
                    );
                }
                table.begin_object(requests.len());
                for &(index, at, copy_cost) in &candidates {
                    let bytes = catalogue.bytes(hot.object, at.representation).max(1) as f64;
                    let is_held = servers
                        .is_none_or(|servers| servers[at.node].holds(catalogue.slot(hot.object, at.representation)));
                    let gains = requests.iter().map(|(asked, savings)| asked * savings[index]);
                    table.offer(
                        (at.node, at.representation),
                        bytes,
                        if is_held { 0.0 } else { bytes * copy_cost },
                        gains,
                    );
                }
            }
        }
        table
    }

    /// Each device's favourite, as near as can be and within the deadline.
    fn by_qos(&self) -> Vec<Replica> {
        let (file, objects) = self.snapshot.qos(1.0);
        // Only an instance past the limits on size is refused, and then the cache does all the work.
        let Ok(instance) = qos::Instance::new(&file) else { return Vec::new() };
        let renumbered = |replica: Replica| {
            let (object, representation) = objects[replica.object as usize];
            Replica { object: object as u32, representation: representation as u32, ..replica }
        };
        instance.place_briefly(PASSES).replicas().map(renumbered).collect()
    }
}
