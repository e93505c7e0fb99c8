//! What a placement earns. These types serialise to the JSON of `peerbid place`.

use serde::Serialize;

use super::problem::Problem;
use super::profit::{UNMET, request_profits, sum_at_rates, total_profit};
use super::solve::{Algorithm, Placement};
use crate::placement::solver::Replica;

/// The result of one algorithm on one instance.
#[derive(Serialize)]
pub(crate) struct Report<'a> {
    pub algorithm: Algorithm,
    pub profit: f64,
    pub origin_only_profit: f64,
    /// No placement earns more.
    pub bound: f64,
    /// The gain over the origins alone, as a share of the bound's.
    pub share_of_bound: f64,
    pub surrogates: Vec<StorageUsage<'a>>,
    pub unmet: Vec<UnmetRequest<'a>>,
    pub notes: &'a [String],
    pub replicas: Vec<NamedReplica<'a>>,
    /// The same replicas, by their indices.
    #[serde(skip)]
    pub(super) placement: Vec<Replica>,
}

/// A replica, by the ids in the instance's file.
#[derive(Serialize)]
pub(crate) struct NamedReplica<'a> {
    pub object: &'a str,
    pub surrogate: &'a str,
    pub representation: &'a str,
}

/// How full one surrogate is.
#[derive(Serialize)]
pub(crate) struct StorageUsage<'a> {
    pub id: &'a str,
    pub storage: f64,
    pub used: f64,
    pub replicas: usize,
}

/// A request to which no path brings a representation that the client accepts.
#[derive(Serialize)]
pub(crate) struct UnmetRequest<'a> {
    pub client: &'a str,
    pub object: &'a str,
    pub rate: f64,
}

impl<'a> Report<'a> {
    pub(super) fn new(problem: &'a Problem, algorithm: Algorithm, placement: Placement) -> Self {
        let Placement { replicas, gain_bound } = placement;
        let profits = request_profits(problem, &replicas);
        let named = |replica: &Replica| NamedReplica {
            object: &problem.objects[replica.object as usize].id,
            surrogate: &problem.nodes[replica.surrogate as usize],
            representation: &problem.representations[replica.representation as usize],
        };
        let mut report = Self {
            algorithm,
            profit: sum_at_rates(problem, &profits),
            origin_only_profit: total_profit(problem, &[]),
            bound: 0.0,
            share_of_bound: 0.0,
            surrogates: storage_usage(problem, &replicas),
            unmet: unmet_requests(problem, &profits),
            notes: &problem.notes,
            replicas: replicas.iter().map(named).collect(),
            placement: replicas,
        };
        // Rounding must not put the bound under an optimum that meets it.
        report.set_bound(report.origin_only_profit + gain_bound * (1.0 + 1e-12));
        report
    }

    /// Sets the bound on the profit, and the share of it that is attained.
    pub fn set_bound(&mut self, bound: f64) {
        self.bound = bound.max(self.profit);
        let gain = self.profit - self.origin_only_profit;
        let max_gain = self.bound - self.origin_only_profit;
        self.share_of_bound = if max_gain > 0.0 { gain / max_gain } else { 1.0 };
    }
}

fn storage_usage<'a>(problem: &'a Problem, replicas: &[Replica]) -> Vec<StorageUsage<'a>> {
    let surrogates = problem.nodes.iter().zip(&problem.storage);
    let mut usages: Vec<_> =
        surrogates.map(|(id, &storage)| StorageUsage { id, storage, used: 0.0, replicas: 0 }).collect();

    // The sums are taken in scaled units, where they are exact.
    for replica in replicas {
        let size = problem.objects[replica.object as usize].sizes[replica.representation as usize];
        let usage = &mut usages[replica.surrogate as usize];
        usage.used += problem.scale.size(size);
        usage.replicas += 1;
    }
    for usage in &mut usages {
        usage.used = problem.scale.unscale(usage.used);
    }
    usages
}

/// `profits` are by request.
fn unmet_requests<'a>(problem: &'a Problem, profits: &[f64]) -> Vec<UnmetRequest<'a>> {
    let mut unmet = Vec::new();
    for (index, object) in problem.objects.iter().enumerate() {
        for ((client, rate), profit) in problem.requests.of(index).zip(&profits[problem.requests.range(index)]) {
            if *profit == UNMET {
                unmet.push(UnmetRequest { client: &problem.client_ids()[client], object: &object.id, rate });
            }
        }
    }
    unmet
}
