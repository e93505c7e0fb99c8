//! The warning for a run in which one seller, with no rival to hold its price down, was paid the reserve.

use std::collections::BTreeMap;

use crate::journal::AwardRow;
use crate::record::auction::AuctionRecord;
use crate::units::format::{percent, some_of};
use crate::units::{AuctionId, Name};

/// A seller sets a buyer's price if it takes over this share of that buyer's payments for want of a rival.
const MIN_SHARE_OF_BUYER: f64 = 0.5;
/// And this share of all the market's payments, so that a small buyer's one lease is no news.
const MIN_SHARE_OF_MARKET: f64 = 0.1;
/// Where others did bid, a payment under this multiple of the ask is what a rival would have left too.
const MIN_MARKUP: f64 = 1.25;

pub(super) fn warning(auctions: &BTreeMap<AuctionId, AuctionRecord<'_>>) -> Option<String> {
    let mut paid_by_buyer = BTreeMap::<&Name, f64>::new();
    let mut unrivalled_by_pair = BTreeMap::<(&Name, &Name), f64>::new();
    for auction in auctions.values() {
        let buyer = &auction.lot.buyer;
        for award in &auction.awards {
            *paid_by_buyer.entry(buyer).or_default() += award.payment_micros.dollars();
            *unrivalled_by_pair.entry((buyer, &award.seller)).or_default() += unrivalled_dollars(auction, award);
        }
    }

    let paid_in_all: f64 = paid_by_buyer.values().sum();
    let mut findings = Vec::new();
    for ((buyer, seller), dollars) in unrivalled_by_pair {
        let share = dollars / paid_by_buyer[buyer];
        if share > MIN_SHARE_OF_BUYER && dollars > MIN_SHARE_OF_MARKET * paid_in_all {
            findings.push(format!("{} of {buyer}'s payments went to {seller}", percent(share.min(1.0))));
        }
    }
    (!findings.is_empty()).then(|| {
        format!(
            "One seller set the price: {} at the reserve, for want of a rival bid under it. \
             Add a seller in reach, or lower the reserve by pricing.beta or a policy's ceiling.",
            some_of(findings)
        )
    })
}

/// What a winner is paid for the blocks that all its rivals together would not sell at the reserve.
fn unrivalled_dollars(auction: &AuctionRecord<'_>, award: &AwardRow) -> f64 {
    let reserve = auction.closing.reserve_micros;
    let mut rivals_blocks = 0_u32;
    let mut own_ask = None;
    for bid in &auction.bids {
        if bid.seller == award.seller {
            own_ask = bid.asks_micros.get((award.blocks as usize).saturating_sub(1));
        } else {
            let affordable = (1..).zip(&bid.asks_micros).filter(|(blocks, ask)| **ask <= reserve.times(*blocks));
            rivals_blocks = rivals_blocks.saturating_add(affordable.last().map_or(0, |(blocks, _)| blocks));
        }
    }

    let payment = award.payment_micros.dollars();
    let is_marked_up = own_ask.is_some_and(|ask| payment > MIN_MARKUP * ask.dollars());
    if auction.bids.len() > 1 && !is_marked_up {
        return 0.0;
    }
    let unrivalled_blocks = auction.closing.blocks.saturating_sub(rivals_blocks).min(award.blocks);
    reserve.times(unrivalled_blocks).dollars().min(payment)
}
