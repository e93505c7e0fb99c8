//! `peerbid run`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::choice::Choice;
use super::output::{Output, to_stderr};
use super::progress::{Progress, while_doing};
use super::{interrupt, show};
use crate::input::{Error, Result};
use crate::record::pending::{PendingFile, already_exists, spare_inputs};
use crate::summary::Summary;
use crate::{Scenario, Simulation};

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
