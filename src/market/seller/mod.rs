//! The seller agent: it lists its sites, bids from its costs, and hosts what it wins.

mod calendar;
mod quote;
mod site;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::lot::{Lease, Lot, Part, Stage};
use super::message::{Listing, Permit};
use super::{Address, Input, Message, Outbox, Participant};
use crate::delivery::{Command, HostedPart, Hosting};
use crate::economics::prediction::Forecaster;
use crate::input::Result;
use crate::journal::ForecastRow;
use crate::network::Network;
use crate::scenario::{Market, Pricing, Scenario};
use crate::units::{AuctionId, Money, Name, Span, Time};
use calendar::Calendar;
use site::Site;

/// How long an unanswered listing waits to be sent again.
const RELISTING_WAIT: Span = Span::SECOND.times(5);

pub(crate) struct Seller {
    name: Name,
    market: Market,
    pricing: Pricing,
    network: Arc<Network>,
    sites: Vec<Site>,
    calendar: Calendar,
    invited_to: BTreeSet<AuctionId>,
    /// When to send the listing, until the registry confirms it.
    list_at: Option<Time>,
}

impl Seller {
    /// It takes its own profile and the market's public rules, and nothing of other providers.
    pub fn new(name: &Name, scenario: &Scenario) -> Self {
        Self {
            name: name.clone(),
            market: scenario.spec.market.clone(),
            pricing: scenario.pricing(name),
            network: scenario.network.clone(),
            sites: scenario
                .agent(name)
                .sites()
                .map(|(site, region, surrogate)| Site::new(site, region, surrogate))
                .collect(),
            calendar: Calendar::new(name.clone()),
            invited_to: BTreeSet::new(),
            list_at: Some(Time::START),
        }
    }

    fn list(&mut self, now: Time, out: &mut Outbox) {
        let listing = |site: &Site| Listing {
            site: site.name.clone(),
            region: site.region.clone(),
            services: site.surrogate.services.clone(),
        };
        out.send(Address::Registry, Message::List { sites: self.sites.iter().map(listing).collect() });
        self.list_at = Some(now + RELISTING_WAIT + self.market.reply_time());
    }

    fn answer(
        &mut self,
        now: Time,
        lot: Arc<Lot>,
        auction: AuctionId,
        permits: &[Permit],
        deadline: Time,
        out: &mut Outbox,
    ) -> Message {
        let forecaster = Forecaster::new(&self.market, &self.pricing);
        let outlook = forecaster.outlook(&lot.evidence, lot.period());
        let plans = match self.plans(now, &lot, permits, &outlook) {
            Ok(plans) => plans,
            Err(reason) => return Message::Decline { lot: lot.id.clone(), reason: reason.into() },
        };
        let (id, agent) = (lot.id.clone(), self.name.clone());
        out.log(ForecastRow {
            lot: id.clone(),
            agent,
            predictor: forecaster.predictor,
            used: true,
            requests: outlook.hot_requests,
        });
        out.log(self.quote_row(auction, &plans));
        let asks = plans.iter().map(|plan| Money::price(plan.costs.ask(self.pricing.psi))).collect();
        self.calendar.hold(auction, lot, plans, deadline.max(now) + self.market.auction_time(), out);
        Message::Bid { lot: id, asks }
    }

    /// Returns the sites that serve the lease, or none if the seller cannot.
    fn follow(&mut self, now: Time, lease: &Lease, out: &mut Outbox) -> Vec<Part> {
        if lease.stage != Stage::Offered {
            self.calendar.cut_short(lease.auction, lease.end);
            out.commands.push(Command::StopHosting { lease: lease.id, at: lease.end });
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
            (Address::Registry, Message::Listed) => self.list_at = None,
            (Address::Scheduler(..), Message::Invite { lot, auction, permits, deadline })
                if self.invited_to.insert(auction) =>
            {
                let answer = self.answer(now, lot, auction, &permits, deadline, out);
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
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        self.calendar.drop_lapsed(now, out);
        match input {
            Input::Message { from, message } => self.receive(now, from, message, out),
            Input::Sites(reports) => {
                self.sites
                    .iter_mut()
                    .zip(reports)
                    .for_each(|(site, report)| site.observe(report, self.market.history_ticks));
            }
            Input::Wake if self.list_at.is_some_and(|time| time <= now) => self.list(now, out),
            Input::Close => self.list_at = None,
            _ => {}
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.list_at.into_iter().chain(self.calendar.next_lapse()).min()
    }
}
