//! `peerbid run`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::inputs::{NetworkFiles, Traffic};
use super::output::{Output, to_stderr};
use super::progress::{Progress, while_doing};
use super::{interrupt, show};
use crate::input::{Error, Result};
use crate::record::pending::{PendingFile, already_exists, spare_inputs};
use crate::scenario::built_in;
use crate::summary::Summary;
use crate::{Overrides, Scenario, Simulation};

pub(super) const RUNS_FOLDER: &str = "runs";

/// A scenario, and changes to it.
#[derive(Args)]
pub(super) struct Choice {
    /// A built-in name or a file [default: flash-crowd, or with --trace one that fits itself to the log]
    scenario: Option<String>,
    /// The seed of every random draw
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Change any scenario key, such as pricing.psi=0.2 or agents.meridian.pricing.psi=0.2
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Replay access logs as the buyer's demand; - is standard input
    #[arg(long, value_name = "LOG", num_args = 1..)]
    trace: Vec<PathBuf>,
    /// Shape the buyer's load by a curve of times and request counts
    #[arg(long, value_name = "CSV", conflicts_with = "trace")]
    rate: Option<PathBuf>,
    /// Replica classes in TOML or XML, for providers that place by attraction
    #[arg(long, value_name = "FILE")]
    classes: Vec<PathBuf>,
    #[command(flatten)]
    network: NetworkFiles,
    #[command(flatten)]
    traffic: Traffic,
}

impl Choice {
    /// The scenario's name or path, and the changes to it.
    pub fn parts(&self) -> Result<(String, Overrides)> {
        let mut overrides = Overrides::default();
        self.set.iter().try_for_each(|assignment| overrides.set(assignment).map(drop))?;
        if let Some(seed) = self.seed {
            overrides.seed(seed);
        }
        if let Some(curve) = &self.rate {
            overrides.rate(curve);
        }
        if !self.classes.is_empty() {
            overrides.files(["replication", "files"], "--classes", &self.classes);
        }
        self.network.apply(&mut overrides);
        self.traffic.apply(&mut overrides);
        // `--trace` takes all the words after it, as a shell's `*.log` needs, and the scenario may be among them.
        let is_scenario = |word: &&str| {
            word.ends_with(".toml")
                || (built_in::file(&format!("scenarios/{word}.toml")).is_some() && !Path::new(word).exists())
        };
        let name = self
            .scenario
            .as_deref()
            .or_else(|| self.trace.iter().skip(1).filter_map(|log| log.to_str()).find(is_scenario));
        let logs: Vec<_> = self
            .trace
            .iter()
            .filter(|log| self.scenario.is_some() || name.is_none_or(|name| *log != Path::new(name)))
            .collect();
        if !logs.is_empty() {
            overrides.trace(&logs);
        }
        Ok((
            name.unwrap_or(if logs.is_empty() { built_in::DEFAULT } else { built_in::FOR_TRACES }).to_owned(),
            overrides,
        ))
    }

    pub fn load(&self) -> Result<Scenario> {
        let (name, overrides) = &self.parts()?;
        let copy = format!("scenarios/{name}.toml");
        if built_in::file(&copy).is_some() && Path::new(&copy).is_file() && !Path::new("Cargo.toml").exists() {
            to_stderr(&format!("note: `{name}` is the built-in scenario. For the copy in this folder, give {copy}"));
        }
        Scenario::load(name, overrides)
    }
}

/// Run a scenario with the market and without it
#[derive(Args)]
#[command(
    after_help = "Examples:\n  peerbid run flash-crowd --seed 2 --set pricing.psi=0.2 --out margin.db\n  peerbid run --trace access.log --sites sites.csv"
)]
pub(super) struct Run {
    /// Where to write the run file [default: runs/SCENARIO-N.db, with the first free N]
    #[arg(long, value_name = "RUN.db")]
    out: Option<PathBuf>,
    /// Replace the file that --out names
    #[arg(long, requires = "out")]
    force: bool,
    /// Write no run file
    #[arg(long, conflicts_with = "out")]
    no_save: bool,
    /// The most threads to use; the result is the same with any number
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    #[command(flatten)]
    choice: Choice,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    run_file: Option<String>,
}

impl Run {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let scenario = self.choice.load()?;
        // The file is opened first, so that a bad path costs no run.
        let pending = self.open_file(&scenario)?;
        pending.iter().for_each(|pending| interrupt::delete_on_interrupt(&pending.path));
        let mut simulation = while_doing("reading the inputs", || Simulation::new(&scenario))?;
        if let Some(threads) = self.threads {
            simulation = simulation.threads(threads.into());
        }
        let mut progress = Progress::bar();
        let run = simulation.run_with_progress(move |done, total| progress.show(done, total))?;
        let path = pending.map(|pending| self.name_file(run.write_to(&pending)?, &scenario)).transpose()?;
        let (summary, run_file) = (run.summary(), path.map(|path| path.display().to_string()));
        out.either(&Report { summary: &summary, run_file: run_file.clone() }, || {
            show::summary(&run, &summary, run_file.as_deref())
        });
        Ok(())
    }

    fn open_file(&self, scenario: &Scenario) -> Result<Option<PendingFile>> {
        self.out.iter().try_for_each(|path| spare_inputs(path, scenario.files()))?;
        match &self.out {
            Some(path) if path.is_file() && !self.force => Err(already_exists(path)),
            Some(path) if path.exists() && !path.is_file() => {
                Err(Error::new("this is not a file").at(path.display()).fix("name a file, such as run.db"))
            }
            Some(path) => PendingFile::beside(path).map(Some),
            None if self.no_save => Ok(None),
            None => {
                let folder =
                    std::fs::create_dir_all(RUNS_FOLDER).map_err(|cause| Error::writing(RUNS_FOLDER.as_ref(), &cause));
                let pending = folder.and_then(|()| PendingFile::beside(&numbered(scenario, 1)));
                Ok(pending.inspect_err(|error| to_stderr(&format!("warning: the run will not be saved: {error}"))).ok())
            }
        }
    }

    fn name_file(&self, pending: &PendingFile, scenario: &Scenario) -> Result<PathBuf> {
        if let Some(path) = &self.out {
            return if self.force { pending.replace(path) } else { pending.create(path) }.map(|()| path.clone());
        }
        let mut number = 1;
        while numbered(scenario, number).exists() || !pending.try_create(&numbered(scenario, number))? {
            number += 1;
        }
        Ok(numbered(scenario, number))
    }
}

fn numbered(scenario: &Scenario, number: u64) -> PathBuf {
    Path::new(RUNS_FOLDER).join(format!("{}-{number}.db", scenario.name()))
}
