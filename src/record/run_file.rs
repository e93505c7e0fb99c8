//! The run file: the journal's tables in SQLite, with the resolved scenario and its policies.

use std::fmt::Display;
use std::path::Path;

use rusqlite::{Connection, OpenFlags, params};

use super::header::FileKind;
use super::pending::PendingFile;
use super::sqlite::{self, BoxError};
use crate::input::{Error, Result, SourceFile};
use crate::journal::Journal;
use crate::scenario::Scenario;
use crate::terms::PolicyFile;

const RUN_FILE: FileKind =
    FileKind { noun: "run file", application_id: *b"pbid", format: sqlite::FORMAT, maker: "peerbid run --out RUN.db" };

/// The contents of a run file.
pub(super) struct RunFile {
    pub scenario: Scenario,
    pub assumptions: Vec<String>,
    pub journal: Journal,
    pub digest: String,
}

/// The only row of the `run` table.
struct RunRow {
    name: String,
    seed: u64,
    digest: String,
    assumptions_json: String,
    scenario_toml: String,
}

pub(super) fn write(
    pending: &PendingFile,
    scenario: &Scenario,
    assumptions: &[String],
    journal: &Journal,
    digest: &str,
) -> Result<()> {
    let run = RunRow {
        name: scenario.name.clone(),
        seed: scenario.spec.seed,
        digest: digest.to_owned(),
        assumptions_json: serde_json::Value::from(assumptions).to_string(),
        scenario_toml: scenario.resolved_toml()?,
    };
    write_database(&pending.path, &run, &scenario.policies, journal)
        .map_err(|cause| Error::writing(&pending.destination, &cause))
}

fn write_database(path: &Path, run: &RunRow, policies: &[PolicyFile], journal: &Journal) -> rusqlite::Result<()> {
    let mut database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // The file gets its name only after it is whole and synced, so it needs no rollback journal.
    database.execute_batch(&format!(
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
         {}
         CREATE TABLE run (name TEXT, seed INTEGER, digest TEXT, peerbid_version TEXT, assumptions TEXT, scenario TEXT);
         CREATE TABLE policy_files (owner TEXT, name TEXT, text TEXT);",
        RUN_FILE.pragmas()
    ))?;

    let transaction = database.transaction()?;
    let version = env!("CARGO_PKG_VERSION");
    transaction.execute(
        "INSERT INTO run VALUES (?, ?, ?, ?, ?, ?)",
        params![run.name, run.seed.cast_signed(), run.digest, version, run.assumptions_json, run.scenario_toml],
    )?;
    for PolicyFile { owner, source } in policies {
        let values = params![owner.as_deref(), source.name, source.text];
        transaction.execute("INSERT INTO policy_files VALUES (?, ?, ?)", values)?;
    }
    for table in journal.tables() {
        sqlite::create_table(&transaction, table.schema())?;
        sqlite::append_rows(&transaction, table)?;
    }
    transaction.commit()?;

    database.close().map_err(|(_, cause)| cause)
}

pub(super) fn read(path: &Path) -> Result<RunFile> {
    RUN_FILE.check(path)?;
    let database = sqlite::open_read_only(path).map_err(|cause| damaged(path, cause))?;
    let (name, digest, assumptions_json, scenario_toml): (String, String, String, String) = database
        .query_row("SELECT name, digest, assumptions, scenario FROM run", [], |row| row.try_into())
        .map_err(|cause| damaged(path, cause))?;
    let policies = read_policies(&database).map_err(|cause| damaged(path, cause))?;
    let journal = sqlite::read_journal(&database).map_err(|cause| damaged(path, cause))?;

    let scenario_file = SourceFile { name: format!("the scenario in {}", path.display()), text: scenario_toml };
    let scenario = Scenario::from_resolved(&name, scenario_file, policies)?;
    let assumptions = serde_json::from_str(&assumptions_json).map_err(|cause| damaged(path, cause))?;
    Ok(RunFile { scenario, assumptions, journal, digest })
}

fn read_policies(database: &Connection) -> std::result::Result<Vec<PolicyFile>, BoxError> {
    let mut select = database.prepare("SELECT owner, name, text FROM policy_files ORDER BY rowid")?;
    let mut policies = Vec::new();
    for row in select.query_map([], |row| row.try_into())? {
        let (owner, name, text): (Option<String>, String, String) = row?;
        policies.push(PolicyFile { owner: owner.map(Into::into), source: SourceFile { name, text } });
    }
    Ok(policies)
}

fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::new(format!("this run file is damaged: {cause}"))
        .at(path.display())
        .fix("restore it from a copy, or run the scenario again")
}
