//! Adaptation path composition: the most profitable chain of transfers and adaptations for one request.
//!
//! The types here serialise to the JSON of `peerbid place --path`.

use serde::Serialize;

use super::graph::{Paths, Vertex};
use super::problem::{Object, Problem};
use crate::placement::solver::Replica;

/// One request's best path. A request that cannot be met has no steps.
#[derive(Default, Serialize)]
pub(crate) struct Path<'a> {
    pub client: &'a str,
    pub object: &'a str,
    pub steps: Vec<Step<'a>>,
    pub quality: f64,
    pub revenue: f64,
    pub cost: f64,
    pub profit: f64,
}

/// One operation on a path, with the node and representation that result from it.
#[derive(Serialize)]
pub(crate) struct Step<'a> {
    /// `origin` or `replica` for the first step, and then `transfer` or `adapt`.
    pub operation: &'static str,
    pub node: &'a str,
    pub representation: &'a str,
    pub cost: f64,
}

/// The delivery of one representation to the client, by its cheapest path.
struct Delivery {
    end: Vertex,
    quality: f64,
    revenue: f64,
    cost: f64,
}

impl Delivery {
    fn profit(&self) -> f64 {
        self.revenue - self.cost
    }
}

/// The best path for a request, from the origins and from `replicas`, which must be in order.
pub(super) fn best_path<'a>(problem: &'a Problem, replicas: &[Replica], client: usize, object: usize) -> Path<'a> {
    let sources = problem.sources(object, replicas);
    let node = problem.server_count() + client;
    let client = &problem.clients[client];
    let object = &problem.objects[object];
    let paths = problem.graph.paths(&object.sizes, sources);

    let delivery = |representation: usize| {
        let end = Vertex { node, representation };
        let cost = paths.cost(end)?;
        let quality = client.qualities[representation] * client.download_factor(object.sizes[representation]);
        (quality > 0.0).then_some(Delivery { end, quality, revenue: object.price * client.pays * quality, cost })
    };
    // In reverse, so that a tie goes to the first representation.
    let deliveries = (0..problem.representations.len()).rev().filter_map(delivery);

    let unmet = Path { client: &problem.nodes[node], object: &object.id, ..Path::default() };
    match deliveries.max_by(|one, other| one.profit().total_cmp(&other.profit())) {
        Some(best) => Path {
            steps: steps(problem, object, &paths, best.end),
            quality: best.quality,
            revenue: best.revenue,
            cost: best.cost,
            profit: best.profit(),
            ..unmet
        },
        None => unmet,
    }
}

/// The operations on the cheapest path to `end`.
fn steps<'a>(problem: &'a Problem, object: &Object, paths: &Paths, end: Vertex) -> Vec<Step<'a>> {
    let mut steps = Vec::new();
    let mut previous_node = None;
    let mut previous_cost = 0.0;
    for vertex in paths.vertices(end) {
        let operation = match previous_node {
            None if object.origins.contains(&vertex) => "origin",
            None => "replica",
            Some(node) if node == vertex.node => "adapt",
            Some(_) => "transfer",
        };
        let cost = paths.cost(vertex).unwrap_or(0.0);
        steps.push(Step {
            operation,
            node: &problem.nodes[vertex.node],
            representation: &problem.representations[vertex.representation],
            cost: cost - previous_cost,
        });
        previous_node = Some(vertex.node);
        previous_cost = cost;
    }
    steps
}
