//! `peerbid sweep` and `merge`.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use serde::Serialize;
use serde_json::json;

use super::choice::Choice;
use super::output::{Output, to_stderr};
use super::progress::{Progress, while_doing};
use super::run::RUNS_FOLDER;
use super::show;
use crate::input::{Error, Result, position};
use crate::record::pending::{already_exists, spare_inputs};
use crate::simulation::cores;
use crate::study::analysis::Analysis;
use crate::study::file::{Appender, SWEEP_FILE, Stored};
use crate::study::{self, Design, Outcomes, Shard, Source, metrics};
use crate::units::format::{count, plural};

const USUAL_REPLICATIONS: u64 = 5;

/// Run a scenario over a grid or a sample of settings, on several seeds each. Give it a SWEEP.db to see that again
#[derive(Args)]
#[command(
    after_help = "Examples:\n  peerbid sweep flash-crowd --vary pricing.psi=0..1:5 --vary market.lease=5m,15m\n  \
    peerbid sweep flash-crowd --vary pricing.alpha=0..2 --vary market.block=5Gbps..40Gbps --samples 30\n\n\
    The same command resumes a sweep that was stopped."
)]
pub(super) struct Sweep {
    /// Any scenario key, with values as A,B,C or a range as LOW..HIGH[:STEPS][:log]
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    /// Take a Latin hypercube of this many points, in place of the grid
    #[arg(long, value_name = "N", requires = "vary", value_parser = value_parser!(u16).range(2..))]
    samples: Option<u16>,
    /// Seeds at each point, counted up from --seed [default: 5]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1_000))]
    replications: Option<u64>,
    /// Make only this part, for `peerbid merge`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Where results go as they come [default: a name in runs/ that follows from the sweep]
    #[arg(long, value_name = "SWEEP.db")]
    out: Option<PathBuf>,
    /// Start again, and replace that file
    #[arg(long)]
    force: bool,
    /// The most runs to make at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Check and list the points and input files, and stop
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    view: View,
    #[command(flatten)]
    choice: Choice,
}

#[derive(Args)]
struct View {
    /// What to show, such as profit, late_requests, price_per_gb or gain.PROVIDER
    #[arg(long, value_name = "NAME", default_value = "gain")]
    metric: String,
    /// The point that differences are from
    #[arg(long, value_name = "POINT", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    baseline: u16,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    analysis: &'a Analysis,
    shard: String,
    sweep_file: String,
}

impl View {
    fn check(&self, points: usize, metrics: &[String]) -> Result<()> {
        if usize::from(self.baseline) > points {
            return Err(Error::new(format!("the sweep has {}", plural(points, "point")))
                .at("--baseline")
                .fix("give one of their numbers"));
        }
        position("metric", &self.metric, metrics.iter()).map(drop).map_err(|error| error.at("--metric"))
    }

    fn check_stored(&self, stored: &Stored) -> Result<()> {
        let kept = stored.outcomes.values().flat_map(|outcome| outcome.metrics.keys());
        let providers: std::collections::BTreeSet<_> = kept.filter_map(|name| name.strip_prefix("gain.")).collect();
        self.check(stored.plan.points.len(), &metrics::names(providers.into_iter()))
    }

    fn show(&self, stored: &Stored, path: &Path, out: &mut Output) -> Result<()> {
        self.check_stored(stored)?;
        let (analysis, sweep_file) =
            (Analysis::of(&stored.plan, &stored.outcomes, self.baseline.into()), path.display().to_string());
        let text = || show::study::sweep(&analysis, stored, &self.metric, &sweep_file);
        out.either(
            &Report { analysis: &analysis, shard: stored.shard.to_string(), sweep_file: sweep_file.clone() },
            text,
        );
        Ok(())
    }
}

