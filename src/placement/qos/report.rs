//! What a placement costs, and what it leaves uncovered. These types serialise to the JSON of `peerbid place`.

use serde::Serialize;

use super::proof::Feasibility;
use super::{Algorithm, Instance, Placement};
use crate::input::{Result, position};
use crate::placement::solver::Effort;

#[derive(Serialize)]
pub(crate) struct Report<'a> {
    pub algorithm: Algorithm,
    pub feasible: bool,
    /// Absent when a request is uncovered.
    pub cost: Option<f64>,
    /// No placement that fits costs less.
    pub bound: Option<f64>,
    pub super_optimal_cost: Option<f64>,
    /// The cost of the small set behind `needed`.
    pub mors_cost: Option<f64>,
    pub classes: Vec<Class<'a>>,
    pub surrogates: Vec<Usage<'a>>,
    pub uncovered: Vec<Uncovered<'a>>,
    pub infeasibility_proven: bool,
    /// Why the instance is infeasible, or what is known of that.
    pub reason: Option<String>,
    pub replicas: Vec<Stored<'a>>,
    #[serde(skip)]
    placement: Placement,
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

#[derive(Serialize)]
pub(crate) struct Stored<'a> {
    pub object: &'a str,
    pub surrogate: &'a str,
}

/// The costs are those of its covered requests.
#[derive(Serialize)]
pub(crate) struct Class<'a> {
    pub id: &'a str,
    pub max_cost: f64,
    pub rate: f64,
    pub mean_cost: f64,
    pub worst_cost: f64,
}

#[derive(Serialize)]
pub(crate) struct Usage<'a> {
    pub id: &'a str,
    pub storage: f64,
    /// What is enough to meet the classes.
    pub needed: f64,
    pub used: f64,
    pub replicas: usize,
}

#[derive(Serialize)]
pub(crate) struct Uncovered<'a> {
    pub client: &'a str,
    pub object: &'a str,
}

impl Instance {
    pub fn report(&self, algorithm: Algorithm, effort: Effort) -> Report<'_> {
        let outcome = self.place(algorithm, effort);
        let (placement, cost, super_optimal_cost) =
            (&outcome.placement, self.cost(&outcome.placement), self.cost(&self.super_optimal()));
        let bound = cost.zip(super_optimal_cost).filter(|_| algorithm != Algorithm::SuperOptimal);
        let bound = bound
            .map(|(cost, least)| outcome.bound.unwrap_or_else(|| self.bound(placement, effort)).max(least).min(cost));
        let (infeasibility_proven, reason) = match cost.is_none().then(|| self.feasibility(effort)) {
            None => (false, None),
            Some(Feasibility::Disproven(reason)) => (true, Some(reason)),
            Some(Feasibility::Shown(_)) => (false, Some("a placement exists, and `best` finds it".to_owned())),
            Some(Feasibility::Unknown) if algorithm == Algorithm::Best => {
                (false, Some("a higher --effort may find one".to_owned()))
            }
            Some(Feasibility::Unknown) => (false, Some("`best` may find one".to_owned())),
        };
        let mut replicas: Vec<_> = placement.replicas().collect();
        replicas.sort_unstable();
        let usage = |index: usize| Usage {
            storage: self.stated_storage[index],
            needed: self.scale.undo(self.storage[index] - outcome.cover.room[index]),
            used: self.scale.undo(self.storage[index] - placement.room[index]),
            replicas: replicas.iter().filter(|replica| replica.surrogate as usize == index).count(),
            id: &self.surrogates[index],
        };
        let uncovered =
            self.all_requests().filter(|(object, client, _)| client.nearest(&placement.holders[*object]).is_none());
        let stored = replicas.iter().map(|replica| Stored {
            object: &self.objects[replica.object as usize],
            surrogate: &self.surrogates[replica.surrogate as usize],
        });
        Report {
            feasible: cost.is_some(),
            mors_cost: self.cost(&outcome.cover),
            classes: self.classes(placement),
            surrogates: (0..self.storage.len()).map(usage).collect(),
            uncovered: uncovered
                .map(|(object, client, _)| Uncovered { client: &client.id, object: &self.objects[object] })
                .collect(),
            replicas: stored.collect(),
            placement: placement.clone(),
            algorithm,
            cost,
            bound,
            super_optimal_cost,
            infeasibility_proven,
            reason,
        }
    }

    /// The indices of a client and an object.
    pub fn request(&self, client: &str, object: &str) -> Result<(usize, usize)> {
        Ok((
            position("client", client, self.clients.iter().map(|client| &client.id))?,
            position("object", object, self.objects.iter())?,
        ))
    }

    pub fn path(&self, report: &Report<'_>, (client, object): (usize, usize)) -> Path<'_> {
        let client = &self.clients[client];
        let nearest = client.reach.iter().find(|surrogate| report.placement.holders[object].contains(surrogate));
        Path {
            client: &client.id,
            object: &self.objects[object],
            surrogate: nearest.map(|surrogate| self.surrogates[*surrogate].as_str()),
            cost: nearest.map(|surrogate| client.costs[*surrogate]),
            max_cost: client.max_cost,
        }
    }

    /// From the strictest.
    fn classes(&self, placement: &Placement) -> Vec<Class<'_>> {
        let mut classes = std::collections::BTreeMap::new();
        for (object, client, rate) in self.all_requests() {
            let Some(cost) = client.nearest(&placement.holders[object]) else { continue };
            let empty =
                Class { id: &client.class, max_cost: client.max_cost, rate: 0.0, mean_cost: 0.0, worst_cost: 0.0 };
            let class = classes.entry((client.max_cost.to_bits(), &client.class)).or_insert(empty);
            class.rate += rate;
            class.mean_cost += (cost - class.mean_cost) * rate / class.rate;
            class.worst_cost = class.worst_cost.max(cost);
        }
        classes.into_values().collect()
    }
}
