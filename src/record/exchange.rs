//! The part of an exchange's database that reads as a run: its journal, its balances, and its members over time.

use std::path::Path;

use rusqlite::{Connection, params};

use super::Run;
use super::file::{self, Failure};
use super::header::FileKind;
use crate::exchange_config::ExchangeConfig;
use crate::input::{Error, Result};
use crate::journal::{BalanceRow, Journal};
use crate::scenario::Scenario;
use crate::traffic::Flow;
use crate::units::{Money, Time};

pub(crate) const EXCHANGE_FILE: FileKind =
    FileKind { noun: "exchange database", application_id: *b"pbex", format: 1, maker: "peerbid exchange" };

pub(crate) fn create_tables(database: &Connection) -> rusqlite::Result<()> {
    database.execute_batch(
        "CREATE TABLE progress (recorded INTEGER, digest TEXT, now_ms INTEGER);
         INSERT INTO progress VALUES (0, '0', 0);
         CREATE TABLE accounts (account TEXT PRIMARY KEY, balance_micros INTEGER) WITHOUT ROWID;
         CREATE TABLE eras (id INTEGER PRIMARY KEY, after_seq INTEGER, has_auctions INTEGER, scenario TEXT, policies TEXT);",
    )?;
    Journal::default().tables().into_iter().try_for_each(|table| file::create_table(database, table.schema()))
}

/// How far the stored journal goes.
pub(crate) struct Progress {
    pub recorded: u64,
    hash_sum: u128,
    pub now: Time,
}

impl Progress {
    pub fn read(database: &Connection) -> rusqlite::Result<Self> {
        let (recorded, digest, now): (i64, String, i64) =
            database.query_row("SELECT recorded, digest, now_ms FROM progress", [], |row| row.try_into())?;
        let hash_sum = u128::from_str_radix(&digest, 16).unwrap_or_default();
        Ok(Self { recorded: recorded.unsigned_abs(), hash_sum, now: Time(now.unsigned_abs()) })
    }

    /// `part` must follow on what is stored.
    pub fn append(&mut self, database: &Connection, part: &Journal) -> rusqlite::Result<()> {
        part.tables()
            .into_iter()
            .filter(|table| table.len() > 0)
            .try_for_each(|table| file::append_rows(database, table))?;
        let mut add = database.prepare_cached(
            "INSERT INTO accounts VALUES (?1, ?2) ON CONFLICT DO UPDATE SET balance_micros = balance_micros + ?2",
        )?;
        for transfer in &part.ledger {
            add.execute(params![&*transfer.debit, -transfer.amount_micros.0])?;
            add.execute(params![&*transfer.credit, transfer.amount_micros.0])?;
        }
        (self.recorded, self.hash_sum) = (part.recorded, self.hash_sum.wrapping_add(part.hash_sum()));
        let values = params![self.recorded.cast_signed(), format!("{:032x}", self.hash_sum), self.now.0.cast_signed()];
        database.prepare_cached("UPDATE progress SET recorded = ?, digest = ?, now_ms = ?")?.execute(values).map(drop)
    }
}

/// It takes the place of an era in which no auction was called.
pub(crate) fn begin_era(
    database: &Connection,
    config: &ExchangeConfig,
    after_seq: u64,
) -> std::result::Result<(), Failure> {
    database.execute("DELETE FROM eras WHERE NOT has_auctions", [])?;
    let values =
        params![after_seq.cast_signed(), config.to_stored()?, serde_json::to_string(&config.market().policies)?];
    Ok(database.execute("INSERT INTO eras VALUES (NULL, ?, FALSE, ?, ?)", values).map(drop)?)
}

pub(crate) fn keep_era(database: &Connection) -> rusqlite::Result<()> {
    let query = "UPDATE eras SET has_auctions = TRUE WHERE id = (SELECT max(id) FROM eras) AND NOT has_auctions";
    database.prepare_cached(query)?.execute([]).map(drop)
}

