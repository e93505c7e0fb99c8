//! The sweep file: a plan, and the runs so far.
//!
//! Each run is committed as it ends, so a killed sweep loses no finished one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, params};
use serde::de::DeserializeOwned;

use super::metrics::Outcome;
use super::plan::{Point, RunId};
use super::{Outcomes, Plan, Shard};
use crate::input::{Error, Result};
use crate::record::BoxError;
use crate::record::header::FileKind;
use crate::record::pending::PendingFile;
use crate::units::Refusal;
use crate::units::format::{plural, some_of};

pub(crate) const SWEEP_FILE: FileKind =
    FileKind { noun: "sweep file", application_id: *b"pbsw", format: 1, maker: "peerbid sweep" };

/// The content of a sweep file.
pub(crate) struct SweepFile {
    pub plan: Plan,
    pub shard: Shard,
    pub outcomes: Outcomes,
}

impl SweepFile {
    pub fn read(path: &Path) -> Result<Self> {
        SWEEP_FILE.check(path)?;
        Self::read_database(path).map_err(|cause| {
            Error::new(format!("this sweep file is damaged: {cause}"))
                .at(path.display())
                .fix("restore it from a copy, or sweep again with --force")
        })
    }

    fn read_database(path: &Path) -> std::result::Result<Self, BoxError> {
        let database = connect(path)?;
        let (plan, shard): (String, String) =
            database.query_row("SELECT plan, shard FROM sweep", [], |row| row.try_into())?;
        let plan: Plan = from_json(&plan)?;
        let shard = shard.parse()?;

        let has_every_key =
            |point: &Point| point.values.len() == plan.keys.len() && point.positions.len() == plan.keys.len();
        if plan.points.is_empty() || !plan.points.iter().all(has_every_key) {
            return Err("its points do not match its keys".into());
        }

        let outcomes = read_runs(&database, &plan.runs(shard).collect())?;
        Ok(Self { plan, shard, outcomes })
    }

    /// Writes a new file, which appears at `path` only when whole.
    pub fn save(&self, path: &Path, may_replace: bool) -> Result<()> {
        let pending = PendingFile::beside(path)?;
        self.write_database(&pending.path).map_err(|cause| Error::writing(path, &cause))?;
        if !may_replace {
            return pending.create(path);
        }
        // An unfinished commit of the old file must not be undone in the new one.
        std::fs::remove_file(format!("{}-journal", path.display())).ok();
        pending.replace(path)
    }

    fn write_database(&self, path: &Path) -> std::result::Result<(), BoxError> {
        let database = connect(path)?;
        database.execute_batch(&format!(
            "PRAGMA journal_mode = OFF; {} BEGIN;
             CREATE TABLE sweep (plan TEXT, shard TEXT, peerbid_version TEXT);
             CREATE TABLE runs (point INTEGER, seed INTEGER, digest TEXT, metrics TEXT, PRIMARY KEY (point, seed));",
            SWEEP_FILE.pragmas()
        ))?;
        let row = params![serde_json::to_string(&self.plan)?, self.shard.to_string(), env!("CARGO_PKG_VERSION")];
        database.execute("INSERT INTO sweep VALUES (?, ?, ?)", row)?;
        for (run, outcome) in &self.outcomes {
            insert_run(&database, *run, outcome)?;
        }
        database.execute_batch("COMMIT")?;
        Ok(())
    }

    /// How many of its shard's runs are still to be made.
    pub fn runs_left(&self) -> usize {
        self.plan.runs(self.shard).len() - self.outcomes.len()
    }

