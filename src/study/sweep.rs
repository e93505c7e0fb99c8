//! Checking each point of a sweep, and making its runs.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::factor::Factor;
use super::metrics::Outcome;
use super::plan::{Point, RunId, SweptKey};
use super::runner::{Job, Runner};
use super::source::Setting;
use super::{Design, Outcomes, Plan, Shard, Source};
use crate::Simulation;
use crate::input::Result;
use crate::scenario::Identity;

const REFIT_NOTE: &str = "Each point is fitted to the demand afresh, and that was the first. To hold the fit fixed, \
    sweep the scenario that `peerbid check --resolved` prints.";

/// A plan whose every point has been loaded and found valid.
pub(crate) struct Sweep<'a> {
    pub plan: Plan,
    /// The input files that any point reads.
    pub files: BTreeSet<PathBuf>,
    source: &'a Source,
    /// By point.
    variants: Vec<Variant>,
}

/// The scenario at one point.
struct Variant {
    settings: Vec<Setting>,
    identity: Identity,
    files: Vec<PathBuf>,
}

impl Variant {
    fn load(source: &Source, factors: &[Factor], point: &Point, seed: u64) -> Result<Self> {
        let settings: Vec<_> = factors.iter().zip(&point.values).map(|(factor, value)| factor.setting(value)).collect();
        let scenario = source.load(&settings, seed)?;
        Ok(Self { settings, identity: source.identity(&scenario)?, files: scenario.files() })
    }
}

impl<'a> Sweep<'a> {
    pub fn new(source: &'a Source, design: &Design<'_>) -> Result<Self> {
        let factors = design.parse_factors(source)?;
        let seeds = source.seeds(0, design.replications);
        let points = design.points(&factors, source.base.spec.seed)?;

        // Collected in order first, so that the error is always the first point's.
        let loaded: Vec<_> = points.par_iter().map(|point| Variant::load(source, &factors, point, seeds[0])).collect();
        let variants: Vec<_> = loaded.into_iter().collect::<Result<_>>()?;

        let keys: Vec<_> = factors.iter().map(|factor| design.swept_key(factor)).collect();
        let plan = Plan {
            scenario: source.base.name.clone(),
            base: source.arguments(),
            options: design.arguments(),
            buyer: source.base.spec.buyer.to_string(),
            is_grid: design.samples.is_none(),
            fingerprint: fingerprint(&keys, &seeds, &variants),
            assumptions: assumptions(source, &variants, seeds[0])?,
            keys,
            points,
            seeds,
        };
        let files = variants.iter().flat_map(|variant| &variant.files).cloned().collect();
        Ok(Self { plan, files, source, variants })
    }

    /// Makes a shard's runs that `outcomes` lacks. `on_done` gets each as it ends, and may stop the sweep by an error.
    pub fn run(
        &self,
        shard: Shard,
        threads: usize,
        outcomes: &mut Outcomes,
        mut on_done: impl FnMut(RunId, &Outcome) -> Result<()>,
    ) -> Result<()> {
        let runs: Vec<_> = self.plan.runs(shard).filter(|run| !outcomes.contains_key(run)).collect();
        let jobs: Vec<_> = runs.iter().map(|run| self.job(*run)).collect();
        Runner::new(self.source, threads).run(&jobs, |index, outcome| {
            on_done(runs[index], &outcome)?;
            outcomes.insert(runs[index], outcome);
            Ok(())
        })
    }

    fn job(&self, run: RunId) -> Job<'_> {
        let variant = &self.variants[run.point];
        Job { settings: &variant.settings, identity: variant.identity, seed: run.seed }
    }
}

/// See [`Plan::fingerprint`].
fn fingerprint(keys: &[SweptKey], seeds: &[u64], variants: &[Variant]) -> String {
    let names: Vec<_> = keys.iter().map(|key| &key.name).collect();
    let identities: Vec<_> = variants.iter().map(|variant| variant.identity.whole).collect();
    let text = format!("{} {names:?} {seeds:?} {identities:?}", env!("CARGO_PKG_VERSION"));
    format!("{:032x}", xxh3_128(text.as_bytes()))
}

/// The assumptions of the first point's run, with a note if other points may be fitted to a log differently.
fn assumptions(source: &Source, variants: &[Variant], seed: u64) -> Result<Vec<String>> {
    let first = &variants[0];
    let scenario = source.load(&first.settings, seed)?;
    let mut assumptions = Simulation::new(&scenario)?.demand.assumptions;

    let do_facts_vary = variants.iter().any(|other| other.identity.facts != first.identity.facts);
    if scenario.spec.demand.fits_itself() && do_facts_vary {
        assumptions.push(REFIT_NOTE.to_owned());
    }
    Ok(assumptions)
}
