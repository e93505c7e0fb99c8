//! What an agent must not lose: its leases, its counts, its place in each log, and letters not yet answered.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};

use super::buying::Held;
use super::health::Outages;
use super::link::Letter;
use super::selling::Hosted;
use super::tail::Position;
use crate::input::{Error, Result};
use crate::live::api::{Account, Lot, Market};
use crate::record::header::FileKind;
use crate::record::pending::PendingFile;
use crate::units::{AuctionId, LeaseId, Money, Name};

const STATE_FILE: FileKind =
    FileKind { noun: "agent's state file", application_id: *b"pbag", format: 1, maker: "peerbid agent" };

type Stored<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(super) struct Saved {
    provider: Option<Name>,
    pub market: Option<Market>,
    pub last_event: u64,
    /// That event's time, unless the agent never read it.
    pub last_event_ms: Option<u64>,
    pub last_lot: u32,
    pub spent_micros: Money,
    pub held: BTreeMap<LeaseId, Held>,
    pub hosted: BTreeMap<LeaseId, Hosted>,
    pub logs: BTreeMap<Name, Position>,
    pub outages: Outages,
    pub saved_ms: u64,
    /// Whether nothing was routed after `saved_ms`.
    pub is_closed: bool,
}

pub(super) struct State {
    pub saved: Saved,
    /// Those of its leases.
    pub lots: BTreeMap<AuctionId, Arc<Lot>>,
    /// To be saved with the changes that they tell of, and only then sent.
    pub letters: Vec<Letter>,
    database: Connection,
    path: PathBuf,
    _lock: File,
}

fn unusable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::new(format!("cannot use the agent's state: {cause}"))
        .at(path.display())
        .fix("check its disk, or restore it from a copy")
}

fn create(path: &Path) -> Result<()> {
    let pending = PendingFile::beside(path)?;
    let tables = "CREATE TABLE state (json TEXT); INSERT INTO state VALUES ('{}');
                  CREATE TABLE lots (auction INTEGER PRIMARY KEY, json TEXT);
                  CREATE TABLE letters (number INTEGER PRIMARY KEY, path TEXT, body TEXT);";
    let write = || -> Stored<()> {
        crate::live::keep_private(&pending.path)?;
        Ok(Connection::open(&pending.path)?.execute_batch(&(STATE_FILE.pragmas() + tables))?)
    };
    write().map_err(|cause| Error::writing(path, &cause))?;
    pending.create(path)
}

impl State {
    pub fn open(path: &Path) -> Result<Self> {
        if !path.exists() {
            create(path)?;
        }
        STATE_FILE.check(path)?;
        let lock = crate::live::claim(path, "another agent is running on this state")?;
        let read = || -> Stored<Self> {
            let database = Connection::open(path)?;
            database.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
            let saved = serde_json::from_str(
                &database.query_row("SELECT json FROM state", [], |row| row.get::<_, String>(0))?,
            )?;
            let mut lots = BTreeMap::new();
            for row in database
                .prepare("SELECT auction, json FROM lots")?
                .query_map([], |row| <(u32, String)>::try_from(row))?
            {
                let (auction, json) = row?;
                lots.insert(auction, serde_json::from_str(&json)?);
            }
            Ok(Self { saved, lots, letters: Vec::new(), database, path: path.to_owned(), _lock: lock })
        };
        read().map_err(|cause| unusable(path, &cause))
    }

    /// A new state begins at the latest event.
    pub fn join(&mut self, account: &Account, market: Market) -> Result<()> {
        let saved = &mut self.saved;
        match &saved.market {
            None => (saved.provider, saved.last_event) = (Some(account.provider.clone()), account.last_event),
            Some(known) if known.start_ms == market.start_ms && saved.provider.as_ref() == Some(&account.provider) => {}
            Some(_) => {
                let error = Error::new("this state is from another exchange or provider").at(self.path.display());
                return Err(error.fix("set `live.state` to a new file"));
            }
        }
        (saved.market, saved.last_lot) = (Some(market), saved.last_lot.max(account.last_lot));
        Ok(())
    }

    pub fn unanswered(&self) -> Result<Vec<(i64, Letter)>> {
        let letter = |row: &rusqlite::Row<'_>| Ok((row.get(0)?, Letter { path: row.get(1)?, body: row.get(2)? }));
        let read = || {
            self.database
                .prepare("SELECT number, path, body FROM letters ORDER BY number")?
                .query_map([], letter)?
                .collect::<rusqlite::Result<_>>()
        };
        read().map_err(|cause| unusable(&self.path, &cause))
    }

    pub fn forget(&self, letter: i64) -> Result<()> {
        self.database
            .execute("DELETE FROM letters WHERE number = ?", [letter])
            .map(drop)
            .map_err(|cause| unusable(&self.path, &cause))
    }

    /// Gives the new letters with their numbers.
    pub fn save(&mut self) -> Result<Vec<(i64, Letter)>> {
        self.write().map_err(|cause| unusable(&self.path, &cause))
    }

    fn write(&mut self) -> Stored<Vec<(i64, Letter)>> {
        let leases = self
            .saved
            .held
            .values()
            .map(|held| &held.lease)
            .chain(self.saved.hosted.values().map(|hosted| &hosted.lease));
        let needed = std::collections::BTreeSet::from_iter(leases.map(|lease| lease.auction));
        self.lots.retain(|auction, _| needed.contains(auction));
        let transaction = self.database.transaction()?;
        transaction.execute("UPDATE state SET json = ?", [serde_json::to_string(&self.saved)?])?;
        transaction.execute(
            "DELETE FROM lots WHERE auction NOT IN (SELECT value FROM json_each(?))",
            [serde_json::to_string(&needed)?],
        )?;
        for (auction, lot) in &self.lots {
            if !transaction.prepare_cached("SELECT 1 FROM lots WHERE auction = ?")?.exists([auction])? {
                transaction.execute("INSERT INTO lots VALUES (?, ?)", params![auction, serde_json::to_string(lot)?])?;
            }
        }
        let mut numbered = Vec::new();
        for letter in self.letters.drain(..) {
            transaction.execute("INSERT INTO letters VALUES (NULL, ?, ?)", [&letter.path, &letter.body])?;
            numbered.push((transaction.last_insert_rowid(), letter));
        }
        transaction.commit()?;
        Ok(numbered)
    }
}