    /// Reads the shards of one sweep into a whole. They must all be there, each once and finished.
    pub fn merge(paths: &[PathBuf]) -> Result<Self> {
        let mut merged = Self::read(&paths[0])?;
        let mut paths_by_index = BTreeMap::new();
        for path in paths {
            let part = Self::read(path)?;
            let refuse = |fault: String, fix: &str| Error::new(fault).at(path.display()).fix(fix);
            part.check_same_split(&merged, &paths[0]).map_err(|error| error.at(path.display()))?;
            if let Some(earlier) = paths_by_index.insert(part.shard.index, path) {
                let fault = format!("shard {} is repeated: {} is the same one", part.shard, earlier.display());
                return Err(refuse(fault, "give each shard once"));
            }
            if part.runs_left() > 0 {
                let fault = format!("shard {} is unfinished: it lacks {}", part.shard, plural(part.runs_left(), "run"));
                return Err(refuse(fault, "give its command again to finish it"));
            }
            merged.outcomes.extend(part.outcomes);
        }

        let count = merged.shard.count;
        let missing: Vec<_> = (1..=count)
            .filter(|index| !paths_by_index.contains_key(index))
            .map(|index| Shard { index, count })
            .collect();
        if !missing.is_empty() {
            return Err(Error::new(format!("some shards are missing: {}", some_of(&missing)))
                .at(some_of(paths.iter().map(|path| path.display())))
                .fix("run each with --shard, and give its file too"));
        }
        Ok(Self { shard: Shard::WHOLE, ..merged })
    }

    /// Checks that this shard and another are of one sweep, split one way.
    fn check_same_split(&self, other: &Self, other_path: &Path) -> Result<()> {
        let other_path = other_path.display();
        if self.plan.fingerprint != other.plan.fingerprint {
            return Err(Error::new(format!("this shard is foreign: it is of another sweep than {other_path}"))
                .fix("give the shards of one command, with the same input files and the same release of peerbid"));
        }
        if self.shard.count != other.shard.count {
            let fault = format!("this is shard {}, and {other_path} is one of {}", self.shard, other.shard.count);
            return Err(Error::new(fault).fix("give the shards of one split"));
        }
        Ok(())
    }
}

/// Adds runs to a sweep file.
pub(crate) struct Appender<'a> {
    database: Connection,
    path: &'a Path,
}

impl<'a> Appender<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let database = connect(path).map_err(|cause| Error::writing(path, &cause))?;
        Ok(Self { database, path })
    }

    pub fn add(&self, run: RunId, outcome: &Outcome) -> Result<()> {
        insert_run(&self.database, run, outcome).map_err(|cause| Error::writing(self.path, &cause))
    }
}

/// Opens a file for writing, even to read it: undoing a commit that a kill cut short needs that.
///
/// SQLite falls back to reading only where the file may not be written.
fn connect(path: &Path) -> std::result::Result<Connection, BoxError> {
    let database = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // A view in a table's place could run a query without end.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    Ok(database)
}

/// Stores one run. The file counts points from 1.
fn insert_run(database: &Connection, run: RunId, outcome: &Outcome) -> std::result::Result<(), BoxError> {
    let metrics = serde_json::to_string(&outcome.metrics)?;
    let row = params![run.point as i64 + 1, run.seed.cast_signed(), outcome.digest, metrics];
    database.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?)", row)?;
    Ok(())
}

/// Reads the stored runs, which must all be among the planned ones.
fn read_runs(database: &Connection, planned: &BTreeSet<RunId>) -> std::result::Result<Outcomes, BoxError> {
    let mut outcomes = Outcomes::new();
    let mut query = database.prepare("SELECT point, seed, digest, metrics FROM runs")?;
    for row in query.query_map([], |row| row.try_into())? {
        let (point, seed, digest, metrics): (u32, i64, String, String) = row?;
        let run = RunId { point: (point as usize).wrapping_sub(1), seed: seed.cast_unsigned() };
        if !planned.contains(&run) {
            return Err("it has a run that is not in its plan".into());
        }
        outcomes.insert(run, Outcome { digest, metrics: from_json(&metrics)? });
    }
    Ok(outcomes)
}

fn from_json<T: DeserializeOwned>(text: &str) -> std::result::Result<T, Refusal> {
    serde_json::from_str(text).map_err(|cause| Refusal::from_serde(&cause.to_string()))
}