/// From the latest back.
fn eras(database: &Connection, most: i64) -> std::result::Result<Vec<(u64, ExchangeConfig)>, Failure> {
    let mut select = database.prepare("SELECT after_seq, scenario, policies FROM eras ORDER BY id DESC LIMIT ?")?;
    let era = |row: rusqlite::Result<(i64, String, String)>| {
        let (after_seq, text, policies) = row?;
        Ok((after_seq.unsigned_abs(), ExchangeConfig::from_stored(text, serde_json::from_str(&policies)?)?))
    };
    select.query_map([most], |row| row.try_into())?.map(era).collect()
}

pub(crate) fn present_era(database: &Connection) -> std::result::Result<ExchangeConfig, Failure> {
    Ok(eras(database, 1)?.pop().ok_or("it has no terms")?.1)
}

pub(super) fn read(path: &Path) -> Result<Run> {
    EXCHANGE_FILE.check(path)?;
    read_database(path).map_err(|cause| {
        Error::new(format!("this exchange database is damaged: {cause}"))
            .at(path.display())
            .fix("restore it from a copy")
    })
}

fn read_database(path: &Path) -> std::result::Result<Run, Failure> {
    let mut connection = file::open_to_read(path)?;
    // The exchange may be running, and all tables must be of one moment.
    let database = connection.transaction()?;
    let (progress, mut journal) = (Progress::read(&database)?, Journal::default());
    journal.tables_mut().into_iter().try_for_each(|table| file::read_table(&database, table))?;

    let mut closing = Journal::after(progress.recorded);
    let mut select = database.prepare("SELECT account, balance_micros FROM accounts WHERE balance_micros != 0")?;
    for row in select.query_map([], |row| <(String, i64)>::try_from(row))? {
        let (account, balance) = row?;
        closing.record(progress.now, BalanceRow { account: account.into(), balance_micros: Money(balance) });
    }
    let digest = format!("{:032x}", progress.hash_sum.wrapping_add(closing.hash_sum()));
    journal.balances.append(&mut closing.balances);

    let mut eras = eras(&database, i64::MAX)?;
    eras.reverse();
    let mut scenario = whole_history(&eras, &journal)?;
    let last =
        journal.leases.iter().map(|lease| lease.end_ms).chain(journal.messages.last().map(|message| message.time));
    scenario.spec.duration = (last.max().unwrap_or_default() - Time::START).max(scenario.spec.tick);
    let eras = eras.into_iter().map(|(after, era)| (after, era.market().clone())).collect();
    Ok(Run { scenario, assumptions: Vec::new(), journal, digest, eras })
}

/// The present terms, with every site and catalogue that there has been, and a flow for each that was bought for.
fn whole_history(eras: &[(u64, ExchangeConfig)], journal: &Journal) -> std::result::Result<Scenario, Failure> {
    let (_, present) = eras.last().ok_or("it has no terms")?;
    let mut members = present.market().members.clone();
    for (name, earlier) in eras.iter().rev().flat_map(|(_, era)| &era.market().members) {
        let member = members.entry(name.clone()).or_insert_with(|| earlier.clone());
        member.sites = earlier.sites.clone().into_iter().chain(std::mem::take(&mut member.sites)).collect();
        member.catalogues =
            earlier.catalogues.clone().into_iter().chain(std::mem::take(&mut member.catalogues)).collect();
    }
    // An old catalogue's residency need not fit today's origin.
    for catalogue in members.values_mut().flat_map(|member| member.catalogues.values_mut()) {
        catalogue.residency.clear();
    }
    let flows: std::collections::BTreeSet<_> = journal
        .lots
        .iter()
        .filter(|lot| members.get(&lot.buyer).is_some_and(|member| member.catalogues.contains_key(&lot.catalogue)))
        .map(|lot| Flow { provider: lot.buyer.clone(), catalogue: lot.catalogue.clone(), region: lot.region.clone() })
        .collect();
    let policies = present.market().policies.clone();
    let mut scenario =
        Scenario::describing_exchange(present.with_members(members, Vec::new())?.to_stored()?, policies)?;
    scenario.flows = flows.into_iter().collect();
    // The seed decides ties, and a report may be passed on.
    scenario.spec.seed = 0;
    Ok(scenario)
}
