//! The warning for a run in which buyers stayed late because their lots went unsold.

use std::collections::BTreeMap;

use super::diagnosis::Diagnosis;
use super::obstacle::describe_heaviest;
use crate::journal::{AuctionStatus, Journal, Trigger, World};
use crate::record::auction::AuctionRecord;
use crate::record::rows::group_by;
use crate::scenario::Scenario;
use crate::units::format::some_of;
use crate::units::{AuctionId, Name};

/// An obstacle is named if it was there for this share of the bytes that a buyer has late without peering.
const MIN_SHARE_OF_LATENESS: f64 = 0.1;
/// And for this share of all its bytes, since a tenth of next to nothing is no news.
const MIN_SHARE_OF_BYTES: f64 = 0.001;

pub(super) fn warning(
    scenario: &Scenario,
    journal: &Journal,
    auctions: &BTreeMap<AuctionId, AuctionRecord<'_>>,
) -> Option<String> {
    let mut diagnosis = None;
    let mut buyers = Vec::new();
    let mut weights = BTreeMap::new();
    for (buyer, late_by_auction) in late_bytes_behind_unsold_lots(journal, auctions) {
        let alone = journal.results.iter().find(|row| row.world == World::NoPeering && row.provider == *buyer)?;
        let min_bytes = (MIN_SHARE_OF_LATENESS * alone.late_bytes as f64).max(MIN_SHARE_OF_BYTES * alone.bytes as f64);
        if late_by_auction.values().sum::<f64>() < min_bytes {
            continue;
        }

        let diagnosis = diagnosis.get_or_insert_with(|| Diagnosis::new(scenario, journal));
        let mut late_by_obstacle = BTreeMap::new();
        for (auction, late_bytes) in late_by_auction {
            for obstacle in diagnosis.obstacles(&auctions[&auction]) {
                *late_by_obstacle.entry(obstacle).or_insert(0.0) += late_bytes;
            }
        }
        late_by_obstacle.retain(|_, late_bytes| *late_bytes >= min_bytes);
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
    auctions: &BTreeMap<AuctionId, AuctionRecord<'_>>,
) -> BTreeMap<&'a Name, BTreeMap<AuctionId, f64>> {
    let mut by_flow = BTreeMap::<_, Vec<_>>::new();
    for auction in auctions.values() {
        // A challenge that fails leaves the running lease in place.
        if auction.trigger() != Trigger::CheaperSeller && auction.closing.status != AuctionStatus::Abandoned {
            let lot = auction.lot;
            by_flow.entry((lot.buyer.clone(), lot.catalogue.clone(), lot.region.clone())).or_default().push(auction);
        }
    }

    let mut by_buyer = BTreeMap::<_, BTreeMap<_, _>>::new();
    let traffic = group_by(&journal.traffic, |row| (row.provider.clone(), row.catalogue.clone(), row.region.clone()));
    for (flow, rows) in traffic {
        let mut upcoming = by_flow.remove(&flow).unwrap_or_default().into_iter().peekable();
        // The last auction that left blocks unsold, and how many of them no later one has made up for.
        let mut wanting: Option<(&AuctionRecord<'_>, u32)> = None;
        for row in rows {
            while let Some(auction) = upcoming.next_if(|auction| auction.closing.time < row.time + row.span_ms) {
                wanting = match auction.closing.unfilled {
                    0 => wanting.map(|(short, blocks)| (short, blocks.saturating_sub(auction.closing.blocks))),
                    unfilled => Some((auction, unfilled)),
                };
            }
            if let Some((auction, 1..)) = wanting
                && row.time < auction.lot.end_ms
            {
                *by_buyer.entry(&row.row.provider).or_default().entry(auction.id()).or_insert(0.0) +=
                    row.late_bytes as f64;
            }
        }
    }
    by_buyer
}
