//! QoS instances on a transit-stub network.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::SliceRandom;
use rand_distr::{Distribution, Zipf};

use crate::input::json::{Members, Text};
use crate::network::TransitStub;
use crate::placement::entries::{DemandEntry, SurrogateEntry};
use crate::placement::qos::file::{Class, Client, File, Object};
use crate::units::seed::{self, Stream};

/// The paper replays a proxy's log, which is no longer to be had. Draws from a Zipf distribution stand in for it.
const ZIPF_EXPONENT: f64 = 0.8;
const REQUESTS_PER_CLIENT: usize = 100;
/// Each class, with its limit as a multiple of the strictest. Clients join the classes in turn.
const CLASSES: [(&str, f64); 3] = [("gold", 1.0), ("silver", 1.25), ("bronze", 1.5)];

/// The size of a workload.
#[derive(Clone, Copy)]
pub(crate) struct WorkloadSize {
    pub nodes: usize,
    /// Servers and clients are on different nodes, so together they are at most `nodes`.
    pub servers: usize,
    pub clients: usize,
    pub objects: usize,
}

/// A network and its demand. With an amount of storage and a limit on cost, it makes an instance.
pub(crate) struct Workload {
    pub(super) seed: u64,
    /// Over all pairs of nodes.
    pub(super) mean_distance: f64,
    /// By client and server.
    distances: Vec<Vec<u32>>,
    /// The number of requests, by object and client.
    counts: BTreeMap<(usize, usize), f64>,
}

impl Workload {
    pub fn generate(setting: WorkloadSize, seed: u64) -> Self {
        let random = &mut seed::stream(seed, &["transit-stub"]);
        let network = TransitStub::generate(setting.nodes, random);

        let mut nodes: Vec<_> = (0..setting.nodes).collect();
        nodes.shuffle(random);
        let (servers, others) = nodes.split_at(setting.servers);
        let clients = &others[..setting.clients];
        let to_servers = |client: &usize| {
            let distances = network.distances(*client);
            servers.iter().map(|server| distances[*server]).collect()
        };

        Self {
            seed,
            mean_distance: network.mean_distance(),
            distances: clients.iter().map(to_servers).collect(),
            counts: draw_requests(setting, random),
        }
    }

    /// The number of requests in all.
    pub(super) fn requests(&self) -> f64 {
        self.counts.values().sum()
    }

    /// The instance where each server stores a `storage_share` of the objects wanted, and where the strictest class has
    /// a `limit` of so many mean distances.
    pub fn file(&self, storage_share: f64, limit: f64) -> File<'static> {
        let objects: BTreeSet<_> = self.counts.keys().map(|(object, _)| *object).collect();
        let storage = (storage_share * objects.len() as f64).ceil();
        let servers = self.distances[0].len();
        let class = |(id, factor): (&'static str, f64)| Class {
            id: id.into(),
            max_cost: (factor * limit * self.mean_distance).round(),
        };
        let demand = self.counts.iter().map(|(&(object, client), &rate)| DemandEntry {
            client: client_id(client),
            object: object_id(object),
            rate,
        });
        File {
            model: "qos".into(),
            about: format!("A transit-stub network whose nodes are {:.0} apart on average.", self.mean_distance),
            classes: CLASSES.map(class).into(),
            clients: (0..self.distances.len()).map(|client| self.client_entry(client)).collect(),
            surrogates: (0..servers).map(|server| SurrogateEntry { id: server_id(server), storage }).collect(),
            objects: objects.iter().map(|object| Object { id: object_id(*object), size: 1.0 }).collect(),
            demand: demand.collect(),
        }
    }

    fn client_entry(&self, client: usize) -> Client<'static> {
        let (class, _) = CLASSES[client % CLASSES.len()];
        let distances = self.distances[client].iter().enumerate();
        let costs = distances.map(|(server, distance)| (server_id(server), f64::from(*distance))).collect();
        Client { id: client_id(client), class: Some(class.into()), max_cost: None, costs: Members(costs) }
    }
}

/// The number of requests, by object and client. An object is known by its rank, from 1.
fn draw_requests(setting: WorkloadSize, random: &mut Stream) -> BTreeMap<(usize, usize), f64> {
    let ranks =
        Zipf::new(setting.objects as f64, ZIPF_EXPONENT).expect("there is an object, and the exponent is positive");
    let mut counts = BTreeMap::new();
    for client in 0..setting.clients {
        for _ in 0..REQUESTS_PER_CLIENT {
            let object = ranks.sample(random) as usize;
            *counts.entry((object, client)).or_default() += 1.0;
        }
    }
    counts
}

fn client_id(index: usize) -> Text<'static> {
    format!("c{}", index + 1).into()
}

fn server_id(index: usize) -> Text<'static> {
    format!("s{}", index + 1).into()
}

fn object_id(rank: usize) -> Text<'static> {
    format!("k{rank}").into()
}