impl Sweep {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (name, overrides) = self.choice.parts()?;
        if SWEEP_FILE.is_at(name.as_ref()) {
            let is_redesigned = !self.vary.is_empty() || self.replications.is_some() || self.force || self.dry_run;
            if is_redesigned || !overrides.spelled().is_empty() || self.out.is_some() || self.shard.is_some() {
                return Err(Error::new("a stored sweep cannot be changed")
                    .at(name)
                    .fix("to resume it, give its command again"));
            }
            return self.view.show(&Stored::read(name.as_ref())?, name.as_ref(), out);
        }
        let source = Source::new(&name, overrides)?;
        let design = Design {
            factors: &self.vary,
            samples: self.samples.map(usize::from),
            replications: self.replications.unwrap_or(USUAL_REPLICATIONS),
        };
        let (sweep, shard) = (
            while_doing("checking the points", || study::Sweep::new(&source, &design))?,
            self.shard.unwrap_or(Shard::WHOLE),
        );
        self.view
            .check(sweep.plan.points.len(), &metrics::names(source.base.spec.providers.iter().map(|name| &**name)))?;
        self.out.iter().try_for_each(|path| spare_inputs(path, sweep.files.iter().cloned()))?;
        let runs = sweep.plan.runs(shard).len();
        if self.dry_run {
            let plan = &sweep.plan;
            let report = json!({
                "points": plan.points.len(), "runs": runs, "fingerprint": plan.fingerprint, "inputs": sweep.files,
                "keys": plan.keys, "values": Vec::from_iter(plan.points.iter().map(|point| &point.values)),
                "seeds": plan.seeds, "assumptions": plan.assumptions,
            });
            out.either(&report, || show::study::plan(plan, runs, &sweep.files));
            return Ok(());
        }
        let (path, mut stored) = self.open(Stored { plan: sweep.plan.clone(), shard, outcomes: Outcomes::new() })?;
        let (left, file) = (stored.runs_left() as u64, Appender::open(&path)?);
        if !stored.outcomes.is_empty() {
            to_stderr(&format!(
                "note: {} has {} of the {} already",
                path.display(),
                count(stored.outcomes.len() as u64),
                plural(runs, "run")
            ));
        }
        let (mut progress, mut done) = (Progress::runs(), 0);
        sweep.run(shard, self.threads.map_or_else(cores, usize::from), &mut stored.outcomes, |run, outcome| {
            done += 1;
            progress.show(done, left);
            file.add(run, outcome)
        })?;
        drop(progress);
        self.view.show(&stored, &path, out)
    }

    /// The file, and what it has of this sweep.
    fn open(&self, fresh: Stored) -> Result<(PathBuf, Stored)> {
        let part = self.shard.map(|shard| format!("-{}-of-{}", shard.index, shard.count)).unwrap_or_default();
        let usual = || {
            Path::new(RUNS_FOLDER).join(format!(
                "{}-sweep-{}{part}.db",
                fresh.plan.scenario,
                &fresh.plan.fingerprint[..8]
            ))
        };
        let path = self.out.clone().unwrap_or_else(usual);
        if self.out.is_none() {
            std::fs::create_dir_all(RUNS_FOLDER).map_err(|cause| Error::writing(RUNS_FOLDER.as_ref(), &cause))?;
        }
        if self.force || !path.exists() {
            return fresh.save(&path, self.force).map(|()| (path, fresh));
        } else if !SWEEP_FILE.is_at(&path) {
            return Err(already_exists(&path));
        }
        let stored = Stored::read(&path)?;
        if stored.plan.fingerprint != fresh.plan.fingerprint || stored.shard != fresh.shard {
            let error = Error::new(
                "this file is of another sweep: the options, the shard, an input file or the release differs",
            );
            return Err(error.at(path.display()).fix("choose another name, or add --force to replace it"));
        }
        Ok((path, stored))
    }
}

/// Join the shards of a sweep. It refuses one that is missing, repeated, unfinished or of another sweep
#[derive(Args)]
#[command(after_help = "Example: peerbid merge shard-*.db --out sweep.db")]
pub(super) struct Merge {
    /// The files that `sweep --shard` wrote, in any order
    #[arg(value_name = "SHARD.db", required = true)]
    shards: Vec<PathBuf>,
    /// The whole sweep's file
    #[arg(long, value_name = "SWEEP.db")]
    out: PathBuf,
    /// Replace that file
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    view: View,
}

impl Merge {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        spare_inputs(&self.out, self.shards.iter().cloned())?;
        let merged = Stored::merge(&self.shards)?;
        self.view.check_stored(&merged)?;
        merged.save(&self.out, self.force)?;
        self.view.show(&merged, &self.out, out)
    }
}
