//! Reading an exchange's database as a run that ends now.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rusqlite::Connection;

use super::context::{Era, RunContext, RunSource};
use super::exchange::{EXCHANGE_FILE, NO_TERMS, Progress, latest_eras};
use super::sqlite::{self, BoxError};
use crate::input::Error;
use crate::journal::{BalanceRow, Journal};
use crate::terms::{MarketConfig, Member};
use crate::traffic::Flow;
use crate::units::{Money, Name, Span, Time};

/// An exchange's history up to one moment.
pub(super) struct ExchangeRun {
    pub context: RunContext,
    pub journal: Journal,
    pub digest: String,
}

pub(super) fn read(path: &Path) -> Result<ExchangeRun, Error> {
    EXCHANGE_FILE.check(path)?;
    read_database(path).map_err(|cause| {
        Error::new(format!("this exchange database is damaged: {cause}"))
            .at(path.display())
            .fix("restore it from a copy")
    })
}

fn read_database(path: &Path) -> Result<ExchangeRun, BoxError> {
    let mut connection = sqlite::open_read_only(path)?;
    // The exchange may be running, and all tables must be of one moment.
    let database = connection.transaction()?;
    let progress = Progress::read(&database)?;
    let mut journal = sqlite::read_journal(&database)?;

    let mut closing = closing_balances(&database, &progress)?;
    let digest = format!("{:032x}", progress.hash_sum.wrapping_add(closing.hash_sum()));
    journal.balances.append(&mut closing.balances);

    let context = read_context(&database, &journal)?;
    Ok(ExchangeRun { context, journal, digest })
}

/// The present balances, as the events that would end a simulation's journal.
fn closing_balances(database: &Connection, progress: &Progress) -> rusqlite::Result<Journal> {
    let mut closing = Journal::after(progress.recorded);
    let mut select = database.prepare("SELECT account, balance_micros FROM accounts WHERE balance_micros != 0")?;
    for row in select.query_map([], |row| row.try_into())? {
        let (account, balance): (String, i64) = row?;
        closing.record(progress.now, BalanceRow { account: account.into(), balance_micros: Money(balance) });
    }
    Ok(closing)
}

fn read_context(database: &Connection, journal: &Journal) -> Result<RunContext, BoxError> {
    let newest_first = latest_eras(database, i64::MAX)?;
    let (_, present) = newest_first.first().ok_or(NO_TERMS)?;
    let eras: Vec<_> = newest_first
        .iter()
        .rev()
        .map(|(after_seq, config)| Era { after_seq: *after_seq, config: config.market().clone() })
        .collect();

    let config = MarketConfig {
        members: members_of_all_eras(&eras),
        // The seed decides ties, and a report may be passed on.
        seed: 0,
        ..present.market().clone()
    };
    Ok(RunContext {
        buyer: config.members.keys().next().cloned().unwrap_or_default(),
        flows: flows_bought_for(journal, &config.members),
        end: end_of_trade(journal, config.public.tick),
        config,
        source: RunSource::Exchange { eras, terms_toml: present.terms_toml()? },
    })
}

/// Every member, site and catalogue that there has been, each as it was last.
fn members_of_all_eras(eras: &[Era]) -> BTreeMap<Name, Member> {
    let mut members = BTreeMap::new();
    for (name, earlier) in eras.iter().rev().flat_map(|era| &era.config.members) {
        let member = members.entry(name.clone()).or_insert_with(|| earlier.clone());
        add_missing(&mut member.sites, &earlier.sites);
        add_missing(&mut member.catalogues, &earlier.catalogues);
    }
    members
}

fn add_missing<T: Clone>(map: &mut BTreeMap<Name, T>, others: &BTreeMap<Name, T>) {
    for (name, value) in others {
        map.entry(name.clone()).or_insert_with(|| value.clone());
    }
}

fn flows_bought_for(journal: &Journal, members: &BTreeMap<Name, Member>) -> Vec<Flow> {
    let flows: BTreeSet<_> = journal
        .lots
        .iter()
        .filter(|lot| members.get(&lot.buyer).is_some_and(|member| member.catalogues.contains_key(&lot.catalogue)))
        .map(|lot| Flow { provider: lot.buyer.clone(), catalogue: lot.catalogue.clone(), region: lot.region.clone() })
        .collect();
    flows.into_iter().collect()
}

/// The time of the last message or the end of the last lease, rounded up to one or more whole ticks.
fn end_of_trade(journal: &Journal, tick: Span) -> Time {
    let lease_ends = journal.leases.iter().map(|lease| lease.end_ms);
    let last_message = journal.messages.last().map(|message| message.time);
    let last = lease_ends.chain(last_message).max().unwrap_or_default();
    let ticks = last.0.div_ceil(tick.0).max(1);
    Time::START + tick.times(ticks)
}
