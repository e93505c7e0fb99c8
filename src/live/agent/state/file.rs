//! The SQLite file that an agent's state is saved in.

use std::fmt::Display;
use std::fs::File;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, Row, params};

use super::saved::SavedState;
use crate::input::{Error, Result};
use crate::live::agent::exchange_client::Request;
use crate::live::agent::inbox::RequestId;
use crate::live::agent::selling::{CacheIndex, CachedObject};
use crate::live::{keep_private, lock_database};
use crate::record::header::FileKind;
use crate::record::pending::PendingFile;
use crate::units::{AuctionId, Name};

const FILE_KIND: FileKind =
    FileKind { noun: "agent's state file", application_id: *b"pbag", format: 2, maker: "peerbid agent" };

/// `state` has one row. `letters` has the requests that the exchange has yet to answer.
const SCHEMA: &str = "CREATE TABLE state (json TEXT); INSERT INTO state VALUES ('{}');
                      CREATE TABLE lots (auction INTEGER PRIMARY KEY, json TEXT);
                      CREATE TABLE letters (number INTEGER PRIMARY KEY, path TEXT, body TEXT);";

/// What format 1 lacks. Its JSON lacks some keys too, which have defaults.
const TABLES_OF_FORMAT_2: &str = "CREATE TABLE IF NOT EXISTS cached (
    buyer TEXT, site TEXT, url TEXT, bytes INTEGER, PRIMARY KEY (buyer, site, url)) WITHOUT ROWID;";

/// A result whose error is SQLite's, serde's or the file system's, and has no place yet.
type StorageResult<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// An open state file, which no other agent can open meanwhile.
pub(in crate::live::agent) struct StateFile {
    /// What the file had when it was opened, with any changes that [`Self::save`] will write.
    pub saved: SavedState,
    database: Connection,
    path: PathBuf,
    _lock: File,
}

impl StateFile {
    /// Opens the file, which it makes if there is none.
    pub fn open(path: &Path) -> Result<Self> {
        if !path.exists() {
            let pending = PendingFile::beside(path)?;
            create_tables(&pending.path).map_err(|cause| Error::writing(path, &cause))?;
            pending.create(path)?;
        }
        FILE_KIND.check(path)?;
        let lock = lock_database(path, "another agent is running on this state")?;
        let database = connect(path).map_err(|cause| unusable(path, &cause))?;
        let saved = read_state(&database).map_err(|cause| unusable(path, &cause))?;
        Ok(Self { saved, database, path: path.to_owned(), _lock: lock })
    }

    /// Writes the state, and the requests that tell of its changes, in one transaction. Returns those with their ids.
    pub fn save(&mut self, requests: Vec<Request>) -> Result<Vec<(RequestId, Request)>> {
        write(&mut self.database, &self.saved, requests).map_err(|cause| unusable(&self.path, &cause))
    }

    /// The stored requests, oldest first.
    pub fn unanswered_requests(&self) -> Result<Vec<(RequestId, Request)>> {
        read_requests(&self.database).map_err(|cause| unusable(&self.path, &cause))
    }

    pub fn delete_request(&self, id: RequestId) -> Result<()> {
        let deleted = self.database.execute("DELETE FROM letters WHERE number = ?", [id]);
        deleted.map_err(|cause| unusable(&self.path, &cause))?;
        Ok(())
    }
}

impl CacheIndex for StateFile {
    fn add_cached(&mut self, objects: &[CachedObject]) -> Result<()> {
        let query = "INSERT INTO cached VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET bytes = max(bytes, ?4)";
        run_for_each(&mut self.database, query, objects).map_err(|cause| unusable(&self.path, &cause))
    }

    fn cached_for(&self, buyer: &Name) -> Result<Vec<CachedObject>> {
        read_cached(&self.database, buyer).map_err(|cause| unusable(&self.path, &cause))
    }

