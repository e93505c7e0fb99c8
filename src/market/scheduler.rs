//! The VO scheduler: the auctioneer of one region, one country or the world.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::durable::durable;
use super::lot::Lot;
use super::message::{Candidate, Closing, Exclusion, Permit};
use super::{Address, Input, Message, Outbox, Participant};
use crate::economics::clearing::{Auction, Bid, Outcome};
use crate::input::Result;
use crate::journal::{AbsenceRow, AuctionRow, AuctionStatus, AwardRow, BidRow, Standing};
use crate::network::Network;
use crate::terms::{MarketTerms, Payment, Tier};
use crate::units::{AuctionId, Money, Name, Time, seed};

/// With fewer sellers than this there is no competition, and the lot moves up a tier.
const MIN_RIVALS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
enum Awaiting {
    Matches,
    Vetting,
    Bids,
}

#[derive(Deserialize, Serialize)]
struct OpenAuction {
    lot: Arc<Lot>,
    reserve: Money,
    awaiting: Awaiting,
    deadline: Time,
    /// Known once the registry has answered.
    number: Option<AuctionId>,
    invited: BTreeSet<Name>,
    bids: Vec<Bid>,
    absences: Vec<(Standing, Exclusion)>,
}

pub(crate) struct Scheduler {
    tier: Tier,
    market: MarketTerms,
    network: Arc<Network>,
    seed: u64,
    open: BTreeMap<Name, OpenAuction>,
    called: BTreeSet<Name>,
}

durable!(Scheduler { open: BTreeMap<Name, OpenAuction> } forgets called);

impl Scheduler {
    pub fn new(tier: Tier, market: MarketTerms, network: Arc<Network>, seed: u64) -> Self {
        Self { tier, market, network, seed, open: BTreeMap::new(), called: BTreeSet::new() }
    }

    fn call(&mut self, now: Time, lot: Arc<Lot>, reserve: Money, out: &mut Outbox) {
        if !self.called.insert(lot.id.clone()) {
            return;
        }
        out.send(Address::Registry, Message::Publish { lot: lot.clone(), tier: self.tier });
        let auction = OpenAuction {
            lot,
            reserve,
            awaiting: Awaiting::Matches,
            deadline: now + self.market.reply_time(),
            number: None,
            invited: BTreeSet::new(),
            bids: Vec::new(),
            absences: Vec::new(),
        };
        self.keep(auction);
    }

    fn keep(&mut self, auction: OpenAuction) {
        self.open.insert(auction.lot.id.clone(), auction);
    }

    /// Takes out an auction, if it is waiting for this step.
    fn take(&mut self, lot: &Name, step: Awaiting) -> Option<OpenAuction> {
        self.open.get(lot).filter(|auction| auction.awaiting == step)?;
        self.open.remove(lot)
    }

    /// Passes the lot to the scheduler above, if it has too few sellers here and there is one.
    fn refer(&self, auction: &OpenAuction, sellers: usize, out: &mut Outbox) -> bool {
        let Some(wider) = self.tier.wider().filter(|_| sellers < MIN_RIVALS) else { return false };
        let call = Message::Call { lot: auction.lot.clone(), reserve: auction.reserve };
        out.send(Address::scheduler(wider, &auction.lot.flow.region, &self.network), call);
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
        if self.refer(&auction, candidates.len(), out) {
            return;
        }
        out.send(
            Address::DecisionPoint,
            Message::Vet { lot: auction.lot.clone(), auction: number, reserve: auction.reserve, candidates },
        );
        (auction.number, auction.awaiting, auction.deadline) =
            (Some(number), Awaiting::Vetting, now + self.market.reply_time());
        self.keep(auction);
    }

    fn invite(
        &mut self,
        now: Time,
        mut auction: OpenAuction,
        reserve: Option<Money>,
        permitted: Vec<(Name, Vec<Permit>)>,
        out: &mut Outbox,
    ) {
        let (Some(reserve), Some(number)) = (reserve, auction.number) else {
            return self.close(auction, Some(AuctionStatus::Barred), out);
        };
        if self.refer(&auction, permitted.len(), out) {
            return;
        }
        let deadline = now + self.market.bid_window;
        (auction.reserve, auction.awaiting, auction.deadline) = (reserve, Awaiting::Bids, deadline);
        for (seller, permits) in permitted {
            auction.invited.insert(seller.clone());
            out.send(
                Address::Seller(seller),
                Message::Invite { lot: auction.lot.clone(), auction: number, permits, deadline },
            );
        }
        self.close_if_all_answered(auction, out);
    }

    /// A seller's first answer counts, and only if it was invited.
    fn answer(&mut self, lot: &Name, seller: Name, answer: std::result::Result<Vec<Money>, Name>, out: &mut Outbox) {
        let Some(mut auction) = self.take(lot, Awaiting::Bids) else { return };
        if auction.invited.remove(&seller) {
            match answer.map(|asks_micros| Bid { seller: seller.clone(), asks_micros }) {
                Ok(bid) if bid.is_well_formed() => auction.bids.push(bid),
                Ok(_) => auction.absences.push((Standing::Declined, (seller, "an ask was out of range".into()))),
                Err(reason) => auction.absences.push((Standing::Declined, (seller, reason))),
            }
        }
        self.close_if_all_answered(auction, out);
    }

    fn close_if_all_answered(&mut self, auction: OpenAuction, out: &mut Outbox) {
        if auction.invited.is_empty() { self.close(auction, None, out) } else { self.keep(auction) }
    }

