//! One flow's buying: when to call an auction, and what to do when it closes.

use std::cell::RefCell;
use std::sync::Arc;

use super::holdings::Holdings;
use super::hot_set::HotSet;
use super::needs::Need;
use super::proposal::Proposal;
use super::watch::Watch;
use super::{Office, Terms};
use crate::demand::ObjectClasses;
use crate::journal::Term;
use crate::market::lot::Lot;
use crate::market::message::Closing;
use crate::market::{Address, Message, Outbox};
use crate::scenario::{Catalogue, Crowd};
use crate::terms::Tier;
use crate::traffic::{Flow, ObjectSizes};
use crate::units::{LeaseId, Money, Name, Span, Time};

/// Bounds the auctions, retries aside, that one tick's news can start.
const ROUNDS_PER_TICK: u32 = 4;
const MIN_RAISE: f64 = 1.02;

/// What a round of auctions is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Crowd,
    /// An index into the desk's planned events.
    Event(usize),
    /// To see whether a newcomer will take over this lease for less.
    Challenge(LeaseId),
}

#[derive(Clone, Copy)]
struct Attempt {
    goal: Goal,
    retry: u32,
    /// The same sellers turned the last reserve down, so only a higher one is worth calling.
    must_raise: bool,
}

struct Call {
    attempt: Attempt,
    lot: Arc<Lot>,
    reserve: Money,
    /// Once it has closed, its leases are on their way.
    has_closed: bool,
    next: Option<Attempt>,
    wait_until: Time,
}

/// A reserve that bought nothing. The buyer offers no less until it is forgotten.
#[derive(Clone, Copy, Default)]
struct Refusal {
    /// Dollars per byte of capacity.
    price: f64,
    until: Time,
    /// Doubles with each round that fails, up to a lease's length.
    memory: Span,
}

pub(super) struct Desk {
    pub flow: Flow,
    pub catalogue: Catalogue,
    pub sizes: ObjectSizes,
    pub object_classes: Arc<ObjectClasses>,
    pub watch: Watch,
    /// The last that it chose.
    pub hot_set: RefCell<Option<HotSet>>,
    pub holdings: Holdings,
    /// The last time that it held no lease.
    pub idle_at: Time,
    /// Declared events, each with whether it is provided for.
    events: Vec<(Crowd, bool)>,
    to_challenge: Vec<LeaseId>,
    call: Option<Call>,
    refusal: Refusal,
    /// Where to call. It widens after a thin auction, and narrows again when no lease is left.
    tier: Option<Tier>,
    rounds_this_tick: u32,
    /// Short-term needs that start by this time have been met in this tick.
    met_until: Time,
}

impl Desk {
    pub fn new(
        flow: Flow,
        catalogue: Catalogue,
        sizes: ObjectSizes,
        object_classes: Arc<ObjectClasses>,
        events: Vec<Crowd>,
        tick: Span,
    ) -> Self {
        Self {
            flow,
            catalogue,
            sizes,
            object_classes,
            watch: Watch::new(tick),
            hot_set: RefCell::default(),
            holdings: Holdings::default(),
            idle_at: Time::START,
            events: events.into_iter().map(|event| (event, false)).collect(),
            to_challenge: Vec::new(),
            call: None,
            refusal: Refusal::default(),
            tier: None,
            rounds_this_tick: 0,
            met_until: Time::START,
        }
    }

    pub fn refused_price(&self, now: Time) -> f64 {
        if now < self.refusal.until { self.refusal.price } else { 0.0 }
    }

    /// The events that it has been told of.
    pub fn events(&self) -> impl Iterator<Item = &Crowd> {
        self.events.iter().map(|(event, _)| event).filter(|event| event.is_known_at(self.watch.as_of))
    }

    /// A long-term lease is going, so its event must be provided for again.
    pub fn reopen_events(&mut self) {
        self.events.iter_mut().for_each(|(_, is_done)| *is_done = false);
    }

    pub fn challenge_all(&mut self) {
        self.to_challenge = self.holdings.staying_leases().map(|lease| lease.id).collect();
        (self.tier, self.refusal) = (Some(Tier::International), Refusal::default());
    }

    pub fn begin_tick(&mut self) {
        (self.rounds_this_tick, self.met_until) = (0, Time::START);
        if self.holdings.is_empty() && self.call.is_none() {
            (self.tier, self.idle_at) = (None, self.watch.as_of);
        }
    }

    pub fn next_wake(&self) -> Option<Time> {
        self.call.as_ref().map(|call| call.wait_until)
    }

    /// The most that its open auction may yet cost.
    pub fn exposure(&self) -> Money {
        let cost = |call: &Call| {
            let blocks = call.lot.blocks.saturating_sub(self.holdings.blocks_from(&call.lot.id));
            call.reserve.max(Money::ZERO).times(blocks) + call.lot.most_fees(blocks)
        };
        self.call.as_ref().map_or(Money::ZERO, cost)
    }

    /// Moves on from a wait that is over, and calls the next auction if one is worth it.
    pub fn act(&mut self, now: Time, terms: &Terms, office: &mut Office, out: &mut Outbox) {
        if let Some(call) = self.call.as_ref().filter(|call| !call.has_closed && call.wait_until <= now) {
            let closing = Closing {
                tier: self.tier(terms),
                unfilled: call.lot.blocks,
                is_thin: true,
                was_outpriced: false,
                was_cut_short: true,
            };
            self.closed(now, terms, &call.lot.id.clone(), closing);
        }
        let finished = self.call.take_if(|call| call.wait_until <= now);
        if self.call.is_some() {
            return;
        }
        finished.iter().for_each(|call| self.release_replaced(now, &call.lot));
        let mut attempts = finished.and_then(|call| call.next).into_iter().chain(self.goals(now));
        match attempts.find_map(|attempt| Some((attempt, self.proposal(now, terms, office, attempt)?))) {
            Some((attempt, proposal)) => self.place_call(now, terms, office, attempt, proposal, out),
            None => self.release_unneeded(now, terms),
        }
        self.holdings.send_releases(out);
    }

