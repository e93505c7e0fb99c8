//! The exchange's database. `record::exchange` has the tables that read as a run.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, OptionalExtension, Params, Row};
use serde::de::DeserializeOwned;

use super::error::Result;
use crate::exchange_config::ExchangeConfig;
use crate::record::exchange::{self, EXCHANGE_FILE};

const TABLES: &str = "
    CREATE TABLE providers (name TEXT PRIMARY KEY, token_sha256 TEXT UNIQUE, admission TEXT, profile TEXT, is_changed INTEGER);
    CREATE TABLE requests (path TEXT, provider TEXT, sha256 TEXT, answer INTEGER, PRIMARY KEY (path, provider)) WITHOUT ROWID;
    CREATE TABLE events (position INTEGER PRIMARY KEY, provider TEXT, id INTEGER, json TEXT);
    CREATE TABLE event_index (provider TEXT, id INTEGER, position INTEGER, PRIMARY KEY (provider, id)) WITHOUT ROWID;
    CREATE TABLE events_indexed (position INTEGER);
    INSERT INTO events_indexed VALUES (0);
    CREATE TABLE called_lots (lot TEXT PRIMARY KEY, buyer TEXT, serial INTEGER, json TEXT);
    CREATE INDEX lots_by_buyer ON called_lots (buyer, serial);
    CREATE TABLE invitations (
        auction INTEGER, seller TEXT, lot TEXT, blocks INTEGER, bid_by_ms INTEGER, scheduler BLOB, permits TEXT,
        PRIMARY KEY (auction, seller)) WITHOUT ROWID;
    CREATE TABLE lease_states (
        lease INTEGER PRIMARY KEY, buyer TEXT, seller TEXT, is_open INTEGER, storage_bytes INTEGER, json TEXT,
        verdicts INTEGER DEFAULT 0, paid_logs INTEGER DEFAULT 0, dispute TEXT);
    CREATE INDEX open_leases ON lease_states (seller) WHERE is_open;
    CREATE TABLE logs (lease INTEGER, number INTEGER, totals TEXT, gzip BLOB, PRIMARY KEY (lease, number));
    CREATE TABLE triggers (lease INTEGER, number INTEGER, json TEXT, PRIMARY KEY (lease, number));
    CREATE TABLE orders (lease INTEGER PRIMARY KEY, share REAL);
    CREATE TABLE snapshot (participants BLOB);
    CREATE TABLE inputs (id INTEGER PRIMARY KEY, input BLOB);";

/// What format 1 lacks, beside tables of the journal.
const TABLES_OF_FORMAT_2: &str =
    "CREATE TABLE IF NOT EXISTS outages (lease INTEGER PRIMARY KEY, down_ms INTEGER, deducted_ms INTEGER);";

const PRAGMAS: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA cache_size = -4000;
    PRAGMA temp_store = MEMORY;
    PRAGMA wal_autocheckpoint = 4000";

/// A connection to the database, which keeps its statements prepared.
pub(super) struct Store {
    connection: Connection,
}

impl Store {
    /// Writes a new database. Nothing is synced, since the caller does that before it gives the file its name.
    pub fn create(path: &Path, config: &ExchangeConfig) -> Result<()> {
        let connection = Connection::open(path)?;
        let header = EXCHANGE_FILE.pragmas();
        connection.execute_batch(&format!("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {header} {TABLES}"))?;
        connection.execute_batch(TABLES_OF_FORMAT_2)?;
        exchange::create_tables(&connection)?;
        Ok(exchange::begin_era(&connection, config, 0)?)
    }

    /// The header must have been checked before this process first opens the file, or SQLite loses its locks.
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.busy_timeout(Duration::from_secs(10))?;
        connection.set_prepared_statement_cache_capacity(128);
        connection.execute_batch(PRAGMAS)?;
        Ok(Self { connection })
    }

    /// Brings a database of an earlier format up to this one.
    pub fn upgrade(&self) -> Result<()> {
        self.connection.execute_batch(TABLES_OF_FORMAT_2)?;
        Ok(exchange::upgrade(&self.connection)?)
    }

    pub fn connection(&self) -> &Connection {
        &self.connection
    }

    /// The terms, members and policies that are in force.
    pub fn config(&self) -> Result<ExchangeConfig> {
        Ok(exchange::current_era(&self.connection)?)
    }

    /// Runs a statement, and gives the number of rows that it changed.
    pub fn execute(&self, query: &str, values: impl Params) -> Result<usize> {
        Ok(self.connection.prepare_cached(query)?.execute(values)?)
    }

    /// The first row of a query, if it has any.
    pub fn row<T>(&self, query: &str, values: impl Params) -> Result<Option<T>>
    where
        T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
    {
        let mut statement = self.connection.prepare_cached(query)?;
        Ok(statement.query_row(values, |row| T::try_from(row)).optional()?)
    }

    pub fn rows<T>(&self, query: &str, values: impl Params) -> Result<Vec<T>>
    where
        T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
    {
        self.map_rows(query, values, |row| Ok(T::try_from(row)?))
    }

    /// All rows of a query, each as `read` makes it.
    pub fn map_rows<T>(
        &self,
        query: &str,
        values: impl Params,
        read: impl FnMut(&Row<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut statement = self.connection.prepare_cached(query)?;
        statement.query_and_then(values, read)?.collect()
    }

    /// The one integer that a query selects. No row and NULL are 0.
    pub fn number(&self, query: &str, values: impl Params) -> Result<i64> {
        let row: Option<(Option<i64>,)> = self.row(query, values)?;
        Ok(row.and_then(|(number,)| number).unwrap_or(0))
    }

    /// The one column of JSON that a query selects, parsed.
    pub fn json<T: DeserializeOwned>(&self, query: &str, values: impl Params) -> Result<Option<T>> {
        match self.row::<(String,)>(query, values)? {
            Some((json,)) => Ok(Some(serde_json::from_str(&json)?)),
            None => Ok(None),
        }
    }

    /// Brings the index of providers' events up to date.
    ///
    /// An index that was kept up row by row would rewrite a page for each bidder in every auction.
    pub fn index_events(&self) -> Result<()> {
        let query = "INSERT INTO event_index SELECT provider, id, position FROM events
                     WHERE position > (SELECT position FROM events_indexed)";
        if self.execute(query, [])? > 0 {
            self.execute("UPDATE events_indexed SET position = (SELECT max(position) FROM events)", [])?;
        }
        Ok(())
    }
}

/// Parses a column that holds JSON.
pub(super) fn json_column<T: DeserializeOwned>(row: &Row<'_>, index: usize) -> Result<T> {
    Ok(serde_json::from_str(&row.get::<_, String>(index)?)?)
}