    /// Clears the bids and tells everyone, unless `cancelled` says why there is nothing to clear.
    fn close(&self, mut open: OpenAuction, cancelled: Option<AuctionStatus>, out: &mut Outbox) {
        let lot = open.lot.clone();
        open.bids.sort_by(|one, other| one.seller.cmp(&other.seller));
        let auction = Auction {
            blocks: lot.blocks,
            reserve_micros: open.reserve,
            bids: if cancelled.is_some() { Vec::new() } else { std::mem::take(&mut open.bids) },
            lottery: seed::stream(self.seed, &["lottery", &lot.id]).next_u32(),
            payment: self.market.payment(),
        };
        let outcome = auction.clear();
        let is_thin = outcome.unfilled > 0
            || outcome.awards.iter().any(|award| auction.without(&award.seller).clear().unfilled > 0);
        let most_each = if auction.payment == Payment::SecondLowest { 1 } else { usize::MAX };
        let offered: usize = auction.bids.iter().map(|bid| bid.asks_micros.len().min(most_each)).sum();
        let was_outpriced = outcome.unfilled > 0 && offered > (lot.blocks - outcome.unfilled) as usize;
        let was_cut_short = cancelled == Some(AuctionStatus::Abandoned) || !open.invited.is_empty();
        let closing = Closing { tier: self.tier, unfilled: outcome.unfilled, is_thin, was_outpriced, was_cut_short };
        let closed = Message::Closed { lot: lot.id.clone(), closing };
        out.send(Address::Buyer(lot.flow.provider.clone()), closed);
        let Some(number) = open.number else { return };
        let losers = auction
            .bids
            .iter()
            .map(|bid| &bid.seller)
            .filter(|seller| outcome.awards.iter().all(|award| award.seller != **seller));
        for seller in losers.chain(&open.invited) {
            out.send(Address::Seller(seller.clone()), Message::Lost { lot: lot.id.clone(), auction: number });
        }
        self.log(number, open, auction, &outcome, cancelled, out);
        if !outcome.awards.is_empty() {
            out.send(Address::ClearingHouse, Message::Awarded { lot, auction: number, awards: outcome.awards });
        }
    }

    fn log(
        &self,
        number: AuctionId,
        open: OpenAuction,
        auction: Auction,
        outcome: &Outcome,
        cancelled: Option<AuctionStatus>,
        out: &mut Outbox,
    ) {
        let silent =
            open.invited.into_iter().map(|seller| (Standing::Silent, (seller, "no answer came in time".into())));
        for (standing, (seller, reason)) in open.absences.into_iter().chain(silent) {
            out.log(AbsenceRow { auction: number, seller, standing, reason });
        }
        let result = match outcome.unfilled {
            0 => AuctionStatus::Filled,
            _ if !outcome.awards.is_empty() => AuctionStatus::Partial,
            _ if !auction.bids.is_empty() => AuctionStatus::Unfilled,
            _ => AuctionStatus::NoBids,
        };
        for Bid { seller, asks_micros } in auction.bids {
            out.log(BidRow { auction: number, seller, asks_micros });
        }
        out.log(AuctionRow {
            auction: number,
            lot: open.lot.id.clone(),
            tier: self.tier,
            blocks: auction.blocks,
            reserve_micros: auction.reserve_micros,
            lottery: auction.lottery,
            payment: auction.payment,
            status: cancelled.unwrap_or(result),
            unfilled: outcome.unfilled,
        });
        for award in &outcome.awards {
            out.log(AwardRow {
                auction: number,
                seller: award.seller.clone(),
                blocks: award.blocks,
                payment_micros: award.payment_micros,
            });
        }
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) {
        match (from, message) {
            (Address::Buyer(_) | Address::Scheduler(..), Message::Call { lot, reserve }) => {
                self.call(now, lot, reserve, out)
            }
            (Address::Registry, Message::Matches { lot, auction: number, candidates, unmatched }) => {
                if let Some(mut auction) = self.take(&lot, Awaiting::Matches) {
                    auction.absences.extend(unmatched.into_iter().map(|exclusion| (Standing::Unmatched, exclusion)));
                    self.vet(now, auction, number, candidates, out);
                }
            }
            (Address::DecisionPoint, Message::Vetted { lot, reserve, permitted, barred }) => {
                if let Some(mut auction) = self.take(&lot, Awaiting::Vetting) {
                    auction.absences.extend(barred.into_iter().map(|exclusion| (Standing::Barred, exclusion)));
                    self.invite(now, auction, reserve, permitted, out);
                }
            }
            (Address::Seller(seller), Message::Bid { lot, asks }) => self.answer(&lot, seller, Ok(asks), out),
            (Address::Seller(seller), Message::Decline { lot, reason }) => self.answer(&lot, seller, Err(reason), out),
            _ => {}
        }
    }
}

impl Participant for Scheduler {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        // Deadlines come first, so that an answer at the deadline is late whatever order things arrive in.
        let has_crashed = matches!(input, Input::Restart);
        let overdue: Vec<_> = self.open.extract_if(.., |_, auction| has_crashed || auction.deadline <= now).collect();
        for (_, auction) in overdue {
            let cancelled = (has_crashed || auction.awaiting != Awaiting::Bids).then_some(AuctionStatus::Abandoned);
            self.close(auction, cancelled, out);
        }
        if let Input::Message { from, message } = input {
            self.receive(now, from, message, out);
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.open.values().map(|auction| auction.deadline).min()
    }
}
