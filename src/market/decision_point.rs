//! The policy decision point. It is asked before a site is listed and before a seller is invited, and never sees an ask.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::durable::durable;
use super::lot::Lot;
use super::message::{Candidate, Listing, Permit};
use super::{Address, Input, Message, Outbox, Participant, SPOTLESS};
use crate::input::Result;
use crate::journal::DecisionRow;
use crate::policy::{Action, Decision, Policies, Question};
use crate::scenario::Scenario;
use crate::units::{AuctionId, Money, Name, Time};

/// A decision, with the highest amount that it allows where it is about one.
type Answer = (Option<i64>, Decision);

pub(crate) struct DecisionPoint {
    policies: Arc<Policies>,
    scenario: Arc<Scenario>,
    /// The same few questions come up in every auction.
    answered: FxHashMap<Question, Answer>,
    /// Each with the time since which it holds.
    reputations: FxHashMap<Name, (Time, u32)>,
}

durable!(DecisionPoint { reputations: FxHashMap<Name, (Time, u32)> });

impl DecisionPoint {
    pub fn new(policies: Arc<Policies>, scenario: Arc<Scenario>) -> Self {
        Self { policies, scenario, answered: FxHashMap::default(), reputations: FxHashMap::default() }
    }

    fn decide(&mut self, question: &Question) -> Answer {
        self.answered.entry(question.clone()).or_insert_with(|| (None, self.policies.decide(question))).clone()
    }

    fn vet_listing(&mut self, provider: Name, mut sites: Vec<Listing>, out: &mut Outbox) -> Message {
        sites.retain(|listing| {
            let question = Question::list(&provider, &listing.site);
            logged(None, &question, self.decide(&question), out).is_ok()
        });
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
        let reserve = self.permitted_reserve(lot, auction, reserve, out);
        let (mut permitted, mut barred) = (Vec::new(), Vec::new());
        for Candidate { seller, sites } in candidates.into_iter().filter(|_| reserve.is_some()) {
            let answers: Vec<_> = sites.iter().map(|site| self.permit(lot, auction, &seller, site, out)).collect();
            let permits: Vec<_> = answers.iter().flatten().cloned().collect();
            match answers.into_iter().find_map(std::result::Result::err) {
                Some(denial) if permits.is_empty() => barred.push((seller, denial.reason().into())),
                _ => permitted.push((seller, permits)),
            }
        }
        Message::Vetted { lot: lot.id.clone(), reserve, permitted, barred }
    }

    fn permitted_reserve(&self, lot: &Lot, auction: AuctionId, reserve: Money, out: &mut Outbox) -> Option<Money> {
        let flow = &lot.flow;
        let question =
            |per_gb| Question::buy(&flow.provider, &flow.catalogue, &self.scenario.network, &flow.region, per_gb);
        let per_gb = (reserve.0 as f64 / lot.block_gb()).ceil().max(0.0) as i64;
        let ceiling =
            logged(Some(auction), &question(per_gb), self.policies.ceiling(0, per_gb, question), out).ok()??;
        Some(if ceiling < per_gb { Money((ceiling as f64 * lot.block_gb()) as i64) } else { reserve })
    }

    /// A site needs leave to store the content, to serve it and to bid.
    fn permit(
        &mut self,
        lot: &Lot,
        auction: AuctionId,
        seller: &Name,
        site: &Name,
        out: &mut Outbox,
    ) -> std::result::Result<Permit, Decision> {
        let holding = Question::replicate(seller, site, &lot.flow.provider, &lot.flow.catalogue);
        for question in [&holding, &holding.serve(&self.scenario.network, &lot.flow.region)] {
            logged(Some(auction), question, self.decide(question), out)?;
        }
        let reputation = self.reputations.get(seller).map_or(SPOTLESS, |(_, reputation)| *reputation).into();
        let by_hour = self.scenario.hours_touched(lot.period()).map(|hour| {
            let question = |share| holding.bid(hour, reputation, share);
            self.answered.entry(question(100)).or_insert_with(|| self.policies.highest_share(question)).clone()
        });
        let strictest = by_hour.min_by_key(|(ceiling, _)| *ceiling).unwrap_or_default();
        let share = logged(Some(auction), &holding.bid(0, reputation, 0), strictest, out)?;
        Ok(Permit { site: site.clone(), share_percent: share.unwrap_or(0).unsigned_abs() })
    }
}

fn logged(
    auction: Option<AuctionId>,
    question: &Question,
    (ceiling, decision): Answer,
    out: &mut Outbox,
) -> std::result::Result<Option<i64>, Decision> {
    let about_content = question.action != Action::List;
    out.log(DecisionRow {
        auction,
        action: question.action,
        provider: question.provider.clone(),
        site: (question.action != Action::Buy).then(|| question.site.clone()),
        owner: about_content.then(|| question.owner.clone()),
        catalogue: about_content.then(|| question.catalogue.clone()),
        reputation: (question.action == Action::Bid).then_some(question.reputation as u32),
        allowed: decision.allowed,
        share_percent: ceiling.filter(|_| question.action == Action::Bid),
        reserve_per_gb_micros: ceiling.filter(|_| question.action == Action::Buy).map(Money),
        policies: decision.policies.clone(),
        error: decision.error.as_deref().map(Name::from),
    });
    if decision.allowed { Ok(ceiling) } else { Err(decision) }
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
                let known = self.reputations.entry(seller.clone()).or_insert((since, reputation));
                *known = (since, reputation).max(*known);
                Message::ReputationNoted { seller, since }
            }
            _ => return Ok(()),
        };
        out.send(from, answer);
        Ok(())
    }
}
