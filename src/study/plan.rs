//! Which runs a sweep makes: each of its points, with each of its seeds.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Shard;
use super::metrics::Outcome;

/// What a sweep varies, and over which points and seeds. A sweep file stores it before its first result.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Plan {
    pub scenario: String,
    /// The arguments that `peerbid run` takes for the scenario before anything is varied.
    pub base: String,
    /// The arguments that `peerbid sweep` takes beside those.
    pub options: String,
    pub buyer: String,
    /// Whether the points are a full grid, and not a Latin hypercube.
    pub is_grid: bool,
    pub keys: Vec<SweptKey>,
    pub points: Vec<Point>,
    pub seeds: Vec<u64>,
    /// A hash of the release, the design and all the inputs, wherever those lie.
    pub fingerprint: String,
    /// The assumptions of its first run.
    #[serde(default)]
    pub assumptions: Vec<String>,
}

/// A scenario key that a sweep varies.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct SweptKey {
    pub name: String,
    /// Whether it was sampled from a range, and so has no levels.
    pub continuous: bool,
}

/// One combination of values, in the order of the plan's keys.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Point {
    pub values: Vec<String>,
    /// How far along its key's values each is, from 0 to 1.
    pub positions: Vec<f64>,
}

/// One run of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RunId {
    /// An index into the plan's points.
    pub point: usize,
    pub seed: u64,
}

/// The outcome of each finished run.
pub(crate) type Outcomes = BTreeMap<RunId, Outcome>;

impl Plan {
    /// The runs of a shard. They are of as few seeds as can be, since the runs of one seed share work.
    pub fn runs(&self, shard: Shard) -> impl ExactSizeIterator<Item = RunId> {
        let points = self.points.len();
        let total = points * self.seeds.len();
        let start = total * (shard.index - 1) / shard.count;
        let end = total * shard.index / shard.count;
        (start..end).map(move |index| RunId { point: index % points, seed: self.seeds[index / points] })
    }
}