    fn goals(&self, now: Time) -> Vec<Attempt> {
        // Once an event has begun, its own history is the better guide, unless a long-term lease needs a successor.
        let needs_successor = self.holdings.under_notice(Term::Long).next().is_some();
        let is_open = |(event, is_done): &(Crowd, bool)| {
            !is_done && event.is_known_at(now) && (now < event.start || needs_successor)
        };
        let events = (0..self.events.len()).filter(|index| is_open(&self.events[*index])).map(Goal::Event);
        let challenges = self.to_challenge.iter().copied().map(Goal::Challenge);
        let goals = events.chain([Goal::Crowd]).chain(challenges).filter(|_| self.rounds_this_tick < ROUNDS_PER_TICK);
        goals.map(|goal| Attempt { goal, retry: 0, must_raise: false }).collect()
    }

    fn proposal(&self, now: Time, terms: &Terms, office: &mut Office, attempt: Attempt) -> Option<Proposal> {
        let is_last_retry = attempt.retry > 0 && attempt.retry == terms.market.retries;
        let needs = match attempt.goal {
            Goal::Crowd => {
                if let Some(earlier) = self.earlier_hot_set(&terms.market) {
                    self.first_proposal(
                        now,
                        terms,
                        office,
                        attempt,
                        self.crowd_needs(now, terms, is_last_retry, || Some(earlier)),
                    )?;
                }
                self.crowd_needs(now, terms, is_last_retry, || self.current_hot_set(&terms.market))
            }
            Goal::Event(index) => self.event_need(now, terms, &self.events[index].0).into_iter().collect(),
            Goal::Challenge(id) => {
                let lease = self.holdings.staying_leases().find(|lease| lease.id == id)?;
                return self.propose_challenge(terms, office, self.challenge_need(now, terms, lease)?, lease);
            }
        };
        self.first_proposal(now, terms, office, attempt, needs)
    }

    fn first_proposal(
        &self,
        now: Time,
        terms: &Terms,
        office: &mut Office,
        attempt: Attempt,
        needs: Vec<Need>,
    ) -> Option<Proposal> {
        let Attempt { goal, retry, must_raise } = attempt;
        let unmet = needs.into_iter().filter(|need| goal != Goal::Crowd || need.start > self.met_until);
        let mut proposals = unmet.filter_map(|need| self.propose(now, terms, office, need, retry));
        proposals.find(|proposal| !must_raise || proposal.reserve_per_byte() > MIN_RAISE * self.refused_price(now))
    }

    fn place_call(
        &mut self,
        now: Time,
        terms: &Terms,
        office: &mut Office,
        attempt: Attempt,
        proposal: Proposal,
        out: &mut Outbox,
    ) {
        self.rounds_this_tick += u32::from(attempt.retry == 0);
        self.to_challenge.retain(|lease| attempt.goal != Goal::Challenge(*lease));
        office.lots_called += 1;
        let (reserve, forecast) = (proposal.reserve, proposal.outlook.hot_requests);
        let lot = self.publish(format!("{}#{}", self.flow.provider, office.lots_called).into(), proposal, terms, out);
        self.watch.score_later(lot.clone(), self.holdings.is_empty().then_some(forecast));
        let scheduler = Address::scheduler(self.tier(terms), &self.flow.region, &terms.network);
        out.send(scheduler, Message::Call { lot: lot.clone(), reserve });
        self.call = Some(Call {
            attempt,
            lot,
            reserve,
            has_closed: false,
            next: None,
            wait_until: now + terms.market.auction_time(),
        });
    }

    fn tier(&self, terms: &Terms) -> Tier {
        self.tier.unwrap_or(terms.market.first_tier)
    }

    pub fn closed(&mut self, now: Time, terms: &Terms, lot: &Name, closing: Closing) {
        let Some(call) = self.call.as_mut().filter(|call| call.lot.id == *lot && !call.has_closed) else { return };
        let (market, attempt) = (&terms.market, call.attempt);
        let next_tier = closing.tier.wider().filter(|_| closing.is_thin).unwrap_or(closing.tier);
        (call.has_closed, call.wait_until, self.tier) = (true, now + market.reply_time().times(2), Some(next_tier));
        match attempt.goal {
            Goal::Challenge(_) => {}
            _ if closing.unfilled > 0 => {
                let must_raise = closing.was_outpriced && next_tier == closing.tier;
                call.next = (attempt.retry < market.retries).then_some(Attempt {
                    retry: attempt.retry + 1,
                    must_raise,
                    ..attempt
                });
                if closing.was_cut_short && !closing.was_outpriced {
                    return;
                }
                let mut memory = self.refusal.memory.max(self.watch.tick);
                if call.next.is_none() {
                    (memory, self.rounds_this_tick) = (memory.times(2).min(market.lease), ROUNDS_PER_TICK);
                }
                self.refusal = Refusal {
                    price: call.reserve.dollars().max(0.0) / call.lot.block_bytes(),
                    until: now + memory,
                    memory,
                };
            }
            _ if call.lot.blocks == market.max_blocks => self.refusal = Refusal::default(),
            Goal::Event(index) => (self.events[index].1, self.refusal) = (true, Refusal::default()),
            Goal::Crowd => {
                (self.met_until, self.refusal) = (call.lot.start + market.auction_time(), Refusal::default())
            }
        }
    }

    pub fn stop(&mut self) {
        self.call = None;
    }
}
