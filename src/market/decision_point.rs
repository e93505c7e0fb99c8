//! The policy decision point. It is asked before a site is listed and before a seller is invited, and never sees an ask.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::address::Address;
use super::durable::Durable;
use super::lot::Lot;
use super::message::{Candidate, Listing, MAX_REPUTATION, Message, Permit};
use super::participant::{Input, Outbox, Participant};
use crate::input::Result;
use crate::journal::DecisionRow;
use crate::network::Network;
use crate::policy::{Action, Decision, Policies, Question};
use crate::terms::PublicTerms;
use crate::units::{AuctionId, Money, Name, Time};

/// Where policies read a lease's length, there is no end to the questions that an exchange may be asked.
const MAX_CACHED_ANSWERS: usize = 500_000;

/// A decision, with the highest amount that it allows where it is about one.
#[derive(Clone, Default)]
struct Answer {
    ceiling: Option<i64>,
    decision: Decision,
}

impl From<(Option<i64>, Decision)> for Answer {
    fn from((ceiling, decision): (Option<i64>, Decision)) -> Self {
        Self { ceiling, decision }
    }
}

/// The participant that holds the policies.
pub(crate) struct DecisionPoint {
    terms: PublicTerms,
    policies: Arc<Policies>,
    /// A cache, since the same few questions come up in every auction.
    answered: FxHashMap<Question, Answer>,
    state: State,
}

/// What a decision point has learnt.
#[derive(Default, Deserialize, Serialize)]
pub(crate) struct State {
    /// Each with the time since which it holds.
    reputations: FxHashMap<Name, (Time, u32)>,
}

impl DecisionPoint {
    pub fn new(terms: PublicTerms, policies: Arc<Policies>) -> Self {
        Self { terms, policies, answered: FxHashMap::default(), state: State::default() }
    }

    fn network(&self) -> &Network {
        &self.terms.network
    }

    /// Asks a question of yes or no, and logs the answer.
    fn decide(&mut self, auction: Option<AuctionId>, question: &Question, out: &mut Outbox) -> Decision {
        let ask = || Answer { ceiling: None, decision: self.policies.decide(question) };
        let answer = self.answered.entry(question.clone()).or_insert_with(ask);
        out.log(decision_row(auction, question, answer));
        answer.decision.clone()
    }

    fn vet_listing(&mut self, provider: Name, mut sites: Vec<Listing>, out: &mut Outbox) -> Message {
        sites.retain(|listing| self.decide(None, &Question::list(&provider, &listing.site), out).allowed);
        Message::ListingVetted { provider, sites }
    }

    fn vet(
        &mut self,
        lot: &Lot,
        auction: AuctionId,
        reserve: Money,
        candidates: Vec<Candidate>,
        out: &mut Outbox,
    ) -> Message {
        if self.answered.len() > MAX_CACHED_ANSWERS {
            self.answered.clear();
        }
        let mut permitted = Vec::new();
        let mut barred = Vec::new();
        let Some(reserve) = self.permitted_reserve(lot, auction, reserve, out) else {
            return Message::Vetted { lot: lot.id.clone(), reserve: None, permitted, barred };
        };
        for Candidate { seller, sites } in candidates {
            let mut permits = Vec::new();
            let mut first_denial = None;
            for site in &sites {
                match self.permit(lot, auction, &seller, site, out) {
                    Ok(permit) => permits.push(permit),
                    Err(denial) => first_denial = first_denial.or(Some(denial)),
                }
            }
            match first_denial {
                Some(denial) if permits.is_empty() => barred.push((seller, denial.reason().into())),
                _ => permitted.push((seller, permits)),
            }
        }
        Message::Vetted { lot: lot.id.clone(), reserve: Some(reserve), permitted, barred }
    }

