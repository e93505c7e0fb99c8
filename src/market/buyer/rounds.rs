//! One flow's auctions: the call that is open, its retries, and what failed ones have taught.

use std::sync::Arc;

use super::agenda::Goal;
use super::attempt::{Attempt, Shortfall, Slot};
use super::holdings::Holdings;
use super::needs::Need;
use super::supply::{Shortage, SupplyLimit};
use crate::market::address::Address;
use crate::market::lot::Lot;
use crate::market::message::{Closing, Message};
use crate::market::participant::Outbox;
use crate::terms::{MarketTerms, PublicTerms, Tier};
use crate::units::{Money, Name, Time};

/// Bounds the auctions, retries aside, that one tick's news can start.
const MAX_ROUNDS_PER_TICK: u32 = 4;

/// An auction, from its call until its leases have had time to arrive.
pub(super) struct Call {
    pub lot: Arc<Lot>,
    /// The try to follow this one, if it left blocks unfilled.
    pub retry: Option<Attempt>,
    attempt: Attempt,
    reserve: Money,
    closing: Option<Closing>,
    wait_until: Time,
}

/// A flow has one auction open at a time.
#[derive(Default)]
pub(super) struct Rounds {
    call: Option<Call>,
    pub supply: SupplyLimit,
    /// Where to call, if not at the market's first tier. It widens after a thin auction.
    tier: Option<Tier>,
    started_this_tick: u32,
    /// Short-term needs that start by this time have been met in this tick.
    met_until: Time,
    /// The needs that a round has failed to meet in this tick.
    failed: Vec<Slot>,
}

impl Rounds {
    pub fn begin_tick(&mut self) {
        self.started_this_tick = 0;
        self.met_until = Time::START;
        self.failed.clear();
    }

    pub fn is_waiting(&self) -> bool {
        self.call.is_some()
    }

    pub fn may_start_round(&self) -> bool {
        self.started_this_tick < MAX_ROUNDS_PER_TICK
    }

    /// Whether an attempt is for a crowd's need. A new round leaves alone those that this tick has dealt with.
    pub fn may_try(&self, attempt: Attempt, need: &Need) -> bool {
        match attempt.slot {
            Some(slot) => need.slot() == slot,
            None => need.start > self.met_until && !self.failed.contains(&need.slot()),
        }
    }

    /// Whether the reserve may have set a lot's price, for want of rivals.
    pub fn was_thin(&self, lot: &Name) -> bool {
        let call = self.call.as_ref().filter(|call| call.lot.id == *lot);
        call.and_then(|call| call.closing).is_some_and(|closing| closing.is_thin)
    }

    pub fn next_wake(&self) -> Option<Time> {
        self.call.as_ref().map(|call| call.wait_until)
    }

    /// The most that the open auction may yet cost.
    pub fn exposure(&self, holdings: &Holdings) -> Money {
        let Some(call) = &self.call else { return Money::ZERO };
        let blocks = call.lot.blocks.saturating_sub(holdings.blocks_from(&call.lot.id));
        call.reserve.max(Money::ZERO).times(blocks) + call.lot.max_fees(blocks)
    }

    pub fn return_to_first_tier(&mut self) {
        self.tier = None;
    }

    /// A newcomer may be anywhere, and may take a price that the others refused.
    pub fn start_afresh_worldwide(&mut self) {
        self.tier = Some(Tier::International);
        self.supply = SupplyLimit::default();
    }

    pub fn stop(&mut self) {
        self.call = None;
    }

    fn tier(&self, market: &MarketTerms) -> Tier {
        self.tier.unwrap_or(market.first_tier)
    }

    /// Sends a lot and its reserve to the scheduler.
    pub fn call(
        &mut self,
        now: Time,
        terms: &PublicTerms,
        attempt: Attempt,
        lot: Arc<Lot>,
        reserve: Money,
        out: &mut Outbox,
    ) {
        if attempt.retry == 0 {
            self.started_this_tick += 1;
        }
        let scheduler = Address::scheduler(self.tier(&terms.market), &lot.flow.region, &terms.network);
        out.send(scheduler, Message::Call { lot: lot.clone(), reserve });
        let wait_until = now + terms.market.auction_time();
        self.call = Some(Call { attempt, lot, reserve, closing: None, retry: None, wait_until });
    }

    /// Gives the call whose wait is over, if there is one. An auction that was never heard of counts as cut short.
    pub fn take_finished(&mut self, now: Time, terms: &PublicTerms, holdings: &Holdings) -> Option<Call> {
        let call = self.call.as_ref().filter(|call| call.wait_until <= now)?;
        if call.closing.is_none() {
            let lot = call.lot.id.clone();
            let closing = Closing {
                tier: self.tier(&terms.market),
                unfilled: call.lot.blocks,
                is_thin: true,
                was_outpriced: false,
                was_cut_short: true,
            };
            self.close(now, terms, &lot, closing);
        }
        let mut call = self.call.take_if(|call| call.wait_until <= now)?;
        let is_challenge = matches!(call.attempt.goal, Goal::Challenge(_));
        let Some(closing) = call.closing.filter(|_| !is_challenge) else { return Some(call) };

        let capacity = holdings.capacity_at(call.lot.start);
        if closing.unfilled == 0 {
            self.supply.record_filled(capacity);
        } else {
            let can_widen = self.tier(&terms.market) != closing.tier;
            let shortfall = Shortfall { closing, can_widen, has_leases: !holdings.is_empty() };
            call.retry = call.attempt.next(&terms.market, shortfall);
            self.remember_shortage(now, terms, &call, closing, capacity);
        }
        Some(call)
    }

    /// `capacity` is all that is now leased for the start of the lot.
    fn remember_shortage(&mut self, now: Time, terms: &PublicTerms, call: &Call, closing: Closing, capacity: f64) {
        let shortage = if closing.was_outpriced {
            Shortage::Outpriced(call.reserve.dollars().max(0.0) / call.lot.block_bytes())
        } else if closing.was_cut_short {
            // A missing answer says nothing of the supply.
            return;
        } else {
            Shortage::SoldOut
        };
        self.supply.record(now, terms, shortage, capacity, call.retry.is_none());
        if call.attempt.goal == Goal::Crowd {
            self.failed.extend(call.attempt.slot);
        }
    }

    /// Takes in how an auction went. Gives its goal, if that is now met in full.
    pub fn close(&mut self, now: Time, terms: &PublicTerms, lot: &Name, closing: Closing) -> Option<Goal> {
        let market = &terms.market;
        let call = self.call.as_mut().filter(|call| call.lot.id == *lot && call.closing.is_none())?;
        call.closing = Some(closing);
        // Time for the winners to confirm, and for their leases to arrive.
        call.wait_until = now + market.reply_time().times(2);
        self.tier = Some(if closing.is_thin { closing.tier.wider().unwrap_or(closing.tier) } else { closing.tier });

        let goal = call.attempt.goal;
        // A lot of the largest size may have been too small.
        if closing.unfilled > 0 || call.lot.blocks == market.max_blocks || matches!(goal, Goal::Challenge(_)) {
            return None;
        }
        if goal == Goal::Crowd {
            // A pull-through lot starts before its list has come, and meets the need that a pushed one would from then.
            let listed_from = call.lot.copy_from + call.lot.upload.time_to_send(call.lot.content.size);
            self.met_until = call.lot.start.max(listed_from) + market.auction_time();
        }
        Some(goal)
    }
}
