//! Which runs a sweep makes, and making them.

use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::effects::likeness;
use super::factor::{Factor, Values};
use super::metrics::Outcome;
use super::runner::{Job, Runner};
use super::source::Setting;
use super::{Outcomes, Source};
use crate::Simulation;
use crate::input::{Error, Result};
use crate::scenario::Identity;
use crate::units::format::{count, shell_word};
use crate::units::seed::{self, Stream};

pub(super) const MAX_POINTS: usize = 10_000;
const MAX_RUNS: usize = 200_000;
const MAX_KEYS: usize = 30;
/// Each column of a hypercube is the least like the others of this many draws.
const DRAWS_PER_COLUMN: usize = 30;

/// What the user asks for.
pub(crate) struct Design<'a> {
    /// As `--vary` takes them.
    pub factors: &'a [String],
    /// The points of a Latin hypercube. Without them it is a grid.
    pub samples: Option<usize>,
    pub replications: u64,
}

impl Design<'_> {
    fn spelled(&self) -> String {
        let varied: String = self.factors.iter().map(|factor| format!("--vary {} ", shell_word(factor))).collect();
        let samples = self.samples.map(|samples| format!("--samples {samples} ")).unwrap_or_default();
        format!("{varied}{samples}--replications {}", self.replications)
    }
}

/// All that a sweep file says before its first result.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Plan {
    pub scenario: String,
    /// What `peerbid run` takes for the scenario before anything is varied.
    pub base: String,
    /// What `peerbid sweep` takes beside that.
    pub options: String,
    pub buyer: String,
    pub is_grid: bool,
    pub keys: Vec<SweptKey>,
    pub points: Vec<Point>,
    pub seeds: Vec<u64>,
    /// A hash of the release, the design and all the inputs, wherever those lie.
    pub fingerprint: String,
    /// Those of its first run.
    #[serde(default)]
    pub assumptions: Vec<String>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct SweptKey {
    pub name: String,
    /// Whether it was sampled from a range, and so has no levels.
    pub continuous: bool,
}

/// Both are by key.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Point {
    pub values: Vec<String>,
    /// How far along its key's values each is, from 0 to 1.
    pub positions: Vec<f64>,
}

/// The part of a sweep that one machine makes, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };
}

impl FromStr for Shard {
    type Err = &'static str;
    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parts = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        parts
            .filter(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= MAX_RUNS)
            .ok_or("write it like 2/8, from 1/8 to 8/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Plan {
    /// Each run's point and seed. A shard's are of few seeds, since the runs of one seed share work.
    pub fn runs(&self, shard: Shard) -> impl ExactSizeIterator<Item = (usize, u64)> {
        let (points, all) = (self.points.len(), self.points.len() * self.seeds.len());
        (all * (shard.index - 1) / shard.count..all * shard.index / shard.count)
            .map(move |run| (run % points, self.seeds[run / points]))
    }
}

/// A plan whose every point has been loaded and found valid.
pub(crate) struct Sweep<'a> {
    pub plan: Plan,
    pub files: BTreeSet<PathBuf>,
    source: &'a Source,
    /// By point.
    variants: Vec<(Vec<Setting>, Identity)>,
}

impl<'a> Sweep<'a> {
    pub fn new(source: &'a Source, design: &Design<'_>) -> Result<Self> {
        let (factors, seeds) = (factors(source, design)?, source.seeds(0, design.replications));
        let size = design
            .samples
            .unwrap_or_else(|| factors.iter().map(|factor| factor.levels().len()).fold(1, usize::saturating_mul));
        if size > MAX_POINTS || size * seeds.len() > MAX_RUNS {
            let error = Error::new(format!(
                "a sweep may have {} points and {} runs",
                count(MAX_POINTS as u64),
                count(MAX_RUNS as u64)
            ));
            return Err(error.at("--vary").fix("use fewer values or --replications, or take a sample with --samples"));
        }
        let points = match design.samples {
            Some(samples) => hypercube(&factors, samples, &mut seed::stream(source.base.spec.seed, &["hypercube"])),
            None => grid(&factors),
        };
        let check = |point: &Point| {
            let settings: Vec<_> =
                factors.iter().zip(&point.values).map(|(factor, value)| factor.setting(value)).collect();
            let scenario = source.load(&settings, seeds[0])?;
            Ok(((settings, source.identity(&scenario)?), scenario.files()))
        };
        // Collected in order first, so that the error is always the first point's.
        let checked: Vec<Result<_>> = points.par_iter().map(check).collect();
        let (variants, files): (Vec<_>, Vec<_>) = checked.into_iter().collect::<Result<_>>()?;
        let key = |factor: &Factor| SweptKey {
            name: factor.key.clone(),
            continuous: design.samples.is_some() && matches!(factor.values, Values::Range(_)),
        };
        let keys: Vec<_> = factors.iter().map(key).collect();
        let names: Vec<_> = keys.iter().map(|key| &key.name).collect();
        let all: Vec<_> = variants.iter().map(|(_, identity)| identity.whole).collect();
        let fingerprint = format!(
            "{:032x}",
            xxh3_128(format!("{} {names:?} {seeds:?} {all:?}", env!("CARGO_PKG_VERSION")).as_bytes())
        );
        let (scenario, buyer) = (source.base.name.clone(), source.base.spec.buyer.to_string());
        let (base, options) = (source.spelled(), design.spelled());
        let assumptions = assumptions(source, &variants, seeds[0])?;
        let plan = Plan {
            scenario,
            base,
            options,
            buyer,
            is_grid: design.samples.is_none(),
            keys,
            points,
            seeds,
            fingerprint,
            assumptions,
        };
        Ok(Self { plan, files: files.into_iter().flatten().collect(), source, variants })
    }

