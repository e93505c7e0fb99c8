//! QoS instances on a transit-stub network.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::SliceRandom;
use rand_distr::{Distribution, Zipf};

use crate::input::json::Members;
use crate::network::TransitStub;
use crate::placement::qos::file::{Class, Client, File, Object};
use crate::placement::{DemandEntry, SurrogateEntry};
use crate::units::seed;

/// The paper replays a proxy's log, which is no longer to be had. These draws stand in for it.
const ZIPF_EXPONENT: f64 = 0.8;
const REQUESTS_PER_CLIENT: usize = 100;
/// Clients join the classes in turn. Each class's limit is a multiple of the base limit.
const CLASSES: [(&str, f64); 3] = [("gold", 1.0), ("silver", 1.25), ("bronze", 1.5)];

#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub nodes: usize,
    /// These and the clients are on different nodes, so together they are at most `nodes`.
    pub servers: usize,
    pub clients: usize,
    pub objects: usize,
}

pub(crate) struct Workload {
    pub mean_distance: f64,
    /// By client and server.
    distances: Vec<Vec<u32>>,
    /// The requests of each object and client.
    counts: BTreeMap<(usize, usize), f64>,
}

impl Workload {
    pub fn generate(setting: Setting, seed: u64) -> Self {
        let random = &mut seed::stream(seed, &["transit-stub"]);
        let (network, mut nodes) =
            (TransitStub::generate(setting.nodes, random), (0..setting.nodes).collect::<Vec<_>>());
        nodes.shuffle(random);
        let (servers, others) = nodes.split_at(setting.servers);
        let to_servers = |client: &usize| {
            let distances = network.distances(*client);
            servers.iter().map(|server| distances[*server]).collect()
        };
        let ranks =
            Zipf::new(setting.objects as f64, ZIPF_EXPONENT).expect("there is an object, and the exponent is positive");
        let mut counts = BTreeMap::new();
        for client in (0..setting.clients).flat_map(|client| [client; REQUESTS_PER_CLIENT]) {
            *counts.entry((ranks.sample(random) as usize, client)).or_default() += 1.0;
        }
        Self {
            mean_distance: network.mean_distance(),
            distances: others[..setting.clients].iter().map(to_servers).collect(),
            counts,
        }
    }

    pub fn requests(&self) -> f64 {
        self.counts.values().sum()
    }

    /// `storage` is a share of the objects wanted, and `limit` the strictest class's, in mean distances.
    pub fn file(&self, storage: f64, limit: f64) -> File<'static> {
        let objects: BTreeSet<_> = self.counts.keys().map(|(object, _)| *object).collect();
        let id = |kind: char, index: usize| format!("{kind}{index}").into();
        let client = |(index, distances): (usize, &Vec<u32>)| Client {
            id: id('c', index + 1),
            class: Some(CLASSES[index % CLASSES.len()].0.into()),
            max_cost: None,
            costs: Members(
                (1..).zip(distances).map(|(server, distance)| (id('s', server), f64::from(*distance))).collect(),
            ),
        };
        let storage = (storage * objects.len() as f64).ceil();
        let demand = |(&(object, client), &rate): (&(usize, usize), &f64)| DemandEntry {
            client: id('c', client + 1),
            object: id('k', object),
            rate,
        };
        File {
            model: "qos".into(),
            about: format!("A transit-stub network whose nodes are {:.0} apart on average.", self.mean_distance),
            classes: CLASSES
                .map(|(id, factor)| Class { id: id.into(), max_cost: (factor * limit * self.mean_distance).round() })
                .into(),
            clients: self.distances.iter().enumerate().map(client).collect(),
            surrogates: (1..=self.distances[0].len())
                .map(|server| SurrogateEntry { id: id('s', server), storage })
                .collect(),
            objects: objects.iter().map(|object| Object { id: id('k', *object), size: 1.0 }).collect(),
            demand: self.counts.iter().map(demand).collect(),
        }
    }
}
