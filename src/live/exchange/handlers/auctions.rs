//! Calling an auction, reading its lot, and bidding in it.

use std::sync::Arc;

use rusqlite::{Row, params};

use super::credit;
use crate::economics::prediction::Evidence;
use crate::journal::CallRow;
use crate::live::api::{Bid, Call};
use crate::live::exchange::context::Context;
use crate::live::exchange::dispatch;
use crate::live::exchange::error::{ApiError, Failure, Result};
use crate::market::{Address, Lot, Message, decode};
use crate::record::exchange;
use crate::units::{AuctionId, Money, Name};

pub fn call(context: &mut Context, buyer: &Name, serial: u32, call: &Call) -> Result<()> {
    let lot = checked_lot(context, buyer, serial, call)?;
    credit::reserve(context, buyer, call.max_cost(&lot))?;

    let values = params![&*lot.id, &**buyer, serial, serde_json::to_string(&call.lot)?];
    context.store.execute("INSERT INTO called_lots VALUES (?, ?, ?, ?)", values)?;
    exchange::keep_era(context.store.connection())?;
    for row in lot.rows() {
        context.record(row);
    }
    context.record(CallRow { lot: lot.id.clone(), retry: lot.retry, reserve_micros: call.reserve_micros });

    let terms = context.market.terms();
    let tier = call.tier.unwrap_or(terms.market.first_tier);
    let scheduler = Address::scheduler(tier, &lot.flow.region, &terms.network);
    // Sellers fetch the objects and the history themselves, so the participants need not carry and save them.
    let outline = Lot { content: Arc::new(lot.content.size_alone()), evidence: Evidence::default(), ..lot };
    let message = Message::Call { lot: Arc::new(outline), reserve: call.reserve_micros };
    dispatch::send(context, Address::Buyer(buyer.clone()), scheduler, message)
}

/// The lot of a call as participants know it, if this buyer may auction it now.
fn checked_lot(context: &Context, buyer: &Name, serial: u32, call: &Call) -> Result<Lot> {
    if !context.members[buyer].profile.catalogues.contains_key(&*call.lot.terms.catalogue) {
        return Err(Failure::invalid("you have no such `catalogue`", "list it in /v1/profile first"));
    }
    let now_ms = context.clock.unix_ms();
    call.lot.check(context.market.terms(), now_ms).map_err(ApiError::unprocessable)?;
    if call.lot.terms.end_ms <= now_ms {
        return Err(Failure::invalid("the lot is over already", "give a later `end_ms`"));
    }
    let lot = call.lot.to_market(format!("{buyer}#{serial}").into(), buyer.clone(), context.clock.epoch());
    call.check_price(&lot).map_err(ApiError::unprocessable)?;
    Ok(lot)
}

/// An auction's whole lot as JSON, for its buyer and those who were invited.
pub fn lot_json(context: &Context, provider: &Name, auction: AuctionId) -> Result<String> {
    let query = "SELECT json FROM invitations JOIN called_lots USING (lot)
                 WHERE auction = ? AND ? IN (seller, buyer) AND json IS NOT NULL";
    let (json,) =
        context.store.row(query, params![auction, &**provider])?.ok_or_else(|| Failure::not_found("auction"))?;
    Ok(json)
}

/// The part of a stored invitation that a bid needs.
struct InvitationRow {
    lot: Name,
    blocks: u32,
    bid_by_ms: i64,
    /// The scheduler's address, as CBOR.
    scheduler: Vec<u8>,
}

impl InvitationRow {
    const QUERY: &str = "SELECT lot, blocks, bid_by_ms, scheduler FROM invitations WHERE auction = ? AND seller = ?";
}

impl TryFrom<&Row<'_>> for InvitationRow {
    type Error = rusqlite::Error;

    fn try_from(row: &Row<'_>) -> rusqlite::Result<Self> {
        let lot: String = row.get(0)?;
        Ok(Self { lot: lot.into(), blocks: row.get(1)?, bid_by_ms: row.get(2)?, scheduler: row.get(3)? })
    }
}

pub fn bid(context: &mut Context, seller: &Name, auction: AuctionId, bid: Bid) -> Result<()> {
    let row = context.store.row(InvitationRow::QUERY, params![auction, &**seller])?;
    let InvitationRow { lot, blocks, bid_by_ms, scheduler } = row.ok_or_else(|| Failure::not_found("invitation"))?;
    if context.clock.unix_ms().cast_signed() >= bid_by_ms {
        return Err(Failure::conflict("the bid is late", "send it before the invitation's `bid_by_ms`"));
    }
    let asks = bid.asks_micros;
    if asks.len() > blocks as usize {
        return Err(Failure::invalid("there are more asks than blocks", "give one for each quantity"));
    }
    if !asks.iter().all(|ask| (Money::ZERO..=Money::MAX_PRICE).contains(ask)) {
        return Err(Failure::invalid("an ask is out of range", "use from 0 to a billion dollars"));
    }

    let message = if asks.is_empty() {
        Message::Decline { lot, reason: bid.reason.unwrap_or_else(|| "it gave no reason".into()) }
    } else {
        Message::Bid { lot, asks }
    };
    dispatch::send(context, Address::Seller(seller.clone()), decode(&scheduler)?, message)
}
