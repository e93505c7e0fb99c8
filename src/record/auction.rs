//! The journal's rows, gathered by auction.

use std::collections::BTreeMap;

use super::rows::group_by;
use crate::economics::clearing::{Auction, Award, Bid, Outcome};
use crate::journal::{AuctionRow, AwardRow, BidRow, Entry, Journal, LotCacheRow, LotKind, LotRow, ReserveRow, Trigger};
use crate::units::{AuctionId, Bytes, Money};

/// One closed auction.
pub(crate) struct AuctionRecord<'a> {
    pub closing: &'a Entry<AuctionRow>,
    pub lot: &'a Entry<LotRow>,
    /// Set for a pull-through lot.
    pub cache: Option<&'a LotCacheRow>,
    /// How the reserve came about. An exchange is not told.
    pub reserve: Option<&'a ReserveRow>,
    /// The reserve that the buyer set, before any ceiling that a policy put on it.
    pub called_reserve: Money,
    pub bids: Vec<&'a Entry<BidRow>>,
    pub awards: Vec<&'a Entry<AwardRow>>,
}

impl<'a> AuctionRecord<'a> {
    /// Every auction whose lot and reserve are logged.
    pub fn all(journal: &'a Journal) -> BTreeMap<AuctionId, Self> {
        let lots: BTreeMap<_, _> = journal.lots.iter().map(|lot| (&lot.lot, lot)).collect();
        let caches: BTreeMap<_, _> = journal.lot_caches.iter().map(|cache| (&cache.lot, &cache.row)).collect();
        let reserves: BTreeMap<_, _> = journal.reserves.iter().map(|reserve| (&reserve.lot, &reserve.row)).collect();
        let calls: BTreeMap<_, _> = journal.calls.iter().map(|call| (&call.lot, call.reserve_micros)).collect();
        let mut bids = group_by(&journal.bids, |bid| bid.auction);
        let mut awards = group_by(&journal.awards, |award| award.auction);

        let mut records = BTreeMap::new();
        for closing in &journal.auctions {
            let Some(&lot) = lots.get(&closing.lot) else { continue };
            let reserve = reserves.get(&closing.lot).copied();
            let call = calls.get(&closing.lot).copied();
            let Some(called_reserve) = reserve.map(|row| row.reserve_micros).or(call) else { continue };
            let record = Self {
                closing,
                lot,
                cache: caches.get(&closing.lot).copied(),
                reserve,
                called_reserve,
                bids: bids.remove(&closing.auction).unwrap_or_default(),
                awards: awards.remove(&closing.auction).unwrap_or_default(),
            };
            records.insert(closing.auction, record);
        }
        records
    }

    pub fn find(journal: &'a Journal, id: AuctionId) -> Option<Self> {
        let closing = journal.auctions.iter().find(|row| row.auction == id)?;
        let reserve = journal.reserves.iter().find(|row| row.lot == closing.lot).map(|entry| &entry.row);
        let call = journal.calls.iter().find(|row| row.lot == closing.lot).map(|row| row.reserve_micros);
        Some(Self {
            closing,
            lot: journal.lots.iter().find(|row| row.lot == closing.lot)?,
            cache: journal.lot_caches.iter().find(|row| row.lot == closing.lot).map(|entry| &entry.row),
            reserve,
            called_reserve: reserve.map(|row| row.reserve_micros).or(call)?,
            bids: journal.bids.iter().filter(|row| row.auction == id).collect(),
            awards: journal.awards.iter().filter(|row| row.auction == id).collect(),
        })
    }

    pub fn id(&self) -> AuctionId {
        self.closing.auction
    }

    pub fn kind(&self) -> LotKind {
        if self.cache.is_some() { LotKind::PullThrough } else { LotKind::Pushed }
    }

    pub fn trigger(&self) -> Trigger {
        self.reserve.map_or(Trigger::Undisclosed, |row| row.trigger)
    }

    /// The auction in the form that can be cleared again.
    pub fn auction(&self) -> Auction {
        let bids = self.bids.iter().map(|bid| Bid { seller: bid.seller.clone(), asks_micros: bid.asks_micros.clone() });
        Auction {
            blocks: self.closing.blocks,
            reserve_micros: self.closing.reserve_micros,
            bids: bids.collect(),
            lottery: self.closing.lottery,
            payment: self.closing.payment,
        }
    }

    /// The outcome that was logged.
    pub fn outcome(&self) -> Outcome {
        let awards = self.awards.iter().map(|row| Award {
            seller: row.seller.clone(),
            blocks: row.blocks,
            payment_micros: row.payment_micros,
        });
        Outcome { awards: awards.collect(), unfilled: self.closing.unfilled }
    }

    pub fn blocks_won_by(&self, seller: &str) -> Option<u32> {
        self.awards.iter().find(|award| &*award.seller == seller).map(|award| award.blocks)
    }

    pub fn filled_blocks(&self) -> u32 {
        self.closing.blocks.saturating_sub(self.closing.unfilled)
    }

    /// What one block can deliver over the lot's duration.
    pub fn block_bytes(&self) -> Bytes {
        Bytes(self.lot.block_bps.bytes_in(self.lot.end_ms - self.lot.start_ms))
    }

    /// Dollars per GB of capacity, for an amount that buys `blocks`.
    pub fn per_gb(&self, amount: Money, blocks: u32) -> f64 {
        amount.dollars() / (self.block_bytes().gb() * f64::from(blocks))
    }

    /// The reserve that it cleared at, in dollars per GB of capacity.
    pub fn reserve_per_gb(&self) -> f64 {
        self.per_gb(self.closing.reserve_micros, 1)
    }

    /// What its winners are paid, in dollars per GB of capacity. This is not finite if no block was filled.
    pub fn price_per_gb(&self) -> f64 {
        let paid = self.awards.iter().map(|award| award.payment_micros).sum();
        self.per_gb(paid, self.filled_blocks())
    }
}
