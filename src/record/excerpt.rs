//! The part of a journal that is about some auctions, so that telling each does not mean reading all of it.

use std::collections::BTreeSet;

use crate::journal::{Entry, Journal};
use crate::units::AuctionId;

fn rows<R: Clone>(table: &[Entry<R>], is_wanted: impl Fn(&R) -> bool) -> Vec<Entry<R>> {
    table.iter().filter(|entry| is_wanted(entry)).cloned().collect()
}

pub(crate) fn excerpt(journal: &Journal, auctions: &BTreeSet<AuctionId>) -> Journal {
    let mut part = Journal::default();
    macro_rules! copy {
        ($key:ident in $wanted:expr => $($table:ident),+) => {
            $(part.$table = rows(&journal.$table, |row| $wanted.contains(&row.$key));)+
        };
    }
    copy!(auction in auctions => auctions, absences, quotes, displacements, bids, awards, leases, lease_sites, settlements, lease_costs);
    copy!(auction in auctions => curtailments, deliveries, verdicts, rulings);
    let lots: BTreeSet<_> = part.auctions.iter().map(|row| row.lot.clone()).collect();
    copy!(lot in lots => lots, reserves, calls, forecasts, arrivals);
    part.decisions = rows(&journal.decisions, |row| row.auction.is_some_and(|auction| auctions.contains(&auction)));
    part.messages = rows(&journal.messages, |row| row.lot.as_ref().is_some_and(|lot| lots.contains(lot)));
    part.notices = journal.notices.clone();
    part
}
