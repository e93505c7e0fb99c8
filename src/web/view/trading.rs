//! Auctions, leases, virtual organisations and forecasts. Prices are dollars per GB of capacity.

use std::collections::BTreeMap;

use serde::Serialize;

use super::rounded;
use crate::Run;
use crate::journal::{AuctionStatus, BidRow, Ending, Journal, Term, Trigger, VoChange};
use crate::record::auction::{AuctionRecord, LeaseRecord, group};
use crate::terms::PredictorName;
use crate::units::{AuctionId, LeaseId, VoId};

const MAX_FORECASTS: usize = 1_000;

#[derive(Serialize)]
pub(super) struct Auction<'a> {
    id: AuctionId,
    time_ms: u64,
    buyer: &'a str,
    region: &'a str,
    trigger: Trigger,
    status: AuctionStatus,
    blocks: u32,
    reserve: f64,
    price: Option<f64>,
    /// Each bidder, its lowest price, and the blocks that it won.
    bids: Vec<(&'a str, f64, u32)>,
}

pub(super) fn auctions(journal: &Journal) -> Vec<Auction<'_>> {
    AuctionRecord::all(journal).values().map(auction).collect()
}

fn auction<'a>(dossier: &AuctionRecord<'a>) -> Auction<'a> {
    let (closing, lot) = (dossier.closing, dossier.lot);
    let bid = |bid: &'a BidRow| {
        let lowest =
            (1..).zip(&bid.asks_micros).map(|(blocks, ask)| dossier.per_gb(*ask, blocks)).fold(f64::INFINITY, f64::min);
        (
            &*bid.seller,
            rounded(lowest),
            dossier.awards.iter().find(|award| award.seller == bid.seller).map_or(0, |award| award.blocks),
        )
    };
    let (paid, filled) = (
        dossier.awards.iter().map(|award| award.payment_micros).sum(),
        closing.blocks.saturating_sub(closing.unfilled),
    );
    Auction {
        id: closing.auction,
        time_ms: lot.time.0,
        buyer: &lot.buyer,
        region: &lot.region,
        trigger: dossier.trigger(),
        status: closing.status,
        blocks: closing.blocks,
        reserve: rounded(dossier.per_gb(closing.reserve_micros, 1)),
        price: (filled > 0).then(|| rounded(dossier.per_gb(paid, filled))),
        bids: dossier.bids.iter().map(|entry| bid(entry)).collect(),
    }
}

#[derive(Serialize)]
pub(super) struct Lease<'a> {
    id: LeaseId,
    auction: AuctionId,
    vo: VoId,
    seller: &'a str,
    start_ms: u64,
    end_ms: u64,
    ending: Option<Ending>,
    /// Each site, and its bits per second.
    sites: Vec<(&'a str, u64)>,
}

/// Those that were signed.
pub(super) fn leases(journal: &Journal) -> Vec<Lease<'_>> {
    LeaseRecord::all(journal).values().filter_map(lease).collect()
}

fn lease<'a>(file: &LeaseRecord<'a>) -> Option<Lease<'a>> {
    let offer = file.offer;
    Some(Lease {
        id: offer.lease,
        auction: offer.auction,
        vo: file.sites.first()?.vo,
        seller: &offer.seller,
        start_ms: offer.start_ms.0,
        end_ms: file.end.max(offer.start_ms).0,
        ending: file.settlement.map(|settled| settled.ending),
        sites: file.sites.iter().map(|part| (&*part.row.site, part.egress_bps.0)).collect(),
    })
}

#[derive(Serialize)]
pub(super) struct Vo<'a> {
    id: VoId,
    buyer: &'a str,
    region: &'a str,
    term: Term,
    start_ms: u64,
    end_ms: u64,
}

pub(super) fn vos(run: &Run) -> Vec<Vo<'_>> {
    let mut vos = Vec::new();
    for (id, rows) in group(&run.journal.vos, |row| row.vo) {
        let (first, end) = (rows[0], run.scenario.end());
        let end_ms = rows.iter().find(|row| row.change == VoChange::Disbanded).map_or(end, |row| row.time.min(end)).0;
        vos.push(Vo {
            id,
            buyer: &first.buyer,
            region: &first.region,
            term: first.term,
            start_ms: first.time.0,
            end_ms,
        });
    }
    vos
}

/// The requests that a lot's buyer forecast for it, and those that came.
#[derive(Serialize)]
pub(super) struct Forecast {
    auction: AuctionId,
    time_ms: u64,
    came: u64,
    by_predictor: BTreeMap<PredictorName, f64>,
}

pub(super) fn forecasts(journal: &Journal) -> Vec<Forecast> {
    let sample = journal.arrivals.iter().step_by(journal.arrivals.len().div_ceil(MAX_FORECASTS).max(1));
    let came: BTreeMap<_, _> = sample.map(|row| (&row.lot, row.requests)).collect();
    let lots: BTreeMap<_, _> =
        journal.lots.iter().filter(|lot| came.contains_key(&lot.lot)).map(|lot| (&lot.lot, lot)).collect();
    let mut by_lot = BTreeMap::<_, BTreeMap<_, _>>::new();
    for row in journal.forecasts.iter().filter(|row| lots.get(&row.lot).is_some_and(|lot| lot.buyer == row.agent)) {
        by_lot.entry(&row.lot).or_default().insert(row.predictor, rounded(row.requests));
    }
    let forecast = |closing: &crate::journal::AuctionRow| {
        let (by_predictor, time_ms) = (by_lot.remove(&closing.lot)?, lots[&closing.lot].time.0);
        Some(Forecast { auction: closing.auction, came: came[&closing.lot], time_ms, by_predictor })
    };
    journal.auctions.iter().map(|entry| &entry.row).filter_map(forecast).collect()
}
