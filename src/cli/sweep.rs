//! `peerbid sweep` and `merge`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use serde::Serialize;
use serde_json::json;

use super::output::{Output, to_stderr};
use super::progress::{Progress, with_spinner};
use super::run::{RUNS_FOLDER, create_runs_folder};
use super::scenario_args::ScenarioArgs;
use super::show;
use crate::Overrides;
use crate::input::{Error, Result, position};
use crate::record::pending::{already_exists, refuse_overwriting_inputs};
use crate::simulation::cores;
use crate::study::analysis::Analysis;
use crate::study::file::{Appender, SWEEP_FILE, SweepFile};
use crate::study::{self, Design, Outcomes, Shard, Source, metrics};
use crate::units::format::{count, plural};

const DEFAULT_REPLICATIONS: u64 = 5;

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
    view: ViewArgs,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

// How to show a sweep's results.
#[derive(Args)]
struct ViewArgs {
    /// What to show, such as profit, late_requests, price_per_gb or gain.PROVIDER
    #[arg(long, value_name = "NAME", default_value = "gain")]
    metric: String,
    /// The point that differences are from
    #[arg(long, value_name = "POINT", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    baseline: u16,
}

/// What `--json` prints.
#[derive(Serialize)]
struct JsonReport<'a> {
    #[serde(flatten)]
    analysis: &'a Analysis,
    shard: String,
    sweep_file: String,
}

impl ViewArgs {
    /// Checks the options against a sweep with this many points, and with these providers.
    fn check<'a>(&self, points: usize, providers: impl Iterator<Item = &'a str>) -> Result<()> {
        if usize::from(self.baseline) > points {
            return Err(Error::new(format!("the sweep has {}", plural(points, "point")))
                .at("--baseline")
                .fix("give one of their numbers"));
        }
        position("metric", &self.metric, metrics::names(providers).iter()).map_err(|error| error.at("--metric"))?;
        Ok(())
    }

    fn check_stored(&self, stored: &SweepFile) -> Result<()> {
        let metrics = stored.outcomes.values().flat_map(|outcome| outcome.metrics.keys());
        let providers: BTreeSet<_> = metrics.filter_map(|name| name.strip_prefix("gain.")).collect();
        self.check(stored.plan.points.len(), providers.into_iter())
    }

    fn show(&self, stored: &SweepFile, path: &Path, out: &mut Output) -> Result<()> {
        self.check_stored(stored)?;
        let analysis = Analysis::of(&stored.plan, &stored.outcomes, self.baseline.into());
        let report =
            JsonReport { analysis: &analysis, shard: stored.shard.to_string(), sweep_file: path.display().to_string() };
        out.print(&report, || show::sweep::results(&analysis, stored, &self.metric, &report.sweep_file));
        Ok(())
    }
}

impl Sweep {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let (name, overrides) = self.scenario.name_and_overrides()?;
        if SWEEP_FILE.is_at(name.as_ref()) {
            return self.show_stored(name.as_ref(), &overrides, out);
        }

        let source = Source::new(&name, overrides)?;
        let design = Design {
            factors: &self.vary,
            samples: self.samples.map(usize::from),
            replications: self.replications.unwrap_or(DEFAULT_REPLICATIONS),
        };
        let sweep = with_spinner("checking the points", || study::Sweep::new(&source, &design))?;
        self.view.check(sweep.plan.points.len(), source.base.spec.providers.iter().map(|name| &**name))?;
        if let Some(path) = &self.out {
            refuse_overwriting_inputs(path, sweep.files.iter().cloned())?;
        }

