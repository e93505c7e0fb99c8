//! `peerbid experiment`.

use std::path::PathBuf;

use clap::{Args, Subcommand, value_parser};

use super::inputs::number_in;
use super::output::Output;
use super::place::Search;
use super::progress::while_doing;
use super::show;
use crate::input::{Error, Result};
use crate::placement::Instance;
use crate::placement::experiments::{self, Setting};

/// The size of a transit-stub network and of its demand.
#[derive(Args)]
pub(super) struct Size {
    /// Nodes in the network. The paper has 300 and 1000
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = value_parser!(u16).range(2..=5_000))]
    nodes: u16,
    /// Nodes that are surrogates [default: a tenth, or from 1000 nodes a fifth]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1_000))]
    surrogates: Option<u16>,
    /// Nodes that are clients [default: half]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    clients: Option<u16>,
    /// Objects, all of one size
    #[arg(long, value_name = "N", default_value_t = 1_000, value_parser = value_parser!(u16).range(1..=20_000))]
    objects: u16,
    /// The strictest class's max_cost, as a multiple of the mean distance between nodes
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = |text: &str| number_in(text, 0.0, 100.0))]
    pub limit: f64,
}

impl Size {
    pub fn setting(&self) -> Result<Setting> {
        let nodes = usize::from(self.nodes);
        let servers = self.surrogates.map_or(nodes.div_ceil(if nodes < 1_000 { 10 } else { 5 }), usize::from);
        let clients = self.clients.map_or(nodes / 2, usize::from);
        if servers + clients > nodes {
            let error = Error::new(format!("{servers} surrogates and {clients} clients do not fit on {nodes} nodes"));
            return Err(error.at("--nodes").fix("add nodes, or lower --surrogates or --clients"));
        }
        Ok(Setting { nodes, servers, clients, objects: self.objects.into() })
    }
}

/// Rerun the experiments of the placement papers
#[derive(Subcommand)]
#[command(after_help = "Example: peerbid experiment qos --nodes 1000")]
pub(super) enum Experiment {
    /// Compare the QoS-aware algorithms on transit-stub networks, as Xu and Bhuyan do
    #[command(after_help = "Example: peerbid experiment qos --nodes 1000")]
    Qos {
        #[command(flatten)]
        size: Size,
        /// Networks to average over
        #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u64).range(1..=100))]
        replications: u64,
        #[command(flatten)]
        search: Search,
    },
    /// Measure the profit that is lost when demand estimates are wrong by up to 400%
    #[command(after_help = "Example: peerbid experiment estimates northlight.json")]
    Estimates {
        /// An adaptation-aware instance, whose demand is taken as the truth
        file: PathBuf,
        /// Wrong estimates to average over
        #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u64).range(1..=100))]
        replications: u64,
        #[command(flatten)]
        search: Search,
    },
    /// Follow hot spots on random trees with more and more replicas, as Gossa, Brunie and Pierson do
    #[command(after_help = "Example: peerbid experiment attraction --nodes 100 --trees 10")]
    Attraction {
        /// Caches in a tree, or several sizes with commas
        #[arg(long, value_name = "N", value_delimiter = ',', default_value = "100,300,1000", value_parser = value_parser!(u16).range(2..=3_000))]
        nodes: Vec<u16>,
        /// Trees of each size to average over
        #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u64).range(1..=10_000))]
        trees: u64,
        /// The seed of the trees and their demand
        #[arg(long, value_name = "N", default_value_t = 1)]
        seed: u64,
    },
}

impl Experiment {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (figures, empty, legend) = match self {
            Self::Attraction { nodes, trees, seed } => {
                let curve = |nodes: &u16| crate::replication::experiment::curve(usize::from(*nodes), trees, seed);
                let curves: Vec<_> = while_doing("following the hot spots", || nodes.iter().map(curve).collect());
                out.either(&serde_json::json!({"curves": curves}), || show::attraction::curves(&curves));
                return Ok(());
            }
            Self::Qos { size, replications, search } => (
                experiments::qos::rerun(size.setting()?, size.limit, replications, search.effort())?,
                "fails",
                "Each figure is the mean cost of a request, as a share of the mean distance between nodes. Storage is each \
                 server's, as a share of all objects. An algorithm fails where it leaves a request uncovered on any network. \
                 Where super-optimal fails, a client has no server in reach: raise --limit or --surrogates.",
            ),
            Self::Estimates { file, replications, search } => {
                let Instance::Adaptive(instance) = Instance::read(&file)? else {
                    let error = Error::new("a QoS-aware instance has no profit to lose");
                    return Err(error.at(file.display()).fix("give an adaptation-aware one"));
                };
                let legend = "Each figure is against `best` with the true demand. An error of 400% makes an estimate \
                              anything from a fifth of the truth to five times it.";
                (experiments::estimates::losses(&instance, replications, search.effort()), "-", legend)
            }
        };
        let text = || show::placement::figures(&figures, empty) + &show::wrapped("", legend);
        out.either(&serde_json::json!({"figures": figures}), text);
        Ok(())
    }
}
