//! An independent check of a run. It reads the log alone, and shares only the accounts' names with the market.

mod awards;
mod capacity;
mod logs;
mod money;
mod permits;
mod replicas;
mod traffic;

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serialize;

use super::Run;
use super::auction::{AuctionRecord, LeaseRecord};
use crate::input::Result;
use crate::journal::Journal;
use crate::scenario::Scenario;
use crate::terms::{MarketConfig, MemberSite};
use crate::units::{AuctionId, LeaseId, Time};

/// Something in a run's log that cannot be right.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// What it concerns, such as `auction 3` or `lease 12`.
    pub subject: String,
    /// What is wrong.
    pub message: String,
}

struct Evidence<'a> {
    scenario: &'a Scenario,
    /// Each after as many events. A run has one.
    eras: Vec<(u64, MarketConfig)>,
    is_exchange: bool,
    journal: &'a Journal,
    auctions: BTreeMap<AuctionId, AuctionRecord<'a>>,
    leases: BTreeMap<LeaseId, LeaseRecord<'a>>,
}

impl Evidence<'_> {
    /// The index of the era in which an auction was called.
    fn era_of(&self, auction: AuctionId) -> usize {
        let seq = self.auctions.get(&auction).map_or(0, |dossier| dossier.lot.seq);
        self.eras.partition_point(|(after, _)| *after < seq).saturating_sub(1)
    }

    fn surrogate(&self, auction: AuctionId, seller: &str, site: &str) -> Option<&MemberSite> {
        self.eras[self.era_of(auction)].1.members.get(seller)?.sites.get(site)
    }
}

#[derive(Default)]
struct Faults(Vec<Fault>);

impl Faults {
    fn add(&mut self, subject: &str, message: impl Into<String>) {
        self.0.push(Fault { subject: subject.to_owned(), message: message.into() });
    }

    fn require(&mut self, holds: bool, subject: &str, message: &str) {
        if !holds {
            self.add(subject, message);
        }
    }

    fn compare<T: PartialEq + Display>(&mut self, subject: &str, what: &str, logged: T, recomputed: T) {
        if logged != recomputed {
            self.add(subject, format!("{what} is logged as {logged}, and should be {recomputed}"));
        }
    }
}

/// The most that amounts over periods add up to at one time.
fn peak(amounts: impl Iterator<Item = ((Time, Time), u64)>) -> i128 {
    let mut changes: Vec<_> =
        amounts.flat_map(|((from, to), amount)| [(from, i128::from(amount)), (to, -i128::from(amount))]).collect();
    changes.sort_unstable();
    let totals = changes.iter().scan(0, |total, (_, change)| {
        *total += change;
        Some(*total)
    });
    totals.max().unwrap_or(0)
}

pub(super) fn run(run: &Run) -> Result<Vec<Fault>> {
    let journal = &run.journal;
    let scenario = &run.scenario;
    let eras = if run.is_exchange() { run.eras.clone() } else { vec![(0, scenario.market_config())] };
    let evidence = Evidence {
        scenario,
        eras,
        is_exchange: run.is_exchange(),
        journal,
        auctions: AuctionRecord::all(journal),
        leases: LeaseRecord::all(journal),
    };
    let mut faults = Faults::default();
    awards::check(&evidence, &mut faults);
    money::check(&evidence, &mut faults);
    capacity::check(&evidence, &mut faults);
    permits::check(&evidence, &mut faults)?;
    if run.is_exchange() {
        logs::check(&evidence, &mut faults);
    } else {
        replicas::check(&evidence, &mut faults);
        traffic::check(&evidence, &mut faults);
    }
    faults.require(
        journal.digest() == run.digest,
        "the log",
        "it does not match its digest, so it was changed after the run",
    );
    Ok(faults.0)
}
