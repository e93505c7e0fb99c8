//! The tables of an exchange's database that can be read as a run: its journal, its balances, and its eras.
//!
//! An era is a stretch of the journal in which the members and policies did not change. An audit holds each auction to
//! the era in which it was called.

use rusqlite::{Connection, params};

use super::header::FileKind;
use super::sqlite::{self, BoxError};
use crate::exchange_config::ExchangeConfig;
use crate::journal::Journal;
use crate::units::Time;

pub(crate) const EXCHANGE_FILE: FileKind =
    FileKind { noun: "exchange database", application_id: *b"pbex", format: sqlite::FORMAT, maker: "peerbid exchange" };

/// The fault of a database without any era.
pub(super) const NO_TERMS: &str = "it has no terms";

pub(crate) fn create_tables(database: &Connection) -> rusqlite::Result<()> {
    database.execute_batch(
        "CREATE TABLE progress (recorded INTEGER, digest TEXT, now_ms INTEGER);
         INSERT INTO progress VALUES (0, '0', 0);
         CREATE TABLE accounts (account TEXT PRIMARY KEY, balance_micros INTEGER) WITHOUT ROWID;
         CREATE TABLE eras (id INTEGER PRIMARY KEY, after_seq INTEGER, has_auctions INTEGER, scenario TEXT, policies TEXT);",
    )?;
    for table in Journal::default().tables() {
        sqlite::create_table(database, table.schema())?;
    }
    Ok(())
}

/// Brings a database of an earlier format up to this one, in one transaction.
pub(crate) fn upgrade(database: &Connection) -> rusqlite::Result<()> {
    let lacking = sqlite::tables_lacking(database)?;
    if lacking.is_empty() {
        return Ok(());
    }
    let transaction = database.unchecked_transaction()?;
    for table in Journal::default().tables().into_iter().filter(|table| lacking.contains(&table.schema().name)) {
        sqlite::create_table(&transaction, table.schema())?;
    }
    transaction.execute_batch(&EXCHANGE_FILE.pragmas())?;
    transaction.commit()
}

/// How far the stored journal goes.
pub(crate) struct Progress {
    /// The number of events stored.
    pub recorded: u64,
    /// The [`Journal::hash_sum`] of those events.
    pub(super) hash_sum: u128,
    pub now: Time,
}

impl Progress {
    pub fn read(database: &Connection) -> rusqlite::Result<Self> {
        let (recorded, digest, now_ms): (i64, String, i64) =
            database.query_row("SELECT recorded, digest, now_ms FROM progress", [], |row| row.try_into())?;
        Ok(Self {
            recorded: recorded.unsigned_abs(),
            hash_sum: u128::from_str_radix(&digest, 16).unwrap_or_default(),
            now: Time(now_ms.unsigned_abs()),
        })
    }

    /// Stores new events, which must follow those already stored, and applies their transfers to the balances.
    pub fn append(&mut self, database: &Connection, events: &Journal) -> rusqlite::Result<()> {
        for table in events.tables() {
            if table.len() > 0 {
                sqlite::append_rows(database, table)?;
            }
        }

        let mut add_to_balance = database.prepare_cached(
            "INSERT INTO accounts VALUES (?1, ?2) ON CONFLICT DO UPDATE SET balance_micros = balance_micros + ?2",
        )?;
        for transfer in &events.ledger {
            add_to_balance.execute(params![&*transfer.debit, -transfer.amount_micros.0])?;
            add_to_balance.execute(params![&*transfer.credit, transfer.amount_micros.0])?;
        }

        self.recorded = events.recorded;
        self.hash_sum = self.hash_sum.wrapping_add(events.hash_sum());
        let values = params![self.recorded.cast_signed(), format!("{:032x}", self.hash_sum), self.now.0.cast_signed()];
        database.prepare_cached("UPDATE progress SET recorded = ?, digest = ?, now_ms = ?")?.execute(values)?;
        Ok(())
    }
}

/// Starts an era after `after_seq` events. The era before it is deleted unless [`keep_era`] was called in it.
pub(crate) fn begin_era(database: &Connection, config: &ExchangeConfig, after_seq: u64) -> Result<(), BoxError> {
    database.execute("DELETE FROM eras WHERE NOT has_auctions", [])?;
    let stored = config.to_stored()?;
    let policies = serde_json::to_string(&config.market().policies)?;
    let values = params![after_seq.cast_signed(), stored, policies];
    database.execute("INSERT INTO eras VALUES (NULL, ?, FALSE, ?, ?)", values)?;
    Ok(())
}

/// Notes that an auction was called in the present era, so that an audit will need it.
pub(crate) fn keep_era(database: &Connection) -> rusqlite::Result<()> {
    let query = "UPDATE eras SET has_auctions = TRUE WHERE id = (SELECT max(id) FROM eras) AND NOT has_auctions";
    database.prepare_cached(query)?.execute([])?;
    Ok(())
}

pub(crate) fn current_era(database: &Connection) -> Result<ExchangeConfig, BoxError> {
    let (_, config) = latest_eras(database, 1)?.pop().ok_or(NO_TERMS)?;
    Ok(config)
}

/// Up to `limit` eras, newest first, each with the number of events that came before it.
pub(super) fn latest_eras(database: &Connection, limit: i64) -> Result<Vec<(u64, ExchangeConfig)>, BoxError> {
    let mut select = database.prepare("SELECT after_seq, scenario, policies FROM eras ORDER BY id DESC LIMIT ?")?;
    let mut eras = Vec::new();
    for row in select.query_map([limit], |row| row.try_into())? {
        let (after_seq, stored, policies): (i64, String, String) = row?;
        let config = ExchangeConfig::from_stored(stored, serde_json::from_str(&policies)?)?;
        eras.push((after_seq.unsigned_abs(), config));
    }
    Ok(eras)
}
