//! The journal's rows, gathered by auction and by lease.

use std::collections::BTreeMap;

use crate::economics::clearing::{Auction, Award, Bid, Outcome};
use crate::journal::*;
use crate::units::{AuctionId, Bytes, LeaseId, Money, Time};

pub(crate) fn group<R, K: Ord>(rows: &[Entry<R>], key: impl Fn(&R) -> K) -> BTreeMap<K, Vec<&Entry<R>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    rows.iter().for_each(|entry| groups.entry(key(entry)).or_default().push(entry));
    groups
}

/// One closed auction.
pub(crate) struct AuctionRecord<'a> {
    pub closing: &'a Entry<AuctionRow>,
    pub lot: &'a Entry<LotRow>,
    /// An exchange is not told how a reserve came about.
    pub reserve: Option<&'a ReserveRow>,
    pub called_reserve: Money,
    pub bids: Vec<&'a Entry<BidRow>>,
    pub awards: Vec<&'a Entry<AwardRow>>,
}

impl<'a> AuctionRecord<'a> {
    pub fn all(journal: &'a Journal) -> BTreeMap<AuctionId, Self> {
        let lots: BTreeMap<_, _> = journal.lots.iter().map(|lot| (&lot.lot, lot)).collect();
        let reserves: BTreeMap<_, _> = journal.reserves.iter().map(|reserve| (&reserve.lot, &reserve.row)).collect();
        let calls: BTreeMap<_, _> = journal.calls.iter().map(|call| (&call.lot, call.reserve_micros)).collect();
        let (mut bids, mut awards) =
            (group(&journal.bids, |bid| bid.auction), group(&journal.awards, |award| award.auction));
        let dossier = |closing: &'a Entry<AuctionRow>| {
            let (id, lot, reserve) = (closing.auction, *lots.get(&closing.lot)?, reserves.get(&closing.lot).copied());
            Some((
                id,
                Self {
                    closing,
                    lot,
                    reserve,
                    called_reserve: reserve.map(|row| row.reserve_micros).or(calls.get(&closing.lot).copied())?,
                    bids: bids.remove(&id).unwrap_or_default(),
                    awards: awards.remove(&id).unwrap_or_default(),
                },
            ))
        };
        journal.auctions.iter().filter_map(dossier).collect()
    }

    pub fn one(journal: &'a Journal, id: AuctionId) -> Option<Self> {
        let closing = journal.auctions.iter().find(|row| row.auction == id)?;
        let reserve = journal.reserves.iter().find(|row| row.lot == closing.lot).map(|entry| &entry.row);
        let call = journal.calls.iter().find(|row| row.lot == closing.lot);
        Some(Self {
            lot: journal.lots.iter().find(|row| row.lot == closing.lot)?,
            reserve,
            called_reserve: reserve.map(|row| row.reserve_micros).or(call.map(|row| row.reserve_micros))?,
            bids: journal.bids.iter().filter(|row| row.auction == id).collect(),
            awards: journal.awards.iter().filter(|row| row.auction == id).collect(),
            closing,
        })
    }

    pub fn trigger(&self) -> Trigger {
        self.reserve.map_or(Trigger::Undisclosed, |row| row.trigger)
    }

    /// As `clear` takes it.
    pub fn auction(&self) -> Auction {
        let bids = self
            .bids
            .iter()
            .map(|bid| Bid { seller: bid.seller.clone(), asks_micros: bid.asks_micros.clone() })
            .collect();
        Auction {
            blocks: self.closing.blocks,
            reserve_micros: self.closing.reserve_micros,
            bids,
            lottery: self.closing.lottery,
            payment: self.closing.payment,
        }
    }

    /// As the log has it.
    pub fn outcome(&self) -> Outcome {
        let award = |row: &&Entry<AwardRow>| Award {
            seller: row.seller.clone(),
            blocks: row.blocks,
            payment_micros: row.payment_micros,
        };
        Outcome { awards: self.awards.iter().map(award).collect(), unfilled: self.closing.unfilled }
    }

    /// What one block can deliver over the lot's duration.
    pub fn block_bytes(&self) -> Bytes {
        Bytes(self.lot.block_bps.bytes_in(self.lot.end_ms - self.lot.start_ms))
    }

    /// Dollars per GB of capacity, for an amount that buys `blocks`.
    pub fn per_gb(&self, amount: Money, blocks: u32) -> f64 {
        amount.dollars() / (self.block_bytes().gb() * f64::from(blocks))
    }
}

/// One lease, from its offer to its settlement.
pub(crate) struct LeaseRecord<'a> {
    pub offer: &'a Entry<LeaseRow>,
    /// Empty unless the seller confirmed it.
    pub sites: Vec<&'a Entry<LeaseSiteRow>>,
    pub settlement: Option<&'a SettlementRow>,
    pub costs: Option<&'a LeaseCostRow>,
    /// When it ended, or else is due to.
    pub end: Time,
    /// These three come only from an exchange.
    pub logs: Vec<&'a Entry<DeliveryRow>>,
    pub verdicts: Vec<&'a Entry<VerdictRow>>,
    pub ruling: Option<&'a Entry<RulingRow>>,
}

impl<'a> LeaseRecord<'a> {
    pub fn all(journal: &'a Journal) -> BTreeMap<LeaseId, Self> {
        let mut sites = group(&journal.lease_sites, |site| site.lease);
        let settlements: BTreeMap<_, _> = journal.settlements.iter().map(|entry| (entry.lease, &entry.row)).collect();
        let costs: BTreeMap<_, _> = journal.lease_costs.iter().map(|entry| (entry.lease, &entry.row)).collect();
        let (mut logs, mut verdicts) =
            (group(&journal.deliveries, |row| row.lease), group(&journal.verdicts, |row| row.lease));
        let rulings: BTreeMap<_, _> = journal.rulings.iter().map(|entry| (entry.lease, entry)).collect();
        let cut = journal.curtailments.iter().map(|row| (row.lease, row.end_ms));
        let ends: BTreeMap<_, _> = cut.chain(journal.settlements.iter().map(|row| (row.lease, row.ended_ms))).collect();
        let file = |offer: &'a Entry<LeaseRow>| {
            let id = offer.lease;
            (
                id,
                Self {
                    offer,
                    sites: sites.remove(&id).unwrap_or_default(),
                    settlement: settlements.get(&id).copied(),
                    costs: costs.get(&id).copied(),
                    end: ends.get(&id).copied().unwrap_or(offer.end_ms),
                    logs: logs.remove(&id).unwrap_or_default(),
                    verdicts: verdicts.remove(&id).unwrap_or_default(),
                    ruling: rulings.get(&id).copied(),
                },
            )
        };
        journal.leases.iter().map(file).collect()
    }

    /// All that went from the buyer to the seller, less what came back as a credit or break fee.
    pub fn income(&self) -> Money {
        self.settlement.map_or(Money::ZERO, |settled| {
            let break_fee =
                if settled.ending == Ending::BuyerLeft { settled.break_fee_micros } else { -settled.break_fee_micros };
            settled.paid_micros + settled.fees_micros + break_fee - settled.credit_micros
        })
    }

    /// Delivery, storage and the copy. What the lease displaced shows only in the seller's profit.
    pub fn direct_cost(&self) -> Money {
        self.costs.map_or(Money::ZERO, |costs| costs.delivery_micros + costs.storage_micros + costs.copy_micros)
    }

    pub fn delivered(&self) -> Bytes {
        self.settlement.map_or(Bytes(0), |settled| settled.delivered_bytes)
    }
}
