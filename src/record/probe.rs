//! Could any seller have gained by misstating its asks in one auction?

use std::cmp::Reverse;

use serde::Serialize;

use super::auction::AuctionRecord;
use crate::economics::clearing::Auction;
use crate::journal::Journal;
use crate::units::{AuctionId, Money, Name};

/// What each bid's asks are multiplied by, in turn.
const FACTORS: [f64; 14] = [0.0, 0.25, 0.5, 0.75, 0.9, 0.99, 1.01, 1.1, 1.25, 1.5, 2.0, 4.0, 10.0, 1000.0];

/// What one seller would have gained by scaling its asks in one auction.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Gain {
    pub auction: AuctionId,
    pub seller: Name,
    /// What its asks were multiplied by.
    pub factor: f64,
    pub gain_micros: Money,
}

/// What was tried, and which lies would have paid.
#[derive(Debug, Serialize)]
pub(crate) struct ProbeReport {
    pub max_gain_micros: Money,
    pub auctions: usize,
    pub bids: usize,
    pub factors: &'static [f64],
    /// Each bid that could have gained, at its best factor, largest gain first.
    pub gains: Vec<Gain>,
}

/// Clears every auction again with each bid scaled by each factor.
pub(crate) fn probe(journal: &Journal) -> ProbeReport {
    let mut auctions = 0;
    let mut bids = 0;
    let mut gains = Vec::new();
    for (id, record) in AuctionRecord::all(journal) {
        let auction = record.auction();
        if auction.check().is_err() {
            continue;
        }
        auctions += 1;
        bids += auction.bids.len();
        gains.extend((0..auction.bids.len()).filter_map(|bidder| best_lie(id, &auction, bidder)));
    }

    gains.sort_by_key(|gain| Reverse(gain.gain_micros));
    let max_gain_micros = gains.first().map_or(Money::ZERO, |gain| gain.gain_micros);
    ProbeReport { max_gain_micros, auctions, bids, factors: &FACTORS, gains }
}

/// The factor that gains a bidder most, if any gains it anything. Of equal ones, the lowest.
fn best_lie(id: AuctionId, truth: &Auction, bidder: usize) -> Option<Gain> {
    let seller = &truth.bids[bidder].seller;
    let honest_surplus = surplus(seller, truth, truth);
    let gain_at = |factor: f64| {
        let stated = with_scaled_asks(truth, bidder, factor);
        let gain_micros = surplus(seller, &stated, truth) - honest_surplus;
        Gain { auction: id, seller: seller.clone(), factor, gain_micros }
    };
    let gains = FACTORS.into_iter().map(gain_at).filter(|gain| gain.gain_micros > Money::ZERO);
    gains.min_by_key(|gain| Reverse(gain.gain_micros))
}

fn with_scaled_asks(auction: &Auction, bidder: usize, factor: f64) -> Auction {
    let mut scaled = auction.clone();
    for ask in &mut scaled.bids[bidder].asks_micros {
        *ask = Money::price(ask.dollars() * factor);
    }
    scaled
}

/// What a seller is paid when `stated` is cleared, less its cost. Its asks in `truth` stand for its costs.
fn surplus(seller: &Name, stated: &Auction, truth: &Auction) -> Money {
    let award = stated.clear().awards.into_iter().find(|award| award.seller == *seller);
    award.map_or(Money::ZERO, |award| award.payment_micros - truth.ask(seller, award.blocks).unwrap_or_default())
}