    /// The reserve, lowered to the policies' ceiling on a GB. Gives nothing if the buyer may not buy at any price.
    fn permitted_reserve(&self, lot: &Lot, auction: AuctionId, reserve: Money, out: &mut Outbox) -> Option<Money> {
        let lease = self.policies.lease_shape(lot.term, lot.duration());
        let question = |per_gb| Question::buy(&lot.flow, self.network(), lease, per_gb);
        let per_gb = (reserve.0 as f64 / lot.block_gb()).ceil().max(0.0) as i64;
        let answer = Answer::from(self.policies.ceiling(0, per_gb, question));
        out.log(decision_row(Some(auction), &question(per_gb), &answer));
        if !answer.decision.allowed {
            return None;
        }
        let ceiling = answer.ceiling?;
        Some(if ceiling < per_gb { Money((ceiling as f64 * lot.block_gb()) as i64) } else { reserve })
    }

    /// A site needs permission to store the content, to serve it and to bid. The error is the first denial.
    fn permit(
        &mut self,
        lot: &Lot,
        auction: AuctionId,
        seller: &Name,
        site: &Name,
        out: &mut Outbox,
    ) -> std::result::Result<Permit, Decision> {
        let replicate = Question::replicate(seller, site, &lot.flow.provider, &lot.flow.catalogue);
        let serve = replicate.serve(self.network(), &lot.flow.region);
        for question in [&replicate, &serve] {
            let decision = self.decide(Some(auction), question, out);
            if !decision.allowed {
                return Err(decision);
            }
        }

        let reputation =
            self.state.reputations.get(seller).map_or(MAX_REPUTATION, |(_, reputation)| *reputation).into();
        let lease = self.policies.lease_shape(lot.term, lot.duration());
        let by_hour = self.terms.hours_touched(lot.period()).map(|hour| {
            let question = |share| replicate.bid(lease, hour, reputation, share);
            self.answered.entry(question(100)).or_insert_with(|| self.policies.highest_share(question).into()).clone()
        });
        let strictest = by_hour.min_by_key(|answer| answer.ceiling).unwrap_or_default();
        out.log(decision_row(Some(auction), &replicate.bid(lease, 0, reputation, 0), &strictest));
        if !strictest.decision.allowed {
            return Err(strictest.decision);
        }
        Ok(Permit { site: site.clone(), share_percent: strictest.ceiling.unwrap_or(0).unsigned_abs() })
    }

    /// Keeps the later of two reputations, since their messages may cross.
    fn note_reputation(&mut self, seller: Name, reputation: u32, since: Time) -> Message {
        let known = self.state.reputations.entry(seller.clone()).or_insert((since, reputation));
        *known = (since, reputation).max(*known);
        Message::ReputationNoted { seller, since }
    }
}

fn decision_row(auction: Option<AuctionId>, question: &Question, Answer { ceiling, decision }: &Answer) -> DecisionRow {
    let action = question.action;
    let is_about_content = action != Action::List;
    DecisionRow {
        auction,
        action,
        provider: question.provider.clone(),
        site: (action != Action::Buy).then(|| question.site.clone()),
        owner: is_about_content.then(|| question.owner.clone()),
        catalogue: is_about_content.then(|| question.catalogue.clone()),
        reputation: (action == Action::Bid).then_some(question.reputation as u32),
        allowed: decision.allowed,
        share_percent: if action == Action::Bid { *ceiling } else { None },
        reserve_per_gb_micros: if action == Action::Buy { ceiling.map(Money) } else { None },
        policies: decision.policies.clone(),
        error: decision.error.as_deref().map(Name::from),
    }
}

impl Participant for DecisionPoint {
    fn handle(&mut self, _: Time, input: Input, out: &mut Outbox) -> Result<()> {
        let Input::Message { from, message } = input else { return Ok(()) };
        let answer = match (&from, message) {
            (Address::Registry, Message::VetListing { provider, sites }) => self.vet_listing(provider, sites, out),
            (Address::Scheduler(..), Message::Vet { lot, auction, reserve, candidates }) => {
                self.vet(&lot, auction, reserve, candidates, out)
            }
            (Address::ClearingHouse, Message::Reputation { seller, reputation, since }) => {
                self.note_reputation(seller, reputation, since)
            }
            _ => return Ok(()),
        };
        out.send(from, answer);
        Ok(())
    }
}

impl Durable for DecisionPoint {
    type State = State;

    fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }
}
