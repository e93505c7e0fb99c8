//! Calls, invitations and bids.

use std::sync::Arc;

use rusqlite::params;

use super::engine::Engine;
use super::outcome::{Outcome, found, invalid, require};
use crate::economics::prediction::Evidence;
use crate::journal::CallRow;
use crate::live::api::{self, Bid, Call, Invitation, News, Terms};
use crate::market::{Address, Lot, Message, Permit, decode, encode};
use crate::record::exchange;
use crate::units::{AuctionId, Money, Name, Time};

impl Engine {
    pub fn call(&mut self, buyer: &Name, serial: u32, call: &Call) -> Outcome<()> {
        let public = self.hall.config.market().public.clone();
        let is_own = self.members[buyer].profile.catalogues.contains_key(&*call.lot.terms.catalogue);
        require(is_own, 422, "you have no such `catalogue`; list it in /v1/profile first")?;
        call.lot.check(&public, self.now_ms()).map_err(invalid)?;
        require(call.lot.terms.end_ms > self.now_ms(), 422, "the lot is over already; give a later `end_ms`")?;
        let whole = call.lot.known_as(format!("{buyer}#{serial}").into(), buyer.clone(), self.epoch);
        call.check_price(&whole).map_err(invalid)?;

        let values = params![&*whole.id, &**buyer, serial, serde_json::to_string(&call.lot)?];
        self.store.change("INSERT INTO called_lots VALUES (?, ?, ?, ?)", values)?;
        exchange::keep_era(&self.store.0)?;
        self.log(whole.row());
        self.log(CallRow { lot: whole.id.clone(), retry: whole.retry, reserve_micros: call.reserve_micros });
        let lot =
            Arc::new(Lot { content: Arc::new(whole.content.size_alone()), evidence: Evidence::default(), ..whole });
        let tier = call.tier.unwrap_or(public.market.first_tier);
        let scheduler = Address::scheduler(tier, &lot.flow.region, &public.network);
        self.send(Address::Buyer(buyer.clone()), scheduler, Message::Call { lot, reserve: call.reserve_micros })
    }

    pub fn invite(
        &mut self,
        scheduler: &Address,
        seller: &Name,
        lot: &Lot,
        auction: AuctionId,
        permits: &[Permit],
        deadline: Time,
    ) -> Outcome<News> {
        let permit = |Permit { site: name, share_percent }: &Permit| {
            let site = self.members.get(seller)?.profile.sites.get(&**name)?;
            Some(api::Permit {
                site: name.clone(),
                region: site.region.clone(),
                url: site.url.clone(),
                share_percent: *share_percent,
                most_bps: site.egress_bps * share_percent / 100,
                most_storage_bytes: site.storage_bytes,
            })
        };
        let (permits, bid_by_ms) = (Vec::from_iter(permits.iter().filter_map(permit)), self.epoch.unix_ms(deadline));
        let values = params![
            auction,
            &**seller,
            &*lot.id,
            lot.blocks,
            bid_by_ms.cast_signed(),
            encode(scheduler)?,
            serde_json::to_string(&permits)?
        ];
        self.store.change("INSERT INTO invitations VALUES (?, ?, ?, ?, ?, ?, ?)", values)?;
        Ok(News::Invitation(Box::new(Invitation {
            auction,
            lot: lot.id.clone(),
            buyer: lot.flow.provider.clone(),
            terms: Terms::of(lot, self.epoch),
            storage_bytes: lot.content.size.0,
            permits,
            bid_by_ms,
        })))
    }

    pub fn permits(&self, auction: AuctionId, seller: &str) -> Outcome<Vec<api::Permit>> {
        let query = "SELECT permits FROM invitations WHERE auction = ? AND seller = ?";
        Ok(self.store.json(query, params![auction, seller])?.unwrap_or_default())
    }

    /// As JSON, for its buyer and those who were invited.
    pub fn lot(&self, provider: &Name, auction: AuctionId) -> Outcome<String> {
        let query =
            "SELECT json FROM invitations JOIN called_lots USING (lot) WHERE auction = ? AND ? IN (seller, buyer)";
        found(self.store.row(query, params![auction, &**provider])?, "auction").map(|(json,)| json)
    }

    pub fn bid(&mut self, seller: &Name, auction: AuctionId, Bid { asks_micros: asks, reason }: Bid) -> Outcome<()> {
        let query = "SELECT lot, blocks, bid_by_ms, scheduler FROM invitations WHERE auction = ? AND seller = ?";
        let (lot, blocks, bid_by_ms, scheduler): (String, u32, i64, Vec<u8>) =
            found(self.store.row(query, params![auction, &**seller])?, "invitation")?;
        require(
            self.now_ms().cast_signed() < bid_by_ms,
            409,
            "the bid is late; send it before the invitation's `bid_by_ms`",
        )?;
        require(asks.len() <= blocks as usize, 422, "there are more asks than blocks; give one for each quantity")?;
        let is_price = |ask: &Money| (Money::ZERO..=Money::LARGEST_PRICE).contains(ask);
        require(asks.iter().all(is_price), 422, "an ask is out of range; use from 0 to a billion dollars")?;
        let answer = if asks.is_empty() {
            Message::Decline { lot: lot.into(), reason: reason.unwrap_or_else(|| "it gave no reason".into()) }
        } else {
            Message::Bid { lot: lot.into(), asks }
        };
        self.send(Address::Seller(seller.clone()), decode(&scheduler)?, answer)
    }
}
