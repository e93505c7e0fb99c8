//! One flow's buying: when to call an auction, and what to do when it closes.

use std::sync::Arc;

use super::Terms;
use super::holdings::{Holdings, Purchases};
use super::proposal::Proposal;
use super::watch::Watch;
use crate::demand::ObjectSizes;
use crate::market::lot::Lot;
use crate::market::message::Closing;
use crate::market::{Address, Message, Outbox};
use crate::scenario::{Catalogue, Crowd, Flow, Tier};
use crate::units::{Money, Name, Span, Time};

/// Bounds the auctions, retries aside, that one tick's news can start.
const ROUNDS_PER_TICK: u32 = 4;
const LEAST_RAISE: f64 = 1.02;

/// What a round of auctions is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Crowd,
    /// An index into the desk's planned events.
    Event(usize),
}

#[derive(Clone, Copy)]
struct Attempt {
    goal: Goal,
    retry: u32,
    /// The same sellers turned the last reserve down, so only a higher one is worth calling.
    must_raise: bool,
}

enum State {
    Idle,
    Calling {
        attempt: Attempt,
        lot: Arc<Lot>,
        reserve: Money,
        give_up_at: Time,
    },
    /// The auction has closed, and its leases are on their way.
    Settling {
        next: Option<Attempt>,
        until: Time,
    },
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
    pub watch: Watch,
    pub holdings: Holdings,
    /// Declared events, each with whether it is provided for.
    events: Vec<(Crowd, bool)>,
    state: State,
    refusal: Refusal,
    /// Where to call. It widens after a thin auction, and narrows again when no lease is left.
    tier: Option<Tier>,
    /// The last time that it held no lease.
    pub idle_at: Time,
    rounds_this_tick: u32,
    /// Short-term needs that start by this time have been met in this tick.
    met_until: Time,
}

impl Desk {
    pub fn new(flow: Flow, catalogue: Catalogue, sizes: ObjectSizes, events: Vec<Crowd>, tick: Span) -> Self {
        Self {
            flow,
            catalogue,
            sizes,
            watch: Watch::new(tick),
            holdings: Holdings::default(),
            events: events.into_iter().map(|event| (event, false)).collect(),
            state: State::Idle,
            refusal: Refusal::default(),
            tier: None,
            idle_at: Time::START,
            rounds_this_tick: 0,
            met_until: Time::START,
        }
    }

    pub fn refused_price(&self, now: Time) -> f64 {
        if now < self.refusal.until { self.refusal.price } else { 0.0 }
    }

    pub fn begin_tick(&mut self) {
        (self.rounds_this_tick, self.met_until) = (0, Time::START);
        if self.holdings.is_empty() && matches!(self.state, State::Idle) {
            (self.tier, self.idle_at) = (None, self.watch.as_of);
        }
    }

    pub fn next_wake(&self) -> Option<Time> {
        match self.state {
            State::Idle => None,
            State::Calling { give_up_at: time, .. } | State::Settling { until: time, .. } => Some(time),
        }
    }

    /// Moves on from a wait that is over, and calls the next auction if one is worth it.
    pub fn act(&mut self, now: Time, terms: &Terms, purchases: &Purchases, lots_called: &mut u32, out: &mut Outbox) {
        if let State::Calling { lot, give_up_at, .. } = &self.state
            && *give_up_at <= now
        {
            let (id, tier) = (lot.id.clone(), self.tier.unwrap_or(terms.market.first_tier));
            self.closed(now, terms, &id, Closing { tier, unfilled: lot.blocks, is_thin: true, was_outpriced: false });
        }
        let retry = match self.state {
            State::Idle => None,
            State::Settling { next, until } if until <= now => next,
            _ => return,
        };
        self.state = State::Idle;
        let known = |(event, is_done): &(Crowd, bool)| {
            !is_done && now < event.start && event.notice.is_some_and(|notice| event.start <= now + notice)
        };
        let events =
            self.events.iter().enumerate().filter(|(_, event)| known(event)).map(|(index, _)| Goal::Event(index));
        let goals = [Goal::Crowd].into_iter().chain(events).filter(|_| self.rounds_this_tick < ROUNDS_PER_TICK);
        let mut attempts = retry.into_iter().chain(goals.map(|goal| Attempt { goal, retry: 0, must_raise: false }));
        let Some((attempt, proposal)) =
            attempts.find_map(|attempt| Some((attempt, self.proposal(now, terms, purchases, attempt)?)))
        else {
            return;
        };

        self.rounds_this_tick += u32::from(attempt.retry == 0);
        *lots_called += 1;
        let (reserve, forecast) = (proposal.reserve, proposal.outlook.hot_requests);
        let lot = self.publish(format!("{}#{lots_called}", self.flow.provider).into(), proposal, terms, out);
        self.watch.score_later(lot.clone(), self.holdings.is_empty().then_some(forecast));
        out.send(
            Address::scheduler(self.tier.unwrap_or(terms.market.first_tier), &self.flow.region, &terms.network),
            Message::Call { lot: lot.clone(), reserve },
        );
        self.state = State::Calling { attempt, lot, reserve, give_up_at: now + terms.market.auction_time() };
    }

    fn proposal(
        &self,
        now: Time,
        terms: &Terms,
        purchases: &Purchases,
        Attempt { goal, retry, must_raise }: Attempt,
    ) -> Option<Proposal> {
        let needs = match goal {
            Goal::Crowd => self.crowd_needs(now, terms, retry > 0 && retry == terms.market.retries),
            Goal::Event(index) => self.event_need(now, terms, &self.events[index].0).into_iter().collect(),
        };
        needs
            .into_iter()
            .filter(|need| goal != Goal::Crowd || need.start > self.met_until)
            .filter_map(|need| self.propose(now, terms, purchases, need, retry))
            .find(|proposal| !must_raise || proposal.reserve_per_byte > LEAST_RAISE * self.refused_price(now))
    }

    pub fn closed(&mut self, now: Time, terms: &Terms, closed_lot: &Name, closing: Closing) {
        let State::Calling { attempt, lot, reserve, .. } = &self.state else { return };
        if lot.id != *closed_lot {
            return;
        }
        let (market, unfilled) = (&terms.market, closing.unfilled);
        let next_tier = closing.tier.wider().filter(|_| closing.is_thin).unwrap_or(closing.tier);
        let must_raise = closing.was_outpriced && next_tier == closing.tier;
        let next = (unfilled > 0 && attempt.retry < market.retries).then(|| Attempt {
            retry: attempt.retry + 1,
            must_raise,
            ..*attempt
        });
        if unfilled > 0 {
            let memory =
                if next.is_some() { self.refusal.memory } else { self.refusal.memory.times(2).min(market.lease) }
                    .max(self.watch.tick);
            self.refusal =
                Refusal { price: reserve.dollars().max(0.0) / lot.block_bytes(), until: now + memory, memory };
        } else {
            self.refusal = Refusal::default();
            match attempt.goal {
                _ if lot.blocks == market.max_blocks => {}
                Goal::Event(index) => self.events[index].1 = true,
                Goal::Crowd => self.met_until = lot.start + market.auction_time(),
            }
        }
        if unfilled > 0 && next.is_none() {
            self.rounds_this_tick = ROUNDS_PER_TICK;
        }
        self.tier = Some(next_tier);
        self.state = State::Settling { next, until: now + market.reply_time().times(2) };
    }

    pub fn stop(&mut self) {
        self.state = State::Idle;
    }
}
