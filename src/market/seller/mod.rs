//! The seller agent: it lists its sites, bids from its costs, and hosts what it wins.

mod calendar;
mod quote;
mod review;
mod site;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::lot::{Lease, Part, Stage};
use super::message::Listing;
use super::{Address, Input, Message, Outbox, Participant};
use crate::economics::prediction::OwnPredictor;
use crate::economics::strategy::Strategy;
use crate::market::{Command, HostedPart, Hosting};
use crate::network::Network;
use crate::scenario::{PriceChange, Scenario};
use crate::terms::{MarketTerms, Pricing};
use crate::units::{AuctionId, LeaseId, Name, Span, Time};
use calendar::Calendar;
use site::Site;

pub(crate) struct Seller {
    name: Name,
    market: MarketTerms,
    pricing: Pricing,
    network: Arc<Network>,
    sites: Vec<Site>,
    tick: Span,
    strategy: Box<dyn Strategy>,
    own_predictor: OwnPredictor,
    availability: f64,
    /// When it takes part in the market.
    membership: Range<Time>,
    price_changes: Vec<PriceChange>,
    /// The last lease that it had when its price changed.
    repriced_up_to: Option<LeaseId>,
    leases: BTreeMap<LeaseId, Lease>,
    calendar: Calendar,
    invited_to: BTreeSet<AuctionId>,
    /// When to send its listing or its withdrawal, until the registry confirms it.
    list_at: Option<Time>,
}

impl Seller {
    /// It takes its own profile and the market's public rules, and nothing of other providers.
    pub fn new(name: &Name, scenario: &Scenario, strategy: Box<dyn Strategy>) -> Self {
        let agent = scenario.agent(name);
        Self {
            name: name.clone(),
            market: scenario.spec.market.clone(),
            pricing: scenario.pricing(name),
            network: scenario.network.clone(),
            tick: scenario.spec.tick,
            strategy,
            own_predictor: OwnPredictor::default(),
            availability: agent.availability,
            membership: agent.membership(),
            price_changes: agent.price_changes.clone(),
            repriced_up_to: None,
            leases: BTreeMap::new(),
            sites: agent.sites().map(|(site, region, surrogate)| Site::new(site, region, surrogate)).collect(),
            calendar: Calendar::new(name.clone()),
            invited_to: BTreeSet::new(),
            list_at: (!agent.surrogates.is_empty()).then_some(agent.joins),
        }
    }

    pub fn predicting_by(self, own_predictor: OwnPredictor) -> Self {
        Self { own_predictor, ..self }
    }

    /// Takes up a lease that it had signed before its process ended.
    pub fn resume(&mut self, lease: Lease) {
        let blocks =
            |site: &Site| lease.parts.iter().filter(|part| part.site == site.name).map(|part| part.blocks).sum();
        self.calendar.resume(&lease, self.sites.iter().map(blocks).collect());
        self.leases.insert(lease.id, lease);
    }

    fn has_left(&self, now: Time) -> bool {
        self.membership.end <= now
    }

    /// Lists its sites, or withdraws them. Each wait for an answer is half as long again as all before it.
    fn list(&mut self, now: Time, out: &mut Outbox) {
        let listing = |site: &Site| Listing {
            site: site.name.clone(),
            region: site.region.clone(),
            services: site.surrogate.services.clone(),
        };
        let has_left = self.has_left(now);
        out.send(
            Address::Registry,
            Message::List { sites: self.sites.iter().filter(|_| !has_left).map(listing).collect() },
        );
        let waited = now - if has_left { self.membership.end } else { self.membership.start };
        self.list_at = Some(now + self.market.reply_time().times(2) + Span(waited.0 / 2));
    }

    /// Returns the sites that serve the lease, or none if the seller cannot.
    fn follow(&mut self, now: Time, lease: &Lease, out: &mut Outbox) -> Vec<Part> {
        if lease.stage != Stage::Offered {
            self.calendar.cut_short(lease.auction, lease.end);
            out.commands.push(Command::StopHosting { lease: lease.id, at: lease.end });
            if let Some(known) = self.leases.get_mut(&lease.id).filter(|known| known.version < lease.version) {
                *known = lease.clone();
            }
            return Vec::new();
        }
        let missing: Vec<_> = (0..self.sites.len()).map(|site| self.calendar.missing(site, &lease.lot, now)).collect();
        let is_new = self.calendar.commit(lease.auction, lease.blocks, out);
        let Some(promise) = self.calendar.get(lease.auction).filter(|promise| promise.plans.is_none()) else {
            return Vec::new();
        };
        let used =
            || self.sites.iter().zip(&promise.blocks_by_site).zip(&missing).filter(|((_, blocks), _)| **blocks > 0);
        if is_new {
            let lot = &lease.lot;
            let formula_ask = promise.costs.ask(self.market.bid(), self.pricing.psi).unwrap_or_default();
            self.strategy.won(lease.auction, lease.payment.dollars() - formula_ask);
            self.leases.insert(lease.id, lease.clone());
            let part = |((site, blocks), missing): ((&Site, &u32), &_)| HostedPart {
                site: site.name.clone(),
                egress: lot.block.times(*blocks),
                missing: *missing,
            };
            out.commands.push(Command::Host(Box::new(Hosting {
                lease: lease.id,
                auction: lease.auction,
                seller: self.name.clone(),
                flow: lot.flow.clone(),
                content: lot.content.clone(),
                parts: used().map(part).collect(),
                upload: lot.upload,
                fee_per_gb: lot.fee_per_gb,
                effort: Some(self.strategy.effort()).filter(|effort| (0.0..=1.0).contains(effort)).unwrap_or(1.0),
                copy_from: lot.copy_from,
                start: lot.start,
                end: lot.end,
            })));
        }
        used()
            .map(|((site, blocks), _)| Part { site: site.name.clone(), region: site.region.clone(), blocks: *blocks })
            .collect()
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) {
        match (&from, message) {
            (Address::Registry, Message::Listed { has_sites })
                if self.list_at.is_some() && has_sites != self.has_left(now) =>
            {
                self.list_at = Some(self.membership.end).filter(|end| has_sites && *end < Time::NEVER);
            }
            (Address::Scheduler(..), Message::Invite { lot, auction, permits, deadline })
                if self.invited_to.insert(auction) =>
            {
                let id = lot.id.clone();
                let answer = match self.answer(now, lot, auction, &permits, deadline, out) {
                    Ok(asks) => Message::Bid { lot: id, asks },
                    Err(reason) => Message::Decline { lot: id, reason: reason.into() },
                };
                out.send(from, answer);
            }
            (Address::Scheduler(..), Message::Lost { auction, .. }) => self.calendar.release_hold(auction, out),
            (Address::ClearingHouse, Message::Lease(lease)) => {
                let parts = self.follow(now, &lease, out);
                out.send(from, Message::acknowledge(&lease, parts));
            }
            _ => {}
        }
    }
}

impl Participant for Seller {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> crate::input::Result<()> {
        self.calendar.drop_lapsed(now, out);
        match input {
            Input::Message { from, message } => self.receive(now, from, message, out),
            Input::Sites(reports) => {
                self.sites
                    .iter_mut()
                    .zip(reports)
                    .for_each(|(site, report)| site.observe(report, self.market.history_ticks));
                self.review(now, out);
            }
            Input::Wake if self.list_at.is_some_and(|time| time <= now) => self.list(now, out),
            Input::Restart => self.calendar.release_all_holds(out),
            Input::Close => self.list_at = None,
            _ => {}
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.list_at.into_iter().chain(self.calendar.next_lapse()).min()
    }
}
