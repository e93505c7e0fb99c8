//! Taking an auction through its steps: matching, vetting, bidding and closing.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::open_auction::{Awaiting, ClearingRules, OpenAuction};
use crate::input::Result;
use crate::journal::{AuctionStatus, Standing};
use crate::market::address::Address;
use crate::market::durable::Durable;
use crate::market::lot::Lot;
use crate::market::message::{Candidate, Message, Permit};
use crate::market::participant::{Input, Outbox, Participant};
use crate::terms::{PublicTerms, Tier};
use crate::units::{AuctionId, Money, Name, Time, seed};

/// With fewer sellers than this there is no competition, and the lot moves up a tier.
const MIN_RIVALS: usize = 2;

/// The auctioneer. It alone sees both the reserve and the bids.
pub(crate) struct Scheduler {
    tier: Tier,
    terms: PublicTerms,
    /// Decides ties, so no provider may know it.
    seed: u64,
    state: State,
    /// Every lot that it has had, so that a repeated call opens no second auction.
    called: BTreeSet<Name>,
}

/// A scheduler's open auctions, by lot.
#[derive(Default, Deserialize, Serialize)]
pub(crate) struct State {
    open: BTreeMap<Name, OpenAuction>,
}

impl Scheduler {
    pub fn new(tier: Tier, terms: PublicTerms, seed: u64) -> Self {
        Self { tier, terms, seed, state: State::default(), called: BTreeSet::new() }
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) {
        match (from, message) {
            (Address::Buyer(_) | Address::Scheduler(..), Message::Call { lot, reserve }) => {
                self.open(now, lot, reserve, out)
            }
            (Address::Registry, Message::Matches { lot, auction: number, candidates, unmatched }) => {
                if let Some(mut auction) = self.take(&lot, Awaiting::Matches) {
                    auction.exclude(Standing::Unmatched, unmatched);
                    self.vet(now, auction, number, candidates, out);
                }
            }
            (Address::DecisionPoint, Message::Vetted { lot, reserve, permitted, barred }) => {
                if let Some(mut auction) = self.take(&lot, Awaiting::Vetting) {
                    auction.exclude(Standing::Barred, barred);
                    self.invite(now, auction, reserve, permitted, out);
                }
            }
            (Address::Seller(seller), Message::Bid { lot, asks }) => {
                if let Some(mut auction) = self.take(&lot, Awaiting::Bids) {
                    auction.add_bid(seller, asks);
                    self.close_if_all_answered(auction, out);
                }
            }
            (Address::Seller(seller), Message::Decline { lot, reason }) => {
                if let Some(mut auction) = self.take(&lot, Awaiting::Bids) {
                    auction.add_decline(seller, reason);
                    self.close_if_all_answered(auction, out);
                }
            }
            _ => {}
        }
    }

    /// Takes out an auction, if it is waiting for this step. Unless it then closes, it must be put back.
    fn take(&mut self, lot: &Name, step: Awaiting) -> Option<OpenAuction> {
        if self.state.open.get(lot)?.awaiting == step { self.state.open.remove(lot) } else { None }
    }

    fn keep_open(&mut self, auction: OpenAuction) {
        self.state.open.insert(auction.lot.id.clone(), auction);
    }

    fn open(&mut self, now: Time, lot: Arc<Lot>, reserve: Money, out: &mut Outbox) {
        if !self.called.insert(lot.id.clone()) {
            return;
        }
        out.send(Address::Registry, Message::Publish { lot: lot.clone(), tier: self.tier });
        self.keep_open(OpenAuction::new(lot, reserve, now + self.terms.market.reply_time()));
    }

    /// Passes the lot to the scheduler above, if it has too few sellers here and there is one. Returns whether it did.
    fn refer_upwards(&self, auction: &OpenAuction, sellers: usize, out: &mut Outbox) -> bool {
        if sellers >= MIN_RIVALS {
            return false;
        }
        let Some(wider) = self.tier.wider() else { return false };
        let call = Message::Call { lot: auction.lot.clone(), reserve: auction.reserve };
        out.send(Address::scheduler(wider, &auction.lot.flow.region, &self.terms.network), call);
        true
    }

    fn vet(
        &mut self,
        now: Time,
        mut auction: OpenAuction,
        number: AuctionId,
        candidates: Vec<Candidate>,
        out: &mut Outbox,
    ) {
        // Even too few candidates are vetted, so that one whom policy bars makes no difference to when a lot moves up.
        let question = Message::Vet { lot: auction.lot.clone(), auction: number, reserve: auction.reserve, candidates };
        out.send(Address::DecisionPoint, question);
        auction.number = Some(number);
        auction.wait_for(Awaiting::Vetting, now + self.terms.market.reply_time());
        self.keep_open(auction);
    }

    fn invite(
        &mut self,
        now: Time,
        mut auction: OpenAuction,
        reserve: Option<Money>,
        permitted: Vec<(Name, Vec<Permit>)>,
        out: &mut Outbox,
    ) {
        let Some((reserve, number)) = reserve.zip(auction.number) else {
            return self.close(auction, Some(AuctionStatus::Barred), out);
        };
        if self.refer_upwards(&auction, permitted.len(), out) {
            return;
        }
        let deadline = now + self.terms.market.bid_window;
        auction.reserve = reserve;
        auction.wait_for(Awaiting::Bids, deadline);
        for (seller, permits) in permitted {
            auction.unanswered.insert(seller.clone());
            let invitation = Message::Invite { lot: auction.lot.clone(), auction: number, permits, deadline };
            out.send(Address::Seller(seller), invitation);
        }
        self.close_if_all_answered(auction, out);
    }

    fn close_if_all_answered(&mut self, auction: OpenAuction, out: &mut Outbox) {
        if auction.unanswered.is_empty() { self.close(auction, None, out) } else { self.keep_open(auction) }
    }

    fn close(&self, auction: OpenAuction, cancelled: Option<AuctionStatus>, out: &mut Outbox) {
        let rules = ClearingRules {
            tier: self.tier,
            payment: self.terms.market.payment(),
            lottery: seed::stream(self.seed, &["lottery", &auction.lot.id]).next_u32(),
        };
        auction.close(rules, cancelled, out);
    }

    /// An auction that was taking bids clears with those that it has. Any other is abandoned, as are all after a crash.
    fn close_overdue(&mut self, now: Time, has_crashed: bool, out: &mut Outbox) {
        let overdue: Vec<_> =
            self.state.open.extract_if(.., |_, auction| has_crashed || auction.deadline <= now).collect();
        for (_, auction) in overdue {
            let is_abandoned = has_crashed || auction.awaiting != Awaiting::Bids;
            self.close(auction, is_abandoned.then_some(AuctionStatus::Abandoned), out);
        }
    }
}

impl Participant for Scheduler {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        // Deadlines come first, so that an answer at the deadline is late whatever order things arrive in.
        self.close_overdue(now, matches!(input, Input::Restart), out);
        if let Input::Message { from, message } = input {
            self.receive(now, from, message, out);
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.state.open.values().map(|auction| auction.deadline).min()
    }
}

impl Durable for Scheduler {
    type State = State;

    fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    fn forget_seen_messages(&mut self) {
        self.called.clear();
    }
}
