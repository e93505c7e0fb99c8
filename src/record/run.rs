//! [`Run`], the library's handle on a finished run.

use std::fmt;
use std::path::Path;

use super::audit::{Fault, audit};
use super::context::RunContext;
use super::exchange::EXCHANGE_FILE;
use super::exchange_run::{self, ExchangeRun};
use super::export;
use super::pending::PendingFile;
use super::run_file::{self, RunFile};
use super::summarize::summarize;
use super::summary::Summary;
use crate::input::{Error, Result, position};
use crate::journal::Journal;
use crate::scenario::Scenario;

/// Everything that happened in one run, with the scenario that made it.
pub struct Run {
    pub(crate) context: RunContext,
    /// What was assumed of real demand, and settings that have no effect.
    pub(crate) assumptions: Vec<String>,
    pub(crate) journal: Journal,
    /// The journal's digest when the run ended.
    pub(crate) digest: String,
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("scenario", &self.context.config.name)
            .field("digest", &self.digest)
            .finish_non_exhaustive()
    }
}

impl Run {
    /// The record of a simulation that has just ended.
    pub(crate) fn new(scenario: Scenario, assumptions: Vec<String>, journal: Journal) -> Self {
        let digest = journal.digest();
        Self { context: RunContext::of_simulation(scenario), assumptions, journal, digest }
    }

    /// Reads a run file or an exchange's database, and never changes it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if EXCHANGE_FILE.is_at(path) {
            let ExchangeRun { context, journal, digest } = exchange_run::read(path)?;
            Ok(Self { context, assumptions: Vec::new(), journal, digest })
        } else {
            let RunFile { scenario, assumptions, journal, digest } = run_file::read(path)?;
            Ok(Self { context: RunContext::of_simulation(scenario), assumptions, journal, digest })
        }
    }

    /// Writes a run file. It appears at `path` only when whole, and an existing file is an error.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let pending = PendingFile::beside(path)?;
        self.write_to(&pending)?.create(path)
    }

    /// Fills `pending` with the run file, and leaves it to the caller to name it.
    pub(crate) fn write_to<'a>(&self, pending: &'a PendingFile) -> Result<&'a PendingFile> {
        let Some(scenario) = self.context.scenario() else {
            return Err(Error::new("an exchange's database cannot be saved as a run file")
                .at(pending.destination.display())
                .fix("copy the database itself"));
        };
        run_file::write(pending, scenario, &self.assumptions, &self.journal, &self.digest)?;
        Ok(pending)
    }

    /// The results with the market, without it, and at the floor.
    pub fn summary(&self) -> Summary {
        summarize(&self.context, &self.assumptions, &self.journal, &self.digest)
    }

    /// The rows of one of the run file's tables, such as `awards`, as JSON objects.
    pub fn table(&self, name: &str) -> Result<impl Iterator<Item = serde_json::Value> + use<'_>> {
        let tables = self.journal.tables();
        let index = position("table", name, tables.iter().map(|table| table.schema().name))?;
        Ok(export::json_rows(tables[index]))
    }

    /// Recomputes every award, payment and balance from the log. A sound run has no faults.
    pub fn audit(&self) -> Result<Vec<Fault>> {
        audit(&self.context, &self.journal, &self.digest)
    }
}
