//! What a placement costs, and what it leaves uncovered. These types serialise to the JSON of `peerbid place`.

use std::collections::BTreeMap;

use serde::Serialize;

use super::algorithm::Algorithm;
use super::best::cost_bound;
use super::feasibility::{Feasibility, feasibility};
use super::placement::Placement;
use super::problem::{Problem, Request};
use super::solve::Outcome;
use super::super_optimal::super_optimal;
use crate::placement::solver::{Effort, Replica};

/// The result of one algorithm on one instance.
#[derive(Serialize)]
pub(crate) struct Report<'a> {
    pub algorithm: Algorithm,
    pub feasible: bool,
    /// Absent when a request is uncovered.
    pub cost: Option<f64>,
    /// No placement that fits costs less.
    pub bound: Option<f64>,
    pub super_optimal_cost: Option<f64>,
    /// The cost of the small set behind each surrogate's `needed`.
    pub mors_cost: Option<f64>,
    pub classes: Vec<ClassSummary<'a>>,
    pub surrogates: Vec<StorageUsage<'a>>,
    pub uncovered: Vec<UncoveredRequest<'a>>,
    pub infeasibility_proven: bool,
    /// Why the instance is infeasible, or what is known of that.
    pub reason: Option<String>,
    pub replicas: Vec<NamedReplica<'a>>,
    /// The same replicas, by their indices.
    #[serde(skip)]
    pub(super) placement: Placement,
}

/// The nearest copy for one request, if there is one in reach.
#[derive(Serialize)]
pub(crate) struct Path<'a> {
    pub client: &'a str,
    pub object: &'a str,
    pub surrogate: Option<&'a str>,
    pub cost: Option<f64>,
    pub max_cost: f64,
}

/// A replica, by the ids in the instance's file.
#[derive(Serialize)]
pub(crate) struct NamedReplica<'a> {
    pub object: &'a str,
    pub surrogate: &'a str,
}

/// The rate and the costs of one class's covered requests.
#[derive(Serialize)]
pub(crate) struct ClassSummary<'a> {
    pub id: &'a str,
    pub max_cost: f64,
    pub rate: f64,
    pub mean_cost: f64,
    pub worst_cost: f64,
}

/// How full one surrogate is.
#[derive(Serialize)]
pub(crate) struct StorageUsage<'a> {
    pub id: &'a str,
    pub storage: f64,
    /// The storage that is enough to meet the classes.
    pub needed: f64,
    pub used: f64,
    pub replicas: usize,
}

/// A request with no copy in reach.
#[derive(Serialize)]
pub(crate) struct UncoveredRequest<'a> {
    pub client: &'a str,
    pub object: &'a str,
}

impl<'a> Report<'a> {
    /// `effort` limits the search for a bound, or for a proof of infeasibility.
    pub(super) fn new(problem: &'a Problem, algorithm: Algorithm, outcome: Outcome, effort: Effort) -> Self {
        let placement = &outcome.placement;
        let cost = placement.cost(problem);
        let super_optimal_cost = super_optimal(problem).cost(problem);
        let bound = match (cost, super_optimal_cost) {
            (Some(cost), Some(super_optimal_cost)) if algorithm != Algorithm::SuperOptimal => {
                let bound = outcome.bound.unwrap_or_else(|| cost_bound(problem, placement, effort));
                Some(bound.max(super_optimal_cost).min(cost))
            }
            _ => None,
        };
        let diagnosis = cost.is_none().then(|| feasibility(problem, effort));

        let mut replicas: Vec<_> = placement.replicas().collect();
        replicas.sort_unstable();
        let named = |replica: &Replica| NamedReplica {
            object: &problem.objects[replica.object as usize],
            surrogate: &problem.surrogates[replica.surrogate as usize],
        };
        Self {
            algorithm,
            feasible: cost.is_some(),
            cost,
            bound,
            super_optimal_cost,
            mors_cost: outcome.cover.cost(problem),
            classes: class_summaries(problem, placement),
            surrogates: storage_usage(problem, &outcome),
            uncovered: uncovered_requests(problem, placement),
            infeasibility_proven: matches!(diagnosis, Some(Feasibility::Infeasible(_))),
            reason: diagnosis.map(|diagnosis| explain(diagnosis, algorithm)),
            replicas: replicas.iter().map(named).collect(),
            placement: outcome.placement,
        }
    }
}

impl<'a> Path<'a> {
    pub(super) fn new(problem: &'a Problem, placement: &Placement, client: usize, object: usize) -> Self {
        let client = &problem.clients[client];
        let nearest = client.reach.iter().copied().find(|surrogate| placement.holds(object, *surrogate));
        Self {
            client: &client.id,
            object: &problem.objects[object],
            surrogate: nearest.map(|surrogate| problem.surrogates[surrogate].as_str()),
            cost: nearest.map(|surrogate| client.costs[surrogate]),
            max_cost: client.max_cost,
        }
    }
}

/// What to tell a user whose algorithm left requests uncovered.
fn explain(feasibility: Feasibility, algorithm: Algorithm) -> String {
    match feasibility {
        Feasibility::Infeasible(reason) => reason,
        Feasibility::Feasible(_) => "a placement exists, and `best` finds it".to_owned(),
        Feasibility::Unknown if algorithm == Algorithm::Best => "a higher --effort may find one".to_owned(),
        Feasibility::Unknown => "`best` may find one".to_owned(),
    }
}

/// The classes that have a covered request, from the strictest.
fn class_summaries<'a>(problem: &'a Problem, placement: &Placement) -> Vec<ClassSummary<'a>> {
    let mut classes = BTreeMap::new();
    for request in problem.all_requests() {
        let Some(cost) = placement.nearest_cost(request) else { continue };
        let Request { client, rate, .. } = request;
        let empty =
            ClassSummary { id: &client.class, max_cost: client.max_cost, rate: 0.0, mean_cost: 0.0, worst_cost: 0.0 };
        // Floats from zero up order as their bits do.
        let class = classes.entry((client.max_cost.to_bits(), &client.class)).or_insert(empty);
        class.rate += rate;
        class.mean_cost += (cost - class.mean_cost) * rate / class.rate;
        class.worst_cost = class.worst_cost.max(cost);
    }
    classes.into_values().collect()
}

fn storage_usage<'a>(problem: &'a Problem, outcome: &Outcome) -> Vec<StorageUsage<'a>> {
    let mut replica_counts = vec![0; problem.surrogate_count()];
    for replica in outcome.placement.replicas() {
        replica_counts[replica.surrogate as usize] += 1;
    }
    let usage = |surrogate: usize| StorageUsage {
        id: &problem.surrogates[surrogate],
        storage: problem.stated_storage[surrogate],
        needed: problem.scale.unscale(problem.storage[surrogate] - outcome.cover.room[surrogate]),
        used: problem.scale.unscale(problem.storage[surrogate] - outcome.placement.room[surrogate]),
        replicas: replica_counts[surrogate],
    };
    (0..problem.surrogate_count()).map(usage).collect()
}

fn uncovered_requests<'a>(problem: &'a Problem, placement: &Placement) -> Vec<UncoveredRequest<'a>> {
    problem
        .all_requests()
        .filter(|request| !placement.covers(*request))
        .map(|request| UncoveredRequest { client: &request.client.id, object: &problem.objects[request.object] })
        .collect()
}
