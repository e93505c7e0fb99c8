//! The journal's tables in SQLite, as both a run file and an exchange's database have them.

use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::types::{Assign, Null, ValueRef};
use rusqlite::{Connection, OpenFlags, ToSql, params_from_iter};

use crate::journal::{Journal, Kind, Schema, Table, Value};

/// The format of a run file and of an exchange's database, which is their `user_version`.
pub(super) const FORMAT: u32 = 2;
/// Format 2 added these, and changed no other table. So a file of format 1 reads as one in which they are empty.
const TABLES_SINCE_FORMAT_2: [&str; 15] = [
    "lot_caches",
    "look_backs",
    "lease_placements",
    "lease_caches",
    "lease_fetches",
    "crowd_outlooks",
    "lease_effects",
    "idle_policies",
    "origin_traffic",
    "transit_quotes",
    "overflow_traffic",
    "site_bills",
    "overflow_bills",
    "shortfalls",
    "site_loads",
];

/// Any reason why a database could not be read or written. The caller adds the file's name and a fix.
pub(crate) type BoxError = Box<dyn std::error::Error>;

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

pub(super) fn create_table(database: &Connection, schema: Schema) -> rusqlite::Result<()> {
    let columns: Vec<_> = schema.all_columns().map(|(name, kind)| column_definition(name, kind)).collect();
    database.execute_batch(&format!("CREATE TABLE \"{}\" ( --{}\n  {})", schema.name, schema.about, columns.join(", ")))
}

fn column_definition(name: &str, kind: Kind) -> String {
    match kind {
        Kind::Integer if name == "seq" => "seq INTEGER PRIMARY KEY".to_owned(),
        Kind::Integer => format!("\"{name}\" INTEGER"),
        Kind::Real => format!("\"{name}\" REAL"),
        Kind::Text | Kind::List => format!("\"{name}\" TEXT"),
    }
}

pub(super) fn append_rows(database: &Connection, table: &dyn Table) -> rusqlite::Result<()> {
    let schema = table.schema();
    let placeholders = vec!["?"; schema.all_columns().count()].join(", ");
    let mut insert = database.prepare_cached(&format!("INSERT INTO \"{}\" VALUES ({placeholders})", schema.name))?;

    let mut values = Vec::new();
    for index in 0..table.len() {
        table.write_line(index, &mut values);
        insert.execute(params_from_iter(&values))?;
    }
    Ok(())
}

pub(super) fn open_read_only(path: &Path) -> Result<Connection, BoxError> {
    let database = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    // A view in a table's place could run a query without end.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    Ok(database)
}

pub(super) fn read_journal(database: &Connection) -> Result<Journal, BoxError> {
    let mut journal = Journal::default();
    let lacking = tables_lacking(database)?;
    for table in journal.tables_mut() {
        if !lacking.contains(&table.schema().name) {
            read_table(database, table)?;
        }
    }
    Ok(journal)
}

/// The journal's tables that the format of a database does not have.
pub(super) fn tables_lacking(database: &Connection) -> rusqlite::Result<&'static [&'static str]> {
    let format: i64 = database.query_row("PRAGMA user_version", [], |row| row.get(0))?;
    Ok(if format < 2 { &TABLES_SINCE_FORMAT_2 } else { &[] })
}

fn read_table(database: &Connection, table: &mut dyn Table) -> Result<(), BoxError> {
    let schema = table.schema();
    let columns: Vec<_> = schema.all_columns().map(|(column, _)| format!("`{column}`")).collect();
    let mut select = database.prepare(&format!("SELECT {} FROM `{}` ORDER BY seq", columns.join(", "), schema.name))?;

    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        let mut values = schema.all_columns().enumerate().map_while(|(index, (_, kind))| read_cell(row, index, kind));
        if let Err(column) = table.push_line(&mut values) {
            let seq: i64 = row.get(0)?;
            return Err(format!("`{}.{column}` has an impossible value at seq {seq}", schema.name).into());
        }
    }
    Ok(())
}

/// Returns `None` for a value that no column can hold.
fn read_cell<'a>(row: &'a rusqlite::Row<'_>, index: usize, kind: Kind) -> Option<Value<'a>> {
    match row.get_ref(index).ok()? {
        ValueRef::Null => Some(Value::Null),
        ValueRef::Integer(number) => Some(Value::Integer(number)),
        ValueRef::Real(number) => Some(Value::Real(number)),
        ValueRef::Text(text) if kind == Kind::List => Some(Value::List(String::from_utf8_lossy(text))),
        ValueRef::Text(text) => Some(Value::Text(String::from_utf8_lossy(text))),
        ValueRef::Blob(_) => None,
    }
}
