//! Auctions, leases and virtual organisations. Prices are dollars per GB of capacity.

use serde::{Serialize, Serializer};

use super::reduce::rounded;
use crate::journal::{AuctionStatus, BidRow, Ending, Journal, LotKind, Term, Trigger, VoChange};
use crate::record::auction::AuctionRecord;
use crate::record::lease::LeaseRecord;
use crate::record::rows::group_by;
use crate::units::{AuctionId, LeaseId, Time, VoId};

/// An auction, as the log and the price chart show it.
#[derive(Serialize)]
pub(super) struct Auction<'a> {
    id: AuctionId,
    time_ms: u64,
    buyer: &'a str,
    region: &'a str,
    kind: LotKind,
    trigger: Trigger,
    status: AuctionStatus,
    blocks: u32,
    reserve: f64,
    /// `None` if nobody won.
    price: Option<f64>,
    bids: Vec<Bid<'a>>,
}

/// One seller's part in an auction.
struct Bid<'a> {
    seller: &'a str,
    /// Over all the quantities that it offered.
    lowest_price: f64,
    blocks_won: u32,
}

/// As an array, since a run has very many.
impl Serialize for Bid<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.seller, self.lowest_price, self.blocks_won).serialize(serializer)
    }
}

pub(super) fn auctions(journal: &Journal) -> Vec<Auction<'_>> {
    AuctionRecord::all(journal).values().map(auction).collect()
}

fn auction<'a>(record: &AuctionRecord<'a>) -> Auction<'a> {
    let lot = record.lot;
    Auction {
        id: record.id(),
        time_ms: lot.time.0,
        buyer: &lot.buyer,
        region: &lot.region,
        kind: record.kind(),
        trigger: record.trigger(),
        status: record.closing.status,
        blocks: record.closing.blocks,
        reserve: rounded(record.reserve_per_gb()),
        price: (record.filled_blocks() > 0).then(|| rounded(record.price_per_gb())),
        bids: record.bids.iter().map(|entry| bid(record, &entry.row)).collect(),
    }
}

fn bid<'a>(record: &AuctionRecord<'_>, row: &'a BidRow) -> Bid<'a> {
    let prices = (1..).zip(&row.asks_micros).map(|(blocks, ask)| record.per_gb(*ask, blocks));
    Bid {
        seller: &row.seller,
        lowest_price: rounded(prices.fold(f64::INFINITY, f64::min)),
        blocks_won: record.blocks_won_by(&row.seller).unwrap_or(0),
    }
}

/// A signed lease, as the timeline and the map show it.
#[derive(Serialize)]
pub(super) struct Lease<'a> {
    id: LeaseId,
    auction: AuctionId,
    vo: VoId,
    seller: &'a str,
    start_ms: u64,
    end_ms: u64,
    /// `None` until it is settled.
    ending: Option<Ending>,
    /// Each site, and its bits per second.
    sites: Vec<(&'a str, u64)>,
}

pub(super) fn leases(journal: &Journal) -> Vec<Lease<'_>> {
    LeaseRecord::all(journal).values().filter_map(signed_lease).collect()
}

fn signed_lease<'a>(record: &LeaseRecord<'a>) -> Option<Lease<'a>> {
    let offer = record.offer;
    Some(Lease {
        id: offer.lease,
        auction: offer.auction,
        vo: record.sites.first()?.vo,
        seller: &offer.seller,
        start_ms: offer.start_ms.0,
        end_ms: record.end.max(offer.start_ms).0,
        ending: record.settlement.map(|settled| settled.ending),
        sites: record.sites.iter().map(|part| (&*part.row.site, part.egress_bps.0)).collect(),
    })
}

/// A virtual organisation, from when it formed until it disbanded or the run ended.
#[derive(Serialize)]
pub(super) struct Vo<'a> {
    id: VoId,
    buyer: &'a str,
    region: &'a str,
    term: Term,
    start_ms: u64,
    end_ms: u64,
}

pub(super) fn vos(journal: &Journal, run_end: Time) -> Vec<Vo<'_>> {
    let mut vos = Vec::new();
    for (id, changes) in group_by(&journal.vos, |row| row.vo) {
        let first = changes[0];
        let disbanding = changes.iter().find(|row| row.change == VoChange::Disbanded);
        let end = disbanding.map_or(run_end, |row| row.time.min(run_end));
        vos.push(Vo {
            id,
            buyer: &first.buyer,
            region: &first.region,
            term: first.term,
            start_ms: first.time.0,
            end_ms: end.0,
        });
    }
    vos
}
