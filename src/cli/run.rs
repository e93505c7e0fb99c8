//! `peerbid run`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::output::{Output, to_stderr};
use super::progress::{Progress, with_spinner};
use super::scenario_args::ScenarioArgs;
use super::{interrupt, show};
use crate::input::{Error, Result};
use crate::record::pending::{PendingFile, already_exists, refuse_overwriting_inputs};
use crate::summary::Summary;
use crate::{Scenario, Simulation};

/// Where run files and sweep files go unless `--out` says otherwise.
pub(super) const RUNS_FOLDER: &str = "runs";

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
    scenario: ScenarioArgs,
}

/// What `--json` prints.
#[derive(Serialize)]
struct JsonReport<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    run_file: Option<&'a str>,
}

impl Run {
    pub fn execute(self, out: &mut Output) -> Result<()> {
        let scenario = self.scenario.load()?;
        // The file is opened first, so that a bad path costs no run.
        let pending = self.open_run_file(&scenario)?;
        if let Some(pending) = &pending {
            interrupt::delete_on_interrupt(&pending.path);
        }

        let mut simulation = with_spinner("reading the inputs", || Simulation::new(&scenario))?;
        if let Some(threads) = self.threads {
            simulation = simulation.threads(threads.into());
        }
        let mut progress = Progress::bar();
        let run = simulation.run_with_progress(move |done, total| progress.show(done, total))?;

        let mut run_file = None;
        if let Some(pending) = pending {
            run.write_to(&pending)?;
            run_file = Some(self.publish(&pending, &scenario)?.display().to_string());
        }
        let summary = run.summary();
        let report = JsonReport { summary: &summary, run_file: run_file.as_deref() };
        out.print(&report, || show::summary(&run, &summary, report.run_file));
        Ok(())
    }

    /// The temporary file that the run is written to, if it is to be saved.
    fn open_run_file(&self, scenario: &Scenario) -> Result<Option<PendingFile>> {
        match &self.out {
            Some(path) => self.open_named_file(path, scenario).map(Some),
            None if self.no_save => Ok(None),
            None => match open_numbered_file(scenario) {
                Ok(pending) => Ok(Some(pending)),
                Err(error) => {
                    to_stderr(&format!("warning: the run will not be saved: {error}"));
                    Ok(None)
                }
            },
        }
    }

    fn open_named_file(&self, path: &Path, scenario: &Scenario) -> Result<PendingFile> {
        refuse_overwriting_inputs(path, scenario.files())?;
        if path.is_file() && !self.force {
            return Err(already_exists(path));
        }
        if path.exists() && !path.is_file() {
            return Err(Error::new("this is not a file").at(path.display()).fix("name a file, such as run.db"));
        }
        PendingFile::beside(path)
    }

    /// Gives the finished file its final name, and returns that.
    fn publish(&self, pending: &PendingFile, scenario: &Scenario) -> Result<PathBuf> {
        if let Some(path) = &self.out {
            if self.force {
                pending.replace(path)?;
            } else {
                pending.create(path)?;
            }
            return Ok(path.clone());
        }
        let mut number = 1;
        loop {
            let path = numbered_path(scenario, number);
            if !path.exists() && pending.try_create(&path)? {
                return Ok(path);
            }
            number += 1;
        }
    }
}

pub(super) fn create_runs_folder() -> Result<()> {
    std::fs::create_dir_all(RUNS_FOLDER).map_err(|cause| Error::writing(RUNS_FOLDER.as_ref(), &cause))
}

fn open_numbered_file(scenario: &Scenario) -> Result<PendingFile> {
    create_runs_folder()?;
    PendingFile::beside(&numbered_path(scenario, 1))
}

fn numbered_path(scenario: &Scenario, number: u64) -> PathBuf {
    Path::new(RUNS_FOLDER).join(format!("{}-{number}.db", scenario.name()))
}
