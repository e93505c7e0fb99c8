//! The warning for a run in which one seller, with no rival to hold its price down, was paid the reserve.

use std::collections::BTreeMap;

use crate::journal::AwardRow;
use crate::record::auction::AuctionRecord;
use crate::terms::Payment;
use crate::units::format::{list, percent};
use crate::units::{AuctionId, Name};

/// A seller sets a buyer's price if no rival would sell over this share of the capacity that the buyer bought.
const MIN_SHARE_OF_BUYER: f64 = 0.5;
/// And this share of all the capacity sold, so that a small buyer's one lease is no news.
const MIN_SHARE_OF_MARKET: f64 = 0.1;
/// Where others did bid, a payment under this multiple of the ask is what a rival would have left too.
const MIN_MARKUP: f64 = 1.25;

pub(super) fn warning(auctions: &BTreeMap<AuctionId, AuctionRecord<'_>>) -> Option<String> {
    let mut gb_by_buyer = BTreeMap::<&Name, f64>::new();
    let mut unrivalled_gb_by_pair = BTreeMap::<(&Name, &Name), f64>::new();
    for auction in auctions.values() {
        let buyer = &auction.lot.buyer;
        let gb = |blocks: u32| auction.block_bytes().gb() * f64::from(blocks);
        for award in &auction.awards {
            *gb_by_buyer.entry(buyer).or_default() += gb(award.blocks);
            *unrivalled_gb_by_pair.entry((buyer, &award.seller)).or_default() += gb(unrivalled_blocks(auction, award));
        }
    }

    let gb_in_all: f64 = gb_by_buyer.values().sum();
    let mut findings = Vec::new();
    for ((buyer, seller), gb) in unrivalled_gb_by_pair {
        let share = gb / gb_by_buyer[buyer];
        if share > MIN_SHARE_OF_BUYER && gb > MIN_SHARE_OF_MARKET * gb_in_all {
            findings.push(format!("{seller} was paid the reserve for {} of what {buyer} bought", percent(share)));
        }
    }
    (!findings.is_empty()).then(|| {
        format!(
            "One seller set the price: {}, for want of a rival bid under it. \
             Add a seller in reach, or lower the reserve by a higher pricing.beta or a policy's ceiling.",
            list(findings)
        )
    })
}

/// The blocks of an award that all the winner's rivals together would not sell at the reserve.
fn unrivalled_blocks(auction: &AuctionRecord<'_>, award: &AwardRow) -> u32 {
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
    // The published rule pays the second-lowest ask, however few blocks that rival offers.
    let has_rival_price = auction.closing.payment == Payment::SecondLowest && award.payment_micros < reserve;
    if has_rival_price || (auction.bids.len() > 1 && !is_marked_up) {
        return 0;
    }
    auction.closing.blocks.saturating_sub(rivals_blocks).min(award.blocks)
}
