//! The seller as a participant: it answers invitations, and follows its leases.

use std::collections::{BTreeMap, BTreeSet};

use super::calendar::{Calendar, Promise};
use super::invitations::{Invitation, Invitations};
use super::listing::Lister;
use super::notice::Review;
use super::prices::PriceSchedule;
use super::quote::{Bidder, Declined, Planner};
use super::site::Site;
use super::storage::Missing;
use super::terms::SellerTerms;
use crate::economics::bid;
use crate::input::Result;
use crate::market::address::Address;
use crate::market::edge::{Command, HostedPart, Hosting, SiteReport};
use crate::market::lease::{Lease, Part, Stage};
use crate::market::message::Message;
use crate::market::participant::{Input, Outbox, Participant};
use crate::terms::PublicTerms;
use crate::units::{AuctionId, LeaseId, Money, Time};

/// One provider's seller.
pub(crate) struct Seller {
    public: PublicTerms,
    sites: Vec<Site>,
    calendar: Calendar,
    lister: Lister,
    prices: PriceSchedule,
    bidder: Bidder,
    leases: BTreeMap<LeaseId, Lease>,
    /// So that a repeated invitation gets no second bid.
    invited_to: BTreeSet<AuctionId>,
    invitations: Invitations,
}

impl Seller {
    pub fn new(public: PublicTerms, own: SellerTerms) -> Self {
        let sites: Vec<_> =
            own.sites.into_iter().map(|site| Site::new(site, &public, own.min_price_per_gb, own.bills_end)).collect();
        Self {
            public,
            calendar: Calendar::new(own.name.clone()),
            lister: Lister::new(sites.iter().map(Site::listing).collect(), own.membership),
            prices: PriceSchedule::new(own.pricing, own.price_changes),
            bidder: Bidder {
                name: own.name,
                availability: own.availability,
                strategy: own.strategy,
                predictor: own.predictor,
            },
            sites,
            leases: BTreeMap::new(),
            invited_to: BTreeSet::new(),
            invitations: Invitations::default(),
        }
    }

    /// Takes up a lease that it had signed before its process ended.
    pub fn resume(&mut self, lease: Lease) {
        let blocks_at =
            |site: &Site| lease.parts.iter().filter(|part| part.site == site.terms.name).map(|part| part.blocks).sum();
        self.calendar.resume(&lease, self.sites.iter().map(blocks_at).collect());
        self.leases.insert(lease.id, lease);
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) {
        match (&from, message) {
            (Address::Registry, Message::Listed { has_sites }) => self.lister.confirm(now, has_sites),
            (Address::Scheduler(..), Message::Invite { lot, auction, permits, deadline })
                if self.invited_to.insert(auction) =>
            {
                self.invitations.add(now, Invitation { from, lot, auction, permits, deadline });
            }
            (Address::Scheduler(..), Message::Lost { auction, .. }) => self.calendar.release_hold(auction, out),
            (Address::ClearingHouse, Message::Lease(lease)) if lease.stage == Stage::Offered => {
                let parts = self.take_offer(now, &lease, out);
                out.send(from, Message::acknowledge(&lease, parts));
            }
            (Address::ClearingHouse, Message::Lease(lease)) => {
                self.follow_lease(&lease, out);
                out.send(from, Message::acknowledge(&lease, Vec::new()));
            }
            _ => {}
        }
    }

    fn answer_invitations(&mut self, now: Time, out: &mut Outbox) {
        while let Some(invitation) = self.invitations.take_smallest() {
            let lot = invitation.lot.id.clone();
            let answer = match self.bid(now, &invitation, out) {
                Ok(asks) => Message::Bid { lot, asks },
                Err(declined) => Message::Decline { lot, reason: declined.reason().into() },
            };
            out.send(invitation.from, answer);
        }
    }

    /// Its asks, for which it then holds capacity, or why it declines.
    fn bid(
        &mut self,
        now: Time,
        invitation: &Invitation,
        out: &mut Outbox,
    ) -> std::result::Result<Vec<Money>, Declined> {
        let &Invitation { ref lot, ref permits, auction, deadline, .. } = invitation;
        let planner = Planner {
            now,
            public: &self.public,
            sites: &self.sites,
            calendar: &self.calendar,
            waiting: &self.invitations,
        };
        let outlook = self.bidder.forecast(&self.public.market, &self.prices.current, lot);
        if self.lister.has_left(now) {
            return Err(Declined::HasLeft);
        }
        let mut offer = planner.offer(lot, permits, &outlook, self.bidder.availability)?;
        let quote = self.bidder.quote(&self.public.market, self.prices.current.psi, lot, auction, &mut offer.plans)?;

        out.log(self.bidder.forecast_row(&self.public.market, lot, &outlook));
        out.log(quote.row);
        for row in planner.site_rows(&self.bidder.name, auction, lot, &offer) {
            out.log(row);
        }
        let hold_until = deadline.max(now) + self.public.market.auction_time();
        let site_plans = offer.site_plans();
        self.calendar.hold(auction, lot.clone(), offer.plans, site_plans, hold_until, out);
        Ok(quote.asks)
    }

