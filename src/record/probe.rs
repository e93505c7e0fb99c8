//! Could any seller have gained by misstating its asks in one auction?

use serde::Serialize;

use super::auction::AuctionRecord;
use crate::economics::clearing::Auction;
use crate::journal::Journal;
use crate::units::{AuctionId, Money, Name};

const FACTORS: [f64; 14] = [0.0, 0.25, 0.5, 0.75, 0.9, 0.99, 1.01, 1.1, 1.25, 1.5, 2.0, 4.0, 10.0, 1000.0];

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Gain {
    pub auction: AuctionId,
    pub seller: Name,
    /// What its asks were multiplied by.
    pub factor: f64,
    pub gain_micros: Money,
}

#[derive(Debug, Serialize)]
pub(crate) struct Probe {
    pub max_gain_micros: Money,
    pub auctions: usize,
    pub bids: usize,
    pub factors: &'static [f64],
    /// Each bid that could have gained, at its best factor, from the largest gain.
    pub gains: Vec<Gain>,
}

pub(crate) fn probe(journal: &Journal) -> Probe {
    let auctions = AuctionRecord::all(journal).into_iter().map(|(id, dossier)| (id, dossier.auction()));
    let auctions: Vec<_> = auctions.filter(|(_, auction)| auction.check().is_ok()).collect();
    let bids =
        auctions.iter().flat_map(|(id, auction)| (0..auction.bids.len()).map(move |bidder| (*id, auction, bidder)));
    let mut gains: Vec<_> = bids.clone().filter_map(|(id, auction, bidder)| best_lie(id, auction, bidder)).collect();
    gains.sort_by_key(|gain| std::cmp::Reverse(gain.gain_micros));
    let max_gain_micros = gains.first().map_or(Money::ZERO, |gain| gain.gain_micros);
    Probe { max_gain_micros, auctions: auctions.len(), bids: bids.count(), factors: &FACTORS, gains }
}

/// The logged asks stand for the seller's costs.
fn best_lie(id: AuctionId, truth: &Auction, bidder: usize) -> Option<Gain> {
    let seller = &truth.bids[bidder].seller;
    let surplus = |stated: &Auction| {
        let award = stated.clear().awards.into_iter().find(|award| award.seller == *seller);
        award.map_or(Money::ZERO, |award| award.payment_micros - truth.ask(seller, award.blocks).unwrap_or_default())
    };
    let honest = surplus(truth);
    let lie = |factor: f64| {
        let mut stated = truth.clone();
        stated.bids[bidder].asks_micros.iter_mut().for_each(|ask| *ask = Money::price(ask.dollars() * factor));
        Gain { auction: id, seller: seller.clone(), factor, gain_micros: surplus(&stated) - honest }
    };
    FACTORS
        .into_iter()
        .map(lie)
        .filter(|gain| gain.gain_micros > Money::ZERO)
        .min_by_key(|gain| std::cmp::Reverse(gain.gain_micros))
}
