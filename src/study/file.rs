//! The sweep file: a plan, and the runs so far. Each run is committed as it ends, so a killed sweep loses no finished one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags, params};

use super::metrics::Outcome;
use super::{Outcomes, Plan, Shard};
use crate::input::{Error, Result};
use crate::record::Failure;
use crate::record::header::FileKind;
use crate::record::pending::PendingFile;
use crate::units::format::{plural, some_of};

pub(crate) const SWEEP_FILE: FileKind =
    FileKind { noun: "sweep file", application_id: *b"pbsw", format: 1, maker: "peerbid sweep" };

pub(crate) struct Stored {
    pub plan: Plan,
    pub shard: Shard,
    pub outcomes: Outcomes,
}

/// SQLite falls back to reading only, and needs to write only to undo a commit that a kill cut short.
fn connect(path: &Path) -> std::result::Result<Connection, Failure> {
    let database = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // A view in a table's place could run a query without end.
    database.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    Ok(database)
}

fn insert(database: &Connection, (point, seed): (usize, u64), outcome: &Outcome) -> std::result::Result<(), Failure> {
    let row = params![point as i64 + 1, seed.cast_signed(), outcome.digest, serde_json::to_string(&outcome.metrics)?];
    Ok(database.prepare("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?)")?.execute(row).map(drop)?)
}

impl Stored {
    pub fn read(path: &Path) -> Result<Self> {
        SWEEP_FILE.check(path)?;
        Self::read_database(path).map_err(|cause| {
            Error::new(format!("this sweep file is damaged: {cause}"))
                .at(path.display())
                .fix("restore it from a copy, or sweep again with --force")
        })
    }

    fn read_database(path: &Path) -> std::result::Result<Self, Failure> {
        let database = connect(path)?;
        let (plan, shard): (String, String) =
            database.query_row("SELECT plan, shard FROM sweep", [], |row| row.try_into())?;
        let (plan, shard, mut outcomes): (Plan, _, _) = (serde_json::from_str(&plan)?, shard.parse()?, Outcomes::new());
        let is_whole = |lengths: [usize; 2]| lengths == [plan.keys.len(); 2];
        if plan.points.is_empty()
            || !plan.points.iter().all(|point| is_whole([point.values.len(), point.positions.len()]))
        {
            return Err("its points do not match its keys".into());
        }
        let planned: std::collections::BTreeSet<_> = plan.runs(shard).collect();
        for row in
            database.prepare("SELECT point, seed, digest, metrics FROM runs")?.query_map([], |row| row.try_into())?
        {
            let (point, seed, digest, metrics): (u32, i64, String, String) = row?;
            let run =
                Some(((point as usize).wrapping_sub(1), seed.cast_unsigned())).filter(|run| planned.contains(run));
            outcomes.insert(
                run.ok_or("it has a run that is not in its plan")?,
                Outcome { digest, metrics: serde_json::from_str(&metrics)? },
            );
        }
        Ok(Self { plan, shard, outcomes })
    }

    /// It appears at `path` only when whole.
    pub fn save(&self, path: &Path, may_replace: bool) -> Result<()> {
        let pending = PendingFile::beside(path)?;
        self.write_database(&pending.path).map_err(|cause| Error::writing(path, &cause))?;
        if may_replace {
            // An unfinished commit of the old file must not be undone in the new one.
            std::fs::remove_file(format!("{}-journal", path.display())).ok();
        }
        if may_replace { pending.replace(path) } else { pending.create(path) }
    }

    fn write_database(&self, path: &Path) -> std::result::Result<(), Failure> {
        let database = connect(path)?;
        database.execute_batch(&format!(
            "PRAGMA journal_mode = OFF; {} BEGIN;
             CREATE TABLE sweep (plan TEXT, shard TEXT, peerbid_version TEXT);
             CREATE TABLE runs (point INTEGER, seed INTEGER, digest TEXT, metrics TEXT, PRIMARY KEY (point, seed));",
            SWEEP_FILE.pragmas()
        ))?;
        let row = params![serde_json::to_string(&self.plan)?, self.shard.to_string(), env!("CARGO_PKG_VERSION")];
        database.execute("INSERT INTO sweep VALUES (?, ?, ?)", row)?;
        self.outcomes.iter().try_for_each(|(run, outcome)| insert(&database, *run, outcome))?;
        Ok(database.execute_batch("COMMIT")?)
    }

    pub fn runs_left(&self) -> usize {
        self.plan.runs(self.shard).len() - self.outcomes.len()
    }

    /// All the shards of one sweep, each once and finished.
    pub fn merge(paths: &[PathBuf]) -> Result<Self> {
        let (mut merged, mut seen) = (Self::read(&paths[0])?, BTreeMap::new());
        let (first, count) = (paths[0].display(), merged.shard.count);
        for path in paths {
            let (part, refuse) =
                (Self::read(path)?, |fault: String, fix: &str| Err(Error::new(fault).at(path.display()).fix(fix)));
            if part.plan.fingerprint != merged.plan.fingerprint {
                let fix = "give the shards of one command, with the same input files and the same release of peerbid";
                return refuse(format!("this shard is foreign: it is of another sweep than {first}"), fix);
            } else if part.shard.count != count {
                return refuse(
                    format!("this is shard {}, and {first} is one of {count}", part.shard),
                    "give the shards of one split",
                );
            } else if let Some(earlier) = seen.insert(part.shard.index, path) {
                return refuse(
                    format!("shard {} is repeated: {} is the same one", part.shard, earlier.display()),
                    "give each shard once",
                );
            } else if part.runs_left() > 0 {
                return refuse(
                    format!("shard {} is unfinished: it lacks {}", part.shard, plural(part.runs_left(), "run")),
                    "give its command again to finish it",
                );
            }
            merged.outcomes.extend(part.outcomes);
        }
        let missing: Vec<_> =
            (1..=count).filter(|index| !seen.contains_key(index)).map(|index| Shard { index, count }).collect();
        if !missing.is_empty() {
            let error = Error::new(format!("some shards are missing: {}", some_of(&missing)));
            return Err(error
                .at(some_of(paths.iter().map(|path| path.display())))
                .fix("run each with --shard, and give its file too"));
        }
        Ok(Self { shard: Shard::WHOLE, ..merged })
    }
}

/// Adds runs to a sweep file.
pub(crate) struct Appender<'a> {
    database: Connection,
    path: &'a Path,
}

impl<'a> Appender<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        connect(path).map(|database| Self { database, path }).map_err(|cause| Error::writing(path, &cause))
    }

    pub fn add(&self, run: (usize, u64), outcome: &Outcome) -> Result<()> {
        insert(&self.database, run, outcome).map_err(|cause| Error::writing(self.path, &cause))
    }
}