    /// Returns the sites that will serve an offered lease, or none if the seller's hold has lapsed.
    fn take_offer(&mut self, now: Time, lease: &Lease, out: &mut Outbox) -> Vec<Part> {
        // Before the commitment, which would count as having the content.
        let missing: Vec<_> = (0..self.sites.len()).map(|site| self.calendar.missing(site, &lease.lot, now)).collect();
        let is_new = self.calendar.commit(lease.auction, lease.blocks, out);
        let Some(promise) = self.calendar.get(lease.auction).filter(|promise| !promise.is_hold()) else {
            return Vec::new();
        };
        if is_new {
            let formula_ask = bid::ask(&promise.costs, self.public.market.bid(), self.prices.current.psi);
            self.bidder.strategy.won(lease.auction, lease.payment.dollars() - formula_ask.unwrap_or_default());
            self.leases.insert(lease.id, lease.clone());
            out.order(Command::Host(Box::new(self.hosting(lease, promise, &missing))));
        }
        let part = |(site, blocks): (usize, u32)| {
            let terms = &self.sites[site].terms;
            let storage = Some(promise.storage_at(site)).filter(|storage| *storage != lease.lot.content.storage());
            Part { site: terms.name.clone(), region: terms.region.clone(), blocks, storage }
        };
        promise.sites_used().map(part).collect()
    }

    /// `missing` has what each site lacks.
    fn hosting(&self, lease: &Lease, promise: &Promise, missing: &[Missing]) -> Hosting {
        let lot = &lease.lot;
        let part = |(site, blocks): (usize, u32)| {
            let plan = promise.site_plans[site];
            let (missing, to_transcode) = missing[site].under(plan, &lot.content);
            HostedPart {
                site: self.sites[site].terms.name.clone(),
                egress: lot.block.times(blocks),
                plan,
                storage: promise.storage_at(site),
                missing,
                to_transcode,
            }
        };
        Hosting {
            lease: lease.id,
            auction: lease.auction,
            seller: self.bidder.name.clone(),
            flow: lot.flow.clone(),
            content: lot.content.clone(),
            parts: promise.sites_used().map(part).collect(),
            upload: lot.upload,
            fee_per_gb: lot.fee_per_gb,
            effort: self.bidder.effort(),
            copy_from: lot.copy_from,
            start: lot.start,
            end: lot.end,
        }
    }

    /// Takes in a change to a lease that is signed or has ended.
    fn follow_lease(&mut self, lease: &Lease, out: &mut Outbox) {
        self.calendar.cut_short(lease.auction, lease.end);
        out.order(Command::StopHosting { lease: lease.id, at: lease.end });
        if let Some(known) = self.leases.get_mut(&lease.id)
            && known.version < lease.version
        {
            *known = lease.clone();
        }
    }

    /// Takes in a tick, and gives notice on the leases that it would rather pay to leave.
    ///
    /// A notice is repeated each tick until the clearing house's copy of the lease shows it.
    fn end_tick(&mut self, now: Time, reports: Vec<SiteReport>, out: &mut Outbox) {
        for (site, report) in self.sites.iter_mut().zip(reports) {
            site.observe(now, report, self.public.tick);
        }
        self.prices.advance(now, self.leases.keys().last().copied());
        self.leases.retain(|_, lease| lease.end > now);

        let review = Review {
            now,
            step: self.public.step(),
            has_left_market: self.lister.has_left(now),
            prices: &self.prices,
            sites: &self.sites,
            calendar: &self.calendar,
        };
        for lease in self.leases.values().filter(|lease| lease.notice.is_none() && !lease.is_cut_short()) {
            if let Some(reason) = review.reason_to_leave(lease) {
                out.send(
                    Address::ClearingHouse,
                    Message::Notice { lot: lease.lot.id.clone(), lease: lease.id, reason },
                );
            }
        }
    }
}

impl Participant for Seller {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        self.calendar.drop_lapsed(now, out);
        match input {
            Input::Message { from, message } => self.receive(now, from, message, out),
            Input::Sites(reports) => self.end_tick(now, reports, out),
            Input::Wake => {
                self.lister.wake(now, self.public.market.reply_time(), out);
                self.answer_invitations(now, out);
            }
            Input::Restart => self.calendar.release_all_holds(out),
            Input::Close => self.lister.stop(),
            _ => {}
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        [self.lister.next_wake(), self.invitations.next_wake(), self.calendar.next_lapse()].into_iter().flatten().min()
    }
}