    /// Makes a shard's runs that `outcomes` lacks. `keep` gets each as it ends, and may stop the sweep with an error.
    pub fn run(
        &self,
        shard: Shard,
        threads: usize,
        outcomes: &mut Outcomes,
        mut keep: impl FnMut((usize, u64), &Outcome) -> Result<()>,
    ) -> Result<()> {
        let runs: Vec<_> = self.plan.runs(shard).filter(|run| !outcomes.contains_key(run)).collect();
        let job = |(point, seed): &(usize, u64)| Job {
            settings: &self.variants[*point].0,
            identity: self.variants[*point].1,
            seed: *seed,
        };
        Runner::once(self.source, threads).run(&runs.iter().map(job).collect::<Vec<_>>(), |index, outcome| {
            keep(runs[index], &outcome)?;
            outcomes.insert(runs[index], outcome);
            Ok(())
        })
    }
}

fn assumptions(source: &Source, variants: &[(Vec<Setting>, Identity)], seed: u64) -> Result<Vec<String>> {
    const FITTED_AFRESH: &str = "Each point is fitted to the log afresh, and that was the first. To hold the fit fixed, \
        sweep the scenario that `peerbid check --resolved` prints.";
    let (first, identity) = (source.load(&variants[0].0, seed)?, variants[0].1);
    let may_move =
        first.spec.demand.fit_to_peak.is_some() && variants.iter().any(|(_, other)| other.facts != identity.facts);
    let of_first = Simulation::new(&first)?.demand.assumptions;
    Ok(of_first.into_iter().chain(may_move.then(|| FITTED_AFRESH.to_owned())).collect())
}

fn factors(source: &Source, design: &Design<'_>) -> Result<Vec<Factor>> {
    let mut factors = Vec::<Factor>::new();
    for text in design.factors {
        let mut factor = Factor::parse(text)?;
        if factors.iter().any(|other| other.key == factor.key) {
            return Err(factor.refuse("this key is varied twice", "give all its values in one --vary"));
        } else if factor.key == "buyer" {
            return Err(
                factor.refuse("a sweep follows one buyer", "show another's figures with --metric gain.PROVIDER")
            );
        } else if factors.len() == MAX_KEYS {
            return Err(factor.refuse("a sweep may vary 30 keys", "leave some out"));
        }
        if let Values::Range(range) = factor.values {
            if design.samples.is_some() && range.steps.is_some() {
                return Err(factor.refuse(
                    "--samples draws from the whole range, which so has no steps",
                    "leave out the steps, or --samples",
                ));
            }
            let takes = |value: f64| source.load(&[factor.setting(&value.to_string())], 0).is_ok();
            let may_be_whole = range.is_plain() && range.low.fract() == 0.0 && range.high.fract() == 0.0;
            let is_whole = may_be_whole && takes(range.low) && !takes(range.low + 0.5);
            factor.values = Values::Range(super::factor::Range { is_whole, ..range });
        }
        factors.push(factor);
    }
    Ok(factors)
}

fn position(level: usize, levels: usize) -> f64 {
    level as f64 / (levels - 1).max(1) as f64
}

/// The last key changes fastest.
fn grid(factors: &[Factor]) -> Vec<Point> {
    factors.iter().map(Factor::levels).fold(vec![Point::default()], |points, levels| {
        let with = |point: &Point, level: usize| Point {
            values: [&point.values[..], &levels[level..=level]].concat(),
            positions: [&point.positions[..], &[position(level, levels.len())]].concat(),
        };
        points.iter().flat_map(|point| (0..levels.len()).map(|level| with(point, level))).collect()
    })
}

/// One draw from each of so many equal strata of 0 to 1, in a random order.
pub(super) fn strata(samples: usize, random: &mut Stream) -> Vec<f64> {
    let mut draws: Vec<_> =
        (0..samples).map(|stratum| (stratum as f64 + random.random::<f64>()) / samples as f64).collect();
    draws.shuffle(random);
    draws
}

fn hypercube(factors: &[Factor], samples: usize, random: &mut Stream) -> Vec<Point> {
    let (mut points, mut columns) = (vec![Point::default(); samples], Vec::<Vec<f64>>::new());
    for factor in factors {
        let position_of = |draw: f64| match &factor.values {
            Values::Range(_) => draw,
            Values::List(values) => position(level_of(draw, values.len()), values.len()),
        };
        let candidate = |_| {
            let draws = strata(samples, random);
            let positions: Vec<_> = draws.iter().copied().map(position_of).collect();
            (columns.iter().map(|other| likeness(other, &positions)).fold(0.0, f64::max), draws, positions)
        };
        let (_, draws, positions) =
            (0..DRAWS_PER_COLUMN).map(candidate).min_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default();
        for ((point, draw), position) in points.iter_mut().zip(draws).zip(&positions) {
            point.values.push(match &factor.values {
                Values::Range(range) => range.at(draw),
                Values::List(values) => values[level_of(draw, values.len())].clone(),
            });
            point.positions.push(*position);
        }
        columns.push(positions);
    }
    points
}

fn level_of(draw: f64, levels: usize) -> usize {
    ((draw * levels as f64) as usize).min(levels - 1)
}
