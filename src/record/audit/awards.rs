//! Did the right sellers win, at the right prices?

use std::collections::BTreeSet;

use super::faults::{Checker, FaultList};
use super::input::{AuditInput, micros};
use crate::journal::{AwardRow, BidRow, Entry, Journal, LeaseRow};
use crate::record::auction::AuctionRecord;
use crate::record::rows::group_by;
use crate::terms::{MarketTerms, Payment, Rules};
use crate::units::{Money, Name};

/// The most that `market.max_blocks` may be. It bounds the work that an edited file can cause.
const MAX_BLOCKS: u32 = 1_000;

pub(super) fn check(input: &AuditInput<'_>, faults: &mut FaultList) {
    let journal = input.journal;
    let what = "the number of auctions with one lot and one closing";
    faults.about_log().compare(what, journal.auctions.len(), input.auctions.len());
    for award in journal.awards.iter().filter(|award| !input.auctions.contains_key(&award.auction)) {
        faults.about(format!("auction {}", award.auction)).fail("it has an award but never closed");
    }

    let lost_lots = lots_with_lost_awards(journal);
    let mut leases_by_auction = group_by(&journal.leases, |lease| lease.auction);
    for (id, record) in &input.auctions {
        let mut check = faults.about(format!("auction {id}"));
        check_terms(record, &input.config.public.market, &mut check);
        check_clearing(record, &mut check);

        let leases = leases_by_auction.remove(id).unwrap_or_default();
        let is_as_awarded =
            if lost_lots.contains(&record.closing.lot) { leases.is_empty() } else { leases_match(record, &leases) };
        check.require(is_as_awarded, "its leases are not its awards");
    }
}

/// The lots whose awards never reached the clearing house, and so led to no lease.
fn lots_with_lost_awards(journal: &Journal) -> BTreeSet<&Name> {
    let lost = journal.messages.iter().filter(|message| &*message.kind == "awarded" && message.arrives_ms.is_none());
    lost.filter_map(|message| message.lot.as_ref()).collect()
}

fn leases_match(record: &AuctionRecord<'_>, leases: &[&Entry<LeaseRow>]) -> bool {
    let awarded = record.awards.iter().map(|award| (&award.seller, award.blocks, award.payment_micros));
    let leased = leases.iter().map(|lease| (&lease.seller, lease.blocks, lease.payment_micros));
    awarded.eq(leased)
}

fn check_terms(record: &AuctionRecord<'_>, terms: &MarketTerms, check: &mut Checker<'_>) {
    let closing = record.closing;
    check.compare("the number of blocks", closing.blocks, record.lot.blocks);
    check.require(closing.reserve_micros <= record.called_reserve, "it cleared at a higher reserve than the buyer set");

    let bidders: BTreeSet<_> = record.bids.iter().map(|bid| &bid.seller).collect();
    check.require(bidders.len() == record.bids.len(), "a seller has two bids");
    check.require(!bidders.contains(&record.lot.buyer), "the buyer bid in its own auction");

    check.compare("the payment rule", closing.payment, terms.payment());
    let is_within_value = record.reserve.is_none_or(|row| row.reserve_micros <= row.value_micros);
    check.require(is_within_value || terms.payoff() == Rules::Published, "its reserve is above the block's value");
}

fn check_clearing(record: &AuctionRecord<'_>, check: &mut Checker<'_>) {
    if record.closing.blocks > MAX_BLOCKS {
        check.fail("it has more blocks than any auction can");
        return;
    }
    match record.closing.payment {
        Payment::Vcg => check_vcg(record, check),
        Payment::SecondLowest => check_second_lowest(record, check),
    }
}

