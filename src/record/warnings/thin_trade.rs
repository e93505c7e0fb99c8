//! The warning for a run in which buyers stayed late because their lots went unsold.

use std::collections::{BTreeMap, VecDeque};

use super::diagnosis::Diagnosis;
use super::obstacle::describe_heaviest;
use crate::journal::{AuctionStatus, Journal, Trigger, World};
use crate::record::auction::AuctionRecord;
use crate::scenario::Scenario;
use crate::units::format::some_of;
use crate::units::{AuctionId, Name, Span, Time};

/// A buyer is named if unsold blocks left late this share of the bytes that it has late without peering.
const MIN_SHARE_OF_LATENESS: f64 = 0.1;
/// And for this share of all its bytes, since a tenth of next to nothing is no news.
const MIN_SHARE_OF_BYTES: f64 = 0.001;
/// An obstacle is named if it was there for this share of those late bytes.
const MIN_SHARE_OF_OBSTACLE: f64 = 0.15;

pub(super) fn warning(
    scenario: &Scenario,
    journal: &Journal,
    auctions: &BTreeMap<AuctionId, AuctionRecord<'_>>,
) -> Option<String> {
    let mut diagnosis = None;
    let mut buyers = Vec::new();
    let mut weights = BTreeMap::new();
    for (buyer, late_by_auction) in late_bytes_behind_unsold_lots(journal, auctions, scenario.spec.market.lease) {
        let alone = journal.results.iter().find(|row| row.world == World::NoPeering && row.provider == *buyer)?;
        let min_bytes = (MIN_SHARE_OF_LATENESS * alone.late_bytes as f64).max(MIN_SHARE_OF_BYTES * alone.bytes as f64);
        let late_in_all: f64 = late_by_auction.values().sum();
        if late_in_all < min_bytes {
            continue;
        }

        let diagnosis = diagnosis.get_or_insert_with(|| Diagnosis::new(scenario, journal));
        let mut late_by_obstacle = BTreeMap::new();
        for (auction, late_bytes) in late_by_auction {
            for obstacle in diagnosis.obstacles(&auctions[&auction]) {
                *late_by_obstacle.entry(obstacle).or_insert(0.0) += late_bytes;
            }
        }
        late_by_obstacle.retain(|_, late_bytes| *late_bytes >= MIN_SHARE_OF_OBSTACLE * late_in_all);
        if !late_by_obstacle.is_empty() {
            buyers.push(buyer);
        }
        for (obstacle, late_bytes) in late_by_obstacle {
            *weights.entry(obstacle).or_insert(0.0) += late_bytes;
        }
    }
    let obstacles = describe_heaviest(weights)?;
    Some(format!("Blocks went unsold while the customers of {} were late: {obstacles}.", some_of(buyers)))
}

/// For each buyer, the bytes that were late while an auction's unsold blocks were still wanting.
///
/// Lateness is the weight, and not the number of auctions, which says more of how a buyer retries than of what it lost.
fn late_bytes_behind_unsold_lots<'a>(
    journal: &'a Journal,
    auctions: &'a BTreeMap<AuctionId, AuctionRecord<'a>>,
    lease: Span,
) -> BTreeMap<&'a Name, BTreeMap<AuctionId, f64>> {
    let mut by_flow = BTreeMap::<_, Shortfall<'_>>::new();
    for auction in auctions.values() {
        // A challenge that fails leaves the running lease in place.
        if auction.trigger() != Trigger::CheaperSeller && auction.closing.status != AuctionStatus::Abandoned {
            let lot = auction.lot;
            by_flow.entry((&lot.buyer, &lot.catalogue, &lot.region)).or_default().upcoming.push_back(auction);
        }
    }

    let mut by_buyer = BTreeMap::<_, BTreeMap<_, _>>::new();
    for row in journal.traffic.iter().filter(|row| row.late_bytes > 0) {
        let Some(shortfall) = by_flow.get_mut(&(&row.provider, &row.catalogue, &row.region)) else { continue };
        shortfall.advance_to(row.time + row.span_ms);
        if let Some(auction) = shortfall.cause_at(row.time, lease) {
            *by_buyer.entry(&row.provider).or_default().entry(auction).or_insert(0.0) += row.late_bytes as f64;
        }
    }
    by_buyer
}

/// The blocks that one flow called for and still lacks, as its auctions go by.
#[derive(Default)]
struct Shortfall<'a> {
    upcoming: VecDeque<&'a AuctionRecord<'a>>,
    last_unsold: Option<&'a AuctionRecord<'a>>,
    /// The bits per second of those blocks that no later auction has made up for.
    lacking_bps: u64,
}

impl Shortfall<'_> {
    fn advance_to(&mut self, time: Time) {
        while let Some(auction) = self.upcoming.pop_front_if(|auction| auction.closing.time < time) {
            let is_retry = auction.reserve.is_some_and(|terms| terms.retry > 0);
            let only_replaces = matches!(auction.trigger(), Trigger::Renewal | Trigger::Notice) && !is_retry;
            if auction.closing.unfilled > 0 {
                self.last_unsold = Some(auction);
                self.lacking_bps = auction.lot.block_bps.times(auction.closing.unfilled).0;
            } else if !only_replaces {
                let bought = auction.lot.block_bps.times(auction.closing.blocks);
                self.lacking_bps = self.lacking_bps.saturating_sub(bought.0);
            }
        }
    }

    /// A buyer that has failed waits before it calls again, so a short lot counts for as long as a `lease`.
    fn cause_at(&self, time: Time, lease: Span) -> Option<AuctionId> {
        let auction = self.last_unsold.filter(|_| self.lacking_bps > 0)?;
        (time < auction.lot.end_ms.max(auction.closing.time + lease)).then(|| auction.id())
    }
}
