//! What a placement earns, and how one request is served. These types serialise to the JSON of `peerbid place`.

use serde::Serialize;

use super::appraiser::earned;
use super::solve::copies_of;
use super::valuer::{UNMET, Valuer};
use super::{Algorithm, Instance, Vertex};
use crate::input::{Result, position};
use crate::placement::solver::{Effort, Replica};

#[derive(Serialize)]
pub(crate) struct Report<'a> {
    pub algorithm: Algorithm,
    pub profit: f64,
    pub origin_only_profit: f64,
    /// No placement earns more.
    pub bound: f64,
    /// The gain over the origins alone, as a share of the bound's.
    pub share_of_bound: f64,
    pub surrogates: Vec<Usage<'a>>,
    pub unmet: Vec<Unmet<'a>>,
    pub notes: &'a [String],
    pub replicas: Vec<Stored<'a>>,
    #[serde(skip)]
    indices: Vec<Replica>,
}

#[derive(Serialize)]
pub(crate) struct Stored<'a> {
    pub object: &'a str,
    pub surrogate: &'a str,
    pub representation: &'a str,
}

#[derive(Serialize)]
pub(crate) struct Usage<'a> {
    pub id: &'a str,
    pub storage: f64,
    pub used: f64,
    pub replicas: usize,
}

#[derive(Serialize)]
pub(crate) struct Unmet<'a> {
    pub client: &'a str,
    pub object: &'a str,
    pub rate: f64,
}

/// One request's best path. A request that cannot be met has no steps.
#[derive(Serialize)]
pub(crate) struct Path<'a> {
    pub client: &'a str,
    pub object: &'a str,
    pub steps: Vec<Step<'a>>,
    pub quality: f64,
    pub revenue: f64,
    pub cost: f64,
    pub profit: f64,
}

/// `operation` is `origin` or `replica` for the first, and then `transfer` or `adapt`. The rest is its result.
#[derive(Serialize)]
pub(crate) struct Step<'a> {
    pub operation: &'static str,
    pub node: &'a str,
    pub representation: &'a str,
    pub cost: f64,
}

impl Report<'_> {
    pub fn set_bound(&mut self, bound: f64) {
        self.bound = bound.max(self.profit);
        let (gain, most) = (self.profit - self.origin_only_profit, self.bound - self.origin_only_profit);
        self.share_of_bound = if most > 0.0 { gain / most } else { 1.0 };
    }
}

impl Instance {
    pub fn report(&self, algorithm: Algorithm, effort: Effort) -> Report<'_> {
        let placement = self.place(algorithm, effort);
        let (mut profit, mut unmet) = (0.0, Vec::new());
        self.each_request(&placement.replicas, |object, client, rate, each| {
            profit += rate * earned(each);
            unmet.extend((each == UNMET).then(|| Unmet {
                client: &self.nodes[self.servers() + client],
                object: &self.objects[object].id,
                rate,
            }));
        });
        let origin_only_profit = self.profit(&[]);
        let mut surrogates: Vec<_> = self
            .nodes
            .iter()
            .zip(&self.storage)
            .map(|(id, storage)| Usage { id, storage: *storage, used: 0.0, replicas: 0 })
            .collect();
        for replica in &placement.replicas {
            let usage = &mut surrogates[replica.surrogate as usize];
            usage.used += self.scale.size(self.objects[replica.object as usize].sizes[replica.representation as usize]);
            usage.replicas += 1;
        }
        surrogates.iter_mut().for_each(|usage| usage.used = self.scale.undo(usage.used));
        let stored = |replica: &Replica| Stored {
            object: &self.objects[replica.object as usize].id,
            surrogate: &self.nodes[replica.surrogate as usize],
            representation: &self.representations[replica.representation as usize],
        };
        let mut report = Report {
            share_of_bound: 0.0,
            replicas: placement.replicas.iter().map(stored).collect(),
            notes: &self.notes,
            indices: placement.replicas,
            algorithm,
            profit,
            origin_only_profit,
            bound: 0.0,
            surrogates,
            unmet,
        };
        // Rounding must not put the bound under an optimum that meets it.
        report.set_bound(origin_only_profit + placement.gain_bound * (1.0 + 1e-12));
        report
    }

    /// `replicas` are in order.
    pub(in crate::placement) fn profit(&self, replicas: &[Replica]) -> f64 {
        let mut profit = 0.0;
        self.each_request(replicas, |_, _, rate, each| profit += rate * earned(each));
        profit
    }

    fn each_request(&self, replicas: &[Replica], mut visit: impl FnMut(usize, usize, f64, f64)) {
        let mut valuer = Valuer::new(self);
        for object in 0..self.objects.len() {
            let profits = valuer.profits(object, self.copies(object, replicas));
            self.requests
                .of(object)
                .zip(profits)
                .for_each(|((client, rate), profit)| visit(object, client, rate, *profit));
        }
    }

    fn copies(&self, object: usize, replicas: &[Replica]) -> impl Iterator<Item = Vertex> {
        self.objects[object].origins.iter().copied().chain(copies_of(replicas, object))
    }

    /// The indices of a client and an object.
    pub fn request(&self, client: &str, object: &str) -> Result<(usize, usize)> {
        Ok((
            position("client", client, self.nodes[self.servers()..].iter())?,
            position("object", object, self.objects.iter().map(|object| &object.id))?,
        ))
    }

    pub fn path(&self, report: &Report<'_>, (client, object): (usize, usize)) -> Path<'_> {
        let (node, item) = (self.servers() + client, &self.objects[object]);
        let paths = self.graph.paths(&item.sizes, self.copies(object, &report.indices));
        let ending = |representation: usize| {
            let end = Vertex { node, representation };
            let (cost, quality) =
                (paths.cost(end)?, self.clients[client].quality(representation, item.sizes[representation]));
            (quality > 0.0).then(|| (end, quality, item.price * self.clients[client].pays * quality, cost))
        };
        let endings = (0..self.representations.len()).rev().filter_map(ending);
        let best = endings.max_by(|one, other| (one.2 - one.3).total_cmp(&(other.2 - other.3)));
        let (vertices, quality, revenue, cost) = best
            .map_or((Vec::new(), 0.0, 0.0, 0.0), |(end, quality, revenue, cost)| {
                (paths.vertices(end), quality, revenue, cost)
            });
        let step = |(index, at): (usize, &Vertex)| {
            let before = index.checked_sub(1).map(|index| vertices[index]);
            Step {
                operation: match before {
                    None if item.origins.contains(at) => "origin",
                    None => "replica",
                    Some(before) if before.node == at.node => "adapt",
                    Some(_) => "transfer",
                },
                node: &self.nodes[at.node],
                representation: &self.representations[at.representation],
                cost: paths.cost(*at).unwrap_or(0.0) - before.and_then(|before| paths.cost(before)).unwrap_or(0.0),
            }
        };
        let steps = vertices.iter().enumerate().map(step).collect();
        Path { client: &self.nodes[node], object: &item.id, steps, quality, revenue, cost, profit: revenue - cost }
    }
}
