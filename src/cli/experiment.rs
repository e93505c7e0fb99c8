//! `peerbid experiment`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, value_parser};
use serde_json::json;

use super::inputs::number_in;
use super::output::Output;
use super::place::EffortArgs;
use super::progress::with_spinner;
use super::show;
use crate::input::{Error, Result};
use crate::placement::experiments::{self, Figure, WorkloadSize};
use crate::placement::{Instance, adaptive};
use crate::replication;

const QOS_LEGEND: &str = "Each figure is the mean cost of a request, as a share of the mean distance between nodes. \
    Storage is each server's, as a share of all objects. An algorithm fails where it leaves a request uncovered on \
    any network. Where super-optimal fails, a client has no server in reach: raise --limit or --surrogates.";
const ESTIMATES_LEGEND: &str = "Each figure is against `best` with the true demand. An error of 400% makes an estimate \
    anything from a fifth of the truth to five times it.";

/// The size of a transit-stub network and of its demand.
#[derive(Args)]
pub(super) struct NetworkSizeArgs {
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

impl NetworkSizeArgs {
    pub fn workload_size(&self) -> Result<WorkloadSize> {
        let nodes = usize::from(self.nodes);
        let nodes_per_server = if nodes < 1_000 { 10 } else { 5 };
        let servers = self.surrogates.map_or(nodes.div_ceil(nodes_per_server), usize::from);
        let clients = self.clients.map_or(nodes / 2, usize::from);
        if servers + clients > nodes {
            let error = Error::new(format!("{servers} surrogates and {clients} clients do not fit on {nodes} nodes"));
            return Err(error.at("--nodes").fix("add nodes, or lower --surrogates or --clients"));
        }
        Ok(WorkloadSize { nodes, servers, clients, objects: self.objects.into() })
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
        size: NetworkSizeArgs,
        /// Networks to average over
        #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u64).range(1..=100))]
        replications: u64,
        #[command(flatten)]
        search: EffortArgs,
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
        search: EffortArgs,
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
        match self {
            Self::Qos { size, replications, search } => {
                let figures =
                    experiments::qos::rerun(size.workload_size()?, size.limit, replications, search.effort())?;
                print_figures(&figures, "fails", QOS_LEGEND, out);
            }
            Self::Estimates { file, replications, search } => {
                let figures = experiments::estimates::losses(&read_adaptive(&file)?, replications, search.effort());
                print_figures(&figures, "-", ESTIMATES_LEGEND, out);
            }
            Self::Attraction { nodes, trees, seed } => {
                let curve = |nodes: &u16| replication::experiment::curve(usize::from(*nodes), trees, seed);
                let curves: Vec<_> = with_spinner("following the hot spots", || nodes.iter().map(curve).collect());
                out.print(&json!({"curves": curves}), || show::attraction::curves(&curves));
            }
        }
        Ok(())
    }
}

fn read_adaptive(file: &Path) -> Result<adaptive::Instance> {
    match Instance::read(file)? {
        Instance::Adaptive(instance) => Ok(*instance),
        Instance::Qos(_) => Err(Error::new("a QoS-aware instance has no profit to lose")
            .at(file.display())
            .fix("give an adaptation-aware one")),
    }
}

/// `placeholder` fills the cells that have no value.
fn print_figures(figures: &[Figure], placeholder: &str, legend: &str, out: &mut Output) {
    let text = || show::placement::figures(figures, placeholder) + &show::wrapped("", legend);
    out.print(&json!({"figures": figures}), text);
}
