//! The exchange's database. `record::exchange` has the tables that read as a run.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, OptionalExtension, Params, Row};
use serde::de::DeserializeOwned;

use super::Settings;
use super::outcome::Outcome;
use crate::exchange_config::ExchangeConfig;
use crate::input::{Error, Result};
use crate::live::epoch::unix_ms_now;
use crate::live::secret;
use crate::policy;
use crate::record::exchange::{self, EXCHANGE_FILE};
use crate::record::pending::PendingFile;
use crate::scenario::policy_folder;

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

pub(super) struct Store(pub Connection);

impl Store {
    /// The header must have been checked before this process first opens the file, or SQLite loses its locks.
    pub fn open(path: &Path) -> Outcome<Self> {
        let connection = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.busy_timeout(Duration::from_secs(10))?;
        connection.set_prepared_statement_cache_capacity(128);
        connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -4000; PRAGMA temp_store = MEMORY;
             PRAGMA wal_autocheckpoint = 4000")?;
        Ok(Self(connection))
    }

    pub fn change(&self, query: &str, values: impl Params) -> Outcome<usize> {
        Ok(self.0.prepare_cached(query)?.execute(values)?)
    }

    pub fn row<T>(&self, query: &str, values: impl Params) -> Outcome<Option<T>>
    where
        T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
    {
        Ok(self.0.prepare_cached(query)?.query_row(values, |row| T::try_from(row)).optional()?)
    }

    pub fn rows<T>(&self, query: &str, values: impl Params) -> Outcome<Vec<T>>
    where
        T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
    {
        Ok(self.0.prepare_cached(query)?.query_map(values, |row| T::try_from(row))?.collect::<rusqlite::Result<_>>()?)
    }

    /// An index that was kept up row by row would rewrite a page for each bidder in every auction.
    pub fn index_events(&self) -> Outcome<()> {
        let query = "INSERT INTO event_index SELECT provider, id, position FROM events
                     WHERE position > (SELECT position FROM events_indexed)";
        if self.change(query, [])? > 0 {
            self.change("UPDATE events_indexed SET position = (SELECT max(position) FROM events)", [])?;
        }
        Ok(())
    }

    /// No row and NULL are 0.
    pub fn number(&self, query: &str, values: impl Params) -> Outcome<i64> {
        Ok(self.row::<(Option<i64>,)>(query, values)?.and_then(|(number,)| number).unwrap_or(0))
    }

    pub fn json<T: DeserializeOwned>(&self, query: &str, values: impl Params) -> Outcome<Option<T>> {
        Ok(self.row::<(String,)>(query, values)?.map(|(json,)| serde_json::from_str(&json)).transpose()?)
    }
}

/// Makes the database if there is none, and keeps other exchanges from it for as long as the result lives.
pub(super) fn prepare(settings: &Settings) -> Result<File> {
    let (path, market) = (&settings.database, settings.market.as_deref());
    let terms = |start_ms| {
        ExchangeConfig::new(market, &settings.overrides, start_ms, u64::from_le_bytes(secret::random()?) >> 1)
    };
    if !path.exists() {
        let policies = policy_folder(settings.policies.as_deref())?;
        policy::check_files(&policies)?;
        create(path, &terms(unix_ms_now() / 1_000 * 1_000)?.with_members(Default::default(), policies)?)?;
    }
    EXCHANGE_FILE.check(path)?;
    let lock = crate::live::claim(path, "another exchange is running on this database")?;
    let stored =
        Store::open(path).and_then(|store| Ok(exchange::present_era(&store.0)?)).map_err(|failure| failure.at(path))?;
    let is_told = market.is_some() || !settings.overrides.spelled().is_empty();
    if is_told && terms(stored.market().public.start.0.cast_unsigned())?.terms_toml()? != stored.terms_toml()? {
        let error =
            Error::new("this exchange was made with other terms, which its providers trade by").at(path.display());
        return Err(error.fix("leave out --market and --set, or name a new database"));
    }
    Ok(lock)
}

fn create(path: &Path, config: &ExchangeConfig) -> Result<()> {
    let pending = PendingFile::beside(path)?;
    crate::live::keep_private(&pending.path).map_err(|cause| Error::writing(path, &cause))?;
    let write = || -> Outcome<()> {
        let database = Connection::open(&pending.path)?;
        database.execute_batch(&format!(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {} {TABLES}",
            EXCHANGE_FILE.pragmas()
        ))?;
        exchange::create_tables(&database)?;
        Ok(exchange::begin_era(&database, config, 0)?)
    };
    write().map_err(|failure| failure.at(path))?;
    pending.create(path)
}
