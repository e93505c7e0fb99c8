//! A finished run: its file, its summary, its audit and its exports.

pub(crate) mod auction;
mod audit;
pub(crate) mod excerpt;
pub(crate) mod exchange;
pub(crate) mod export;
mod file;
pub(crate) mod header;
pub(crate) mod pending;
pub(crate) mod probe;
pub(crate) mod scores;
pub mod summary;
mod warnings;

use std::path::Path;

pub use audit::Fault;
pub(crate) use file::Failure;

use crate::input::{Result, position};
use crate::journal::Journal;
use crate::scenario::Scenario;
use crate::terms::MarketConfig;
use pending::PendingFile;
use summary::Summary;

/// Everything that happened in one run, with the scenario that made it.
pub struct Run {
    pub(crate) scenario: Scenario,
    pub(crate) assumptions: Vec<String>,
    pub(crate) journal: Journal,
    /// As it was when the run ended.
    pub(crate) digest: String,
    /// For an exchange: its members and policies as they were, each after as many events.
    eras: Vec<(u64, MarketConfig)>,
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run")
            .field("scenario", &self.scenario.name)
            .field("digest", &self.digest)
            .finish_non_exhaustive()
    }
}

impl Run {
    pub(crate) fn new(scenario: Scenario, assumptions: Vec<String>, journal: Journal) -> Self {
        Self { digest: journal.digest(), scenario, assumptions, journal, eras: Vec::new() }
    }

    pub(crate) fn is_exchange(&self) -> bool {
        !self.eras.is_empty()
    }

    /// Reads a run file or an exchange's database, and never changes it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if exchange::EXCHANGE_FILE.is_at(path) { exchange::read(path) } else { file::read(path) }
    }

    /// Writes a run file. It appears at `path` only when whole, and an existing file is an error.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.write_to(&PendingFile::beside(path)?)?.create(path)
    }

    pub(crate) fn write_to<'a>(&self, pending: &'a PendingFile) -> Result<&'a PendingFile> {
        file::write(self, pending).map(|()| pending)
    }

    /// The results with the market, without it, and at the floor.
    pub fn summary(&self) -> Summary {
        Summary::of(self)
    }

    /// The rows of one of the run file's tables, such as `awards`, as JSON objects.
    pub fn table(&self, name: &str) -> Result<impl Iterator<Item = serde_json::Value> + use<'_>> {
        let tables = self.journal.tables();
        let index = position("table", name, tables.iter().map(|table| table.schema().name))?;
        Ok(export::objects(tables[index]))
    }

    /// Recomputes every award, payment and balance from the log. A sound run has no faults.
    pub fn audit(&self) -> Result<Vec<Fault>> {
        audit::run(self)
    }
}