/// The lowest one-block asks within the reserve win a block each, and all are paid the second-lowest.
fn check_second_lowest(record: &AuctionRecord<'_>, check: &mut Checker<'_>) {
    let closing = record.closing;
    let reserve = closing.reserve_micros;
    let mut asks: Vec<_> = record.bids.iter().filter_map(|bid| one_block_ask(bid)).collect();
    let admitted = asks.iter().filter(|ask| **ask <= reserve).count();
    let winners = admitted.min(closing.blocks as usize);

    // The reserve caps the price, and stands in where there is no second ask.
    asks.extend([reserve; 2]);
    asks.sort_unstable();
    let price = asks[1];

    let bid_of = |award: &&Entry<AwardRow>| record.bids.iter().find(|bid| bid.seller == award.seller);
    let mut winning_asks: Vec<_> =
        record.awards.iter().filter_map(bid_of).filter_map(|bid| one_block_ask(bid)).collect();
    winning_asks.sort_unstable();
    let lowest_won = winning_asks == asks[..winners] && record.awards.len() == winners;
    check.require(lowest_won, "its winners are not the lowest asks");

    check.compare("the number of blocks unfilled", closing.unfilled, closing.blocks - winners as u32);
    for award in &record.awards {
        check.compare(&format!("the number of blocks for {}", award.seller), award.blocks, 1);
        check.compare(&format!("the payment to {} in micros", award.seller), award.payment_micros.0, price.0);
    }
}

fn one_block_ask(bid: &BidRow) -> Option<Money> {
    bid.asks_micros.first().copied()
}

/// The cheapest allocation wins, and each winner is paid its ask plus what its absence would add to the cost.
fn check_vcg(record: &AuctionRecord<'_>, check: &mut Checker<'_>) {
    let closing = record.closing;
    let best = cheapest_allocation(record, None);

    let mut cost = micros(closing.reserve_micros) * i128::from(closing.unfilled);
    let mut filled = 0;
    let mut winners = BTreeSet::new();
    for award in &record.awards {
        let is_first_award = winners.insert(&award.seller);
        let valid_ask = if is_first_award { winning_ask(record, award) } else { None };
        let Some((bidder, ask)) = valid_ask else {
            check.fail(format!("{} won twice, or won a quantity that it did not bid for", award.seller));
            continue;
        };
        let due = ask + cheapest_allocation(record, Some(bidder)).cost - best.cost;
        check.compare(&format!("the payment to {} in micros", award.seller), micros(award.payment_micros), due);
        cost += ask;
        filled += award.blocks as usize;
    }

    check.compare("the cost of the allocation in micros", cost, best.cost);
    check.compare("the number of blocks awarded", filled, closing.blocks as usize - best.unfilled);
    check.compare("the number of blocks unfilled", closing.unfilled as usize, best.unfilled);
}

/// The index of a winner's bid, and what it asked for the blocks that it won.
fn winning_ask(record: &AuctionRecord<'_>, award: &AwardRow) -> Option<(usize, i128)> {
    let bidder = record.bids.iter().position(|bid| bid.seller == award.seller)?;
    let index = (award.blocks as usize).checked_sub(1)?;
    let ask = record.bids[bidder].asks_micros.get(index)?;
    Some((bidder, micros(*ask)))
}

/// A way to cover a lot, in which an unfilled block costs the reserve. The order is by cost, and then by blocks unfilled.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Allocation {
    cost: i128,
    unfilled: usize,
}

/// The best allocation over all bids but that of `excluded_bidder`, found as a knapsack over quantities.
fn cheapest_allocation(record: &AuctionRecord<'_>, excluded_bidder: Option<usize>) -> Allocation {
    let blocks = record.closing.blocks as usize;

    // `min_asks[n]` is the lowest sum of asks for exactly n blocks, from the bids seen so far.
    let mut min_asks: Vec<Option<i128>> = vec![None; blocks + 1];
    min_asks[0] = Some(0);
    for (bidder, bid) in record.bids.iter().enumerate() {
        if Some(bidder) == excluded_bidder {
            continue;
        }
        // Going downward uses each bid at most once.
        for filled in (0..blocks).rev() {
            let Some(base) = min_asks[filled] else { continue };
            for (slot, ask) in min_asks[filled + 1..].iter_mut().zip(&bid.asks_micros) {
                let sum = base + micros(*ask);
                if slot.is_none_or(|lowest| sum < lowest) {
                    *slot = Some(sum);
                }
            }
        }
    }

    let reserve = micros(record.closing.reserve_micros);
    let allocations = (0..=blocks).filter_map(|unfilled| {
        let asks = min_asks[blocks - unfilled]?;
        Some(Allocation { cost: asks + reserve * unfilled as i128, unfilled })
    });
    allocations.min().unwrap_or_default()
}
