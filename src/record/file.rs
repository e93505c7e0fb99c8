//! The run file: the journal's tables in SQLite, with the resolved scenario and its policies.

use std::path::Path;

use rusqlite::types::{Assign, Null, ValueRef};
use rusqlite::{Connection, OpenFlags, ToSql, params, params_from_iter};

use super::Run;
use super::header::FileKind;
use super::pending::PendingFile;
use crate::input::{Error, Result, SourceFile};
use crate::journal::{Journal, Kind, Schema, Table, Value};
use crate::scenario::Scenario;
use crate::terms::PolicyFile;

const RUN_FILE: FileKind =
    FileKind { noun: "run file", application_id: *b"pbid", format: 1, maker: "peerbid run --out RUN.db" };

impl ToSql for Value<'_> {
    fn to_sql(&self, parameter: Assign<'_>) -> rusqlite::Result<()> {
        match self {
            Value::Null => Null.to_sql(parameter),
            Value::Integer(number) => number.to_sql(parameter),
            Value::Flag(flag) => flag.to_sql(parameter),
            Value::Real(number) => number.to_sql(parameter),
            Value::Text(text) | Value::List(text) => str::to_sql(text, parameter),
        }
    }
}

pub(super) fn write(run: &Run, pending: &PendingFile) -> Result<()> {
    if run.is_exchange() {
        let error =
            Error::new("an exchange's database cannot be saved as a run file").at(pending.destination.display());
        return Err(error.fix("copy the database itself"));
    }
    let scenario = run.scenario.resolved_toml()?;
    write_database(run, &scenario, &pending.path).map_err(|cause| Error::writing(&pending.destination, &cause))
}

fn write_database(run: &Run, scenario: &str, path: &Path) -> rusqlite::Result<()> {
    let mut database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // The file gets its name only after it is whole and synced, so it needs no journal of its own.
    database.execute_batch(&format!(
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
         {}
         CREATE TABLE run (name TEXT, seed INTEGER, digest TEXT, peerbid_version TEXT, assumptions TEXT, scenario TEXT);
         CREATE TABLE policy_files (owner TEXT, name TEXT, text TEXT);",
        RUN_FILE.pragmas()
    ))?;
    let transaction = database.transaction()?;
    let assumptions = serde_json::Value::from(run.assumptions.clone()).to_string();
    transaction.execute(
        "INSERT INTO run VALUES (?, ?, ?, ?, ?, ?)",
        params![
            run.scenario.name,
            run.scenario.spec.seed.cast_signed(),
            run.digest,
            env!("CARGO_PKG_VERSION"),
            assumptions,
            scenario
        ],
    )?;
    for PolicyFile { owner, source } in &run.scenario.policies {
        transaction.execute(
            "INSERT INTO policy_files VALUES (?, ?, ?)",
            params![owner.as_deref(), source.name, source.text],
        )?;
    }
    run.journal.tables().into_iter().try_for_each(|table| write_table(&transaction, table))?;
    transaction.commit()?;
    database.close().map_err(|(_, cause)| cause)
}

fn write_table(database: &Connection, table: &dyn Table) -> rusqlite::Result<()> {
    create_table(database, table.schema())?;
    append_rows(database, table)
}

pub(super) fn create_table(database: &Connection, schema: Schema) -> rusqlite::Result<()> {
    let declare = |(column, kind)| match kind {
        Kind::Integer if column == "seq" => "seq INTEGER PRIMARY KEY".to_owned(),
        Kind::Integer => format!("\"{column}\" INTEGER"),
        Kind::Real => format!("\"{column}\" REAL"),
        Kind::Text | Kind::List => format!("\"{column}\" TEXT"),
    };
    let columns: Vec<_> = schema.all_columns().map(declare).collect();
    database.execute_batch(&format!("CREATE TABLE \"{}\" ( --{}\n  {})", schema.name, schema.about, columns.join(", ")))
}

pub(super) fn append_rows(database: &Connection, table: &dyn Table) -> rusqlite::Result<()> {
    let (schema, mut values) = (table.schema(), Vec::new());
    let marks = vec!["?"; schema.all_columns().count()].join(", ");
    let mut insert = database.prepare_cached(&format!("INSERT INTO \"{}\" VALUES ({marks})", schema.name))?;
    for index in 0..table.len() {
        table.write_line(index, &mut values);
        insert.execute(params_from_iter(&values))?;
    }
    Ok(())
}

pub(super) fn read(path: &Path) -> Result<Run> {
    RUN_FILE.check(path)?;
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::new(format!("this run file is damaged: {cause}"))
            .at(path.display())
            .fix("restore it from a copy, or run the scenario again")
    };
    let stored = read_database(path).map_err(|cause| damaged(&cause))?;
    let file = SourceFile { name: format!("the scenario in {}", path.display()), text: stored.scenario };
    let scenario = Scenario::from_resolved(&stored.name, file, stored.policies)?;
    let assumptions = serde_json::from_str(&stored.assumptions).map_err(|cause| damaged(&cause))?;
    Ok(Run { scenario, assumptions, journal: stored.journal, digest: stored.digest, eras: Vec::new() })
}

struct Stored {
    name: String,
    digest: String,
    assumptions: String,
    scenario: String,
    policies: Vec<PolicyFile>,
    journal: Journal,
}

pub(crate) type Failure = Box<dyn std::error::Error>;

pub(super) fn open_to_read(path: &Path) -> std::result::Result<Connection, Failure> {
    let database = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    // A view in a table's place could run a query without end.
    database.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    Ok(database)
}

fn read_database(path: &Path) -> std::result::Result<Stored, Failure> {
    let database = open_to_read(path)?;
    let (name, digest, assumptions, scenario) =
        database.query_row("SELECT name, digest, assumptions, scenario FROM run", [], |row| row.try_into())?;
    let policy = |row: &rusqlite::Row<'_>| {
        let (owner, name, text): (Option<String>, String, String) = row.try_into()?;
        Ok(PolicyFile { owner: owner.map(Into::into), source: SourceFile { name, text } })
    };
    let mut select = database.prepare("SELECT owner, name, text FROM policy_files ORDER BY rowid")?;
    let policies = select.query_map([], policy)?.collect::<rusqlite::Result<_>>()?;
    let mut journal = Journal::default();
    journal.tables_mut().into_iter().try_for_each(|table| read_table(&database, table))?;
    Ok(Stored { name, digest, assumptions, scenario, policies, journal })
}

pub(super) fn read_table(database: &Connection, table: &mut dyn Table) -> std::result::Result<(), Failure> {
    let schema: Schema = table.schema();
    let columns: Vec<_> = schema.all_columns().map(|(column, _)| format!("`{column}`")).collect();
    let mut select = database.prepare(&format!("SELECT {} FROM `{}` ORDER BY seq", columns.join(", "), schema.name))?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        let mut values =
            schema.all_columns().enumerate().map_while(|(index, (_, kind))| match row.get_ref(index).ok()? {
                ValueRef::Null => Some(Value::Null),
                ValueRef::Integer(number) => Some(Value::Integer(number)),
                ValueRef::Real(number) => Some(Value::Real(number)),
                ValueRef::Text(text) if kind == Kind::List => Some(Value::List(String::from_utf8_lossy(text))),
                ValueRef::Text(text) => Some(Value::Text(String::from_utf8_lossy(text))),
                ValueRef::Blob(_) => None,
            });
        if let Err(column) = table.push_line(&mut values) {
            return Err(
                format!("`{}.{column}` has an impossible value at seq {}", schema.name, row.get::<_, i64>(0)?).into()
            );
        }
    }
    Ok(())
}