        let shard = self.shard.unwrap_or(Shard::WHOLE);
        if self.dry_run {
            show_plan(&sweep, shard, out);
            return Ok(());
        }
        let empty = SweepFile { plan: sweep.plan.clone(), shard, outcomes: Outcomes::new() };
        let path = self.output_path(&empty)?;
        let mut stored = self.create_or_resume(&path, empty)?;
        self.run_remaining(&sweep, &mut stored, &path)?;
        self.view.show(&stored, &path, out)
    }

    /// Shows a sweep file that was given in place of a scenario.
    fn show_stored(&self, path: &Path, overrides: &Overrides, out: &mut Output) -> Result<()> {
        let changes_design = !self.vary.is_empty() || self.replications.is_some() || !overrides.options().is_empty();
        let changes_execution = self.force || self.dry_run || self.out.is_some() || self.shard.is_some();
        if changes_design || changes_execution {
            return Err(Error::new("a stored sweep cannot be changed")
                .at(path.display())
                .fix("to resume it, give its command again"));
        }
        self.view.show(&SweepFile::read(path)?, path, out)
    }

    /// The path that `--out` gives, or else one that follows from the sweep, so that the same command resumes it.
    fn output_path(&self, sweep: &SweepFile) -> Result<PathBuf> {
        if let Some(path) = &self.out {
            return Ok(path.clone());
        }
        create_runs_folder()?;
        let part = self.shard.map(|shard| format!("-{}-of-{}", shard.index, shard.count)).unwrap_or_default();
        let file_name = format!("{}-sweep-{}{part}.db", sweep.plan.scenario, &sweep.plan.fingerprint[..8]);
        Ok(Path::new(RUNS_FOLDER).join(file_name))
    }

    /// Saves the empty sweep, or else reads what the file has of that same sweep.
    fn create_or_resume(&self, path: &Path, empty: SweepFile) -> Result<SweepFile> {
        if self.force || !path.exists() {
            empty.save(path, self.force)?;
            return Ok(empty);
        }
        if !SWEEP_FILE.is_at(path) {
            return Err(already_exists(path));
        }
        let stored = SweepFile::read(path)?;
        if stored.plan.fingerprint != empty.plan.fingerprint || stored.shard != empty.shard {
            let fault = "this file is of another sweep: the options, the shard, an input file or the release differs";
            return Err(Error::new(fault).at(path.display()).fix("choose another name, or add --force to replace it"));
        }
        Ok(stored)
    }

    /// Makes the runs that `stored` lacks, and appends each to the file as it ends.
    fn run_remaining(&self, sweep: &study::Sweep<'_>, stored: &mut SweepFile, path: &Path) -> Result<()> {
        let remaining = stored.runs_left() as u64;
        let file = Appender::open(path)?;
        if !stored.outcomes.is_empty() {
            let finished = count(stored.outcomes.len() as u64);
            let planned = plural(sweep.plan.runs(stored.shard).len(), "run");
            to_stderr(&format!("note: {} has {finished} of the {planned} already", path.display()));
        }

        let threads = self.threads.map_or_else(cores, usize::from);
        let mut progress = Progress::runs();
        let mut done = 0;
        sweep.run(stored.shard, threads, &mut stored.outcomes, |run, outcome| {
            done += 1;
            progress.show(done, remaining);
            file.add(run, outcome)
        })
    }
}

/// Prints what `--dry-run` shows.
fn show_plan(sweep: &study::Sweep<'_>, shard: Shard, out: &mut Output) {
    let plan = &sweep.plan;
    let runs = plan.runs(shard).len();
    let values: Vec<_> = plan.points.iter().map(|point| &point.values).collect();
    let report = json!({
        "points": plan.points.len(),
        "runs": runs,
        "fingerprint": plan.fingerprint,
        "inputs": sweep.files,
        "keys": plan.keys,
        "values": values,
        "seeds": plan.seeds,
        "assumptions": plan.assumptions,
    });
    out.print(&report, || show::sweep::plan(plan, runs, &sweep.files));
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
    view: ViewArgs,
}

impl Merge {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        refuse_overwriting_inputs(&self.out, self.shards.iter().cloned())?;
        let merged = SweepFile::merge(&self.shards)?;
        self.view.check_stored(&merged)?;
        merged.save(&self.out, self.force)?;
        self.view.show(&merged, &self.out, out)
    }
}