    fn remove_cached(&mut self, objects: &[CachedObject]) -> Result<()> {
        let query = "DELETE FROM cached WHERE buyer = ?1 AND site = ?2 AND url = ?3 AND bytes <= ?4";
        run_for_each(&mut self.database, query, objects).map_err(|cause| unusable(&self.path, &cause))
    }
}

/// Runs a statement with each object's buyer, site, URL and size, in one transaction.
fn run_for_each(database: &mut Connection, query: &str, objects: &[CachedObject]) -> rusqlite::Result<()> {
    let transaction = database.transaction()?;
    for CachedObject { site, buyer, url, bytes } in objects {
        transaction.prepare_cached(query)?.execute(params![&**buyer, &**site, url, bytes.cast_signed()])?;
    }
    transaction.commit()
}

fn read_cached(database: &Connection, buyer: &Name) -> rusqlite::Result<Vec<CachedObject>> {
    let read_row = |row: &Row<'_>| {
        let (site, url, bytes): (String, String, i64) = row.try_into()?;
        Ok(CachedObject { site: site.into(), buyer: buyer.clone(), url, bytes: bytes.unsigned_abs() })
    };
    let mut statement = database.prepare_cached("SELECT site, url, bytes FROM cached WHERE buyer = ?")?;
    statement.query_map([&**buyer], read_row)?.collect()
}

fn unusable(path: &Path, cause: &dyn Display) -> Error {
    Error::new(format!("cannot use the agent's state: {cause}"))
        .at(path.display())
        .fix("check its disk, or restore it from a copy")
}

fn create_tables(path: &Path) -> StorageResult<()> {
    keep_private(path)?;
    Connection::open(path)?.execute_batch(&(FILE_KIND.pragmas() + SCHEMA))?;
    Ok(())
}

/// Opens a file, and brings it up to this format.
fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let database = Connection::open(path)?;
    database.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
    database.execute_batch(&format!("BEGIN; {TABLES_OF_FORMAT_2} {} COMMIT", FILE_KIND.pragmas()))?;
    Ok(database)
}

fn read_state(database: &Connection) -> StorageResult<SavedState> {
    let json: String = database.query_row("SELECT json FROM state", [], |row| row.get(0))?;
    let mut saved: SavedState = serde_json::from_str(&json)?;

    let mut select_lots = database.prepare("SELECT auction, json FROM lots")?;
    for row in select_lots.query_map([], |row| <(AuctionId, String)>::try_from(row))? {
        let (auction, json) = row?;
        saved.lots.insert(auction, serde_json::from_str(&json)?);
    }
    Ok(saved)
}

fn read_requests(database: &Connection) -> rusqlite::Result<Vec<(RequestId, Request)>> {
    let read_row = |row: &Row<'_>| Ok((row.get("number")?, Request::from_stored(row.get("path")?, row.get("body")?)));
    database.prepare("SELECT number, path, body FROM letters ORDER BY number")?.query_map([], read_row)?.collect()
}

fn write(
    database: &mut Connection,
    saved: &SavedState,
    requests: Vec<Request>,
) -> StorageResult<Vec<(RequestId, Request)>> {
    let transaction = database.transaction()?;
    transaction.execute("UPDATE state SET json = ?", [serde_json::to_string(saved)?])?;

    let auctions: Vec<_> = saved.lots.keys().collect();
    transaction.execute(
        "DELETE FROM lots WHERE auction NOT IN (SELECT value FROM json_each(?))",
        [serde_json::to_string(&auctions)?],
    )?;
    for (auction, lot) in &saved.lots {
        if !transaction.prepare_cached("SELECT 1 FROM lots WHERE auction = ?")?.exists([auction])? {
            transaction.execute("INSERT INTO lots VALUES (?, ?)", params![auction, serde_json::to_string(lot)?])?;
        }
    }

    let mut stored = Vec::new();
    for request in requests {
        transaction.execute("INSERT INTO letters VALUES (NULL, ?, ?)", [&request.path, &request.body])?;
        stored.push((transaction.last_insert_rowid(), request));
    }
    transaction.commit()?;
    Ok(stored)
}
