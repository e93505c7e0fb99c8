//! The part of a journal that is about some auctions, so that explaining each does not mean reading all of it.

use std::collections::BTreeSet;

use crate::journal::{Entry, Journal};
use crate::units::AuctionId;

/// A copy of the rows that the explanations of `auctions` need.
pub(crate) fn excerpt(journal: &Journal, auctions: &BTreeSet<AuctionId>) -> Journal {
    let mut excerpt = Journal::default();

    /// Copies from each table the rows whose column `$key` is in the set `$wanted`.
    macro_rules! copy_rows {
        ($key:ident in $wanted:expr => $($table:ident),+) => {
            $(excerpt.$table = filter_rows(&journal.$table, |row| $wanted.contains(&row.$key));)+
        };
    }

    copy_rows!(auction in auctions => auctions, absences, quotes, lease_placements, displacements, bids, awards);
    copy_rows!(auction in auctions => leases, lease_sites, lease_caches, settlements, lease_costs, lease_fetches);
    copy_rows!(auction in auctions => transit_quotes, lease_effects, curtailments, deliveries, verdicts, rulings);
    excerpt.decisions = filter_rows(&journal.decisions, |row| row.auction.is_some_and(|id| auctions.contains(&id)));

    let lots: BTreeSet<_> = excerpt.auctions.iter().map(|row| row.lot.clone()).collect();
    copy_rows!(lot in lots => lots, lot_caches, look_backs, crowd_outlooks, reserves, calls, forecasts, arrivals);
    excerpt.messages = filter_rows(&journal.messages, |row| row.lot.as_ref().is_some_and(|lot| lots.contains(lot)));

    // A lot may seek a successor for a lease of any other auction.
    excerpt.notices = journal.notices.clone();
    excerpt
}

fn filter_rows<R: Clone>(table: &[Entry<R>], is_wanted: impl Fn(&R) -> bool) -> Vec<Entry<R>> {
    table.iter().filter(|entry| is_wanted(entry)).cloned().collect()
}
