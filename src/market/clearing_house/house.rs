//! The life of a lease: offered, signed, paid for, perhaps cut short, and ended.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::account::LeaseAccount;
use super::ledger::Ledger;
use super::reputations::Reputations;
use super::updates::Updates;
use super::vos::Vos;
use crate::economics::clearing::Award;
use crate::input::Result;
use crate::journal::{Departure, Ending, LeaseCacheRow, LeaseSiteRow, NoticeRow};
use crate::market::address::Address;
use crate::market::budget::Budget;
use crate::market::durable::Durable;
use crate::market::edge::{ClaimOutcome, Meter};
use crate::market::lease::{Lease, Part, Stage};
use crate::market::lot::Lot;
use crate::market::message::Message;
use crate::market::participant::{Input, Outbox, Participant, Transport};
use crate::terms::MarketTerms;
use crate::units::{AuctionId, LeaseId, Money, Name, Time};

/// The participant that holds every lease and all money.
pub(crate) struct ClearingHouse {
    market: MarketTerms,
    state: State,
    budgets: BTreeMap<Name, Budget>,
    updates: Updates,
    /// Every auction that it has had the awards of, so that a repeated message makes no second lease.
    awarded: BTreeSet<AuctionId>,
    is_closed: bool,
}

/// A clearing house's books.
#[derive(Default, Deserialize, Serialize)]
pub(crate) struct State {
    ledger: Ledger,
    vos: Vos,
    reputations: Reputations,
    /// The leases that have not ended.
    accounts: BTreeMap<LeaseId, LeaseAccount>,
    /// The deadline for each winner's confirmation.
    offers: BTreeMap<LeaseId, Time>,
    leases_offered: LeaseId,
}

impl State {
    fn lease_mut(&mut self, id: LeaseId) -> Option<&mut Lease> {
        self.accounts.get_mut(&id).map(|account| &mut account.lease)
    }

    /// A lease that is signed, and not yet cut short.
    fn running_lease_mut(&mut self, id: LeaseId) -> Option<&mut Lease> {
        self.lease_mut(id).filter(|lease| lease.stage == Stage::Signed && !lease.is_cut_short())
    }
}

impl ClearingHouse {
    /// `budgets` has the limit of each buyer that has one.
    pub fn new(market: MarketTerms, budgets: BTreeMap<Name, Money>, transport: Transport) -> Self {
        Self {
            state: State::default(),
            budgets: budgets.into_iter().map(|(buyer, limit)| (buyer, Budget::new(limit))).collect(),
            updates: Updates::new(transport, market.reply_time()),
            awarded: BTreeSet::new(),
            is_closed: false,
            market,
        }
    }

    fn receive(&mut self, now: Time, from: Address, message: Message, out: &mut Outbox) -> Result<()> {
        match (from, message) {
            (Address::Scheduler(..), Message::Awarded { lot, auction, awards }) if self.awarded.insert(auction) => {
                for award in awards {
                    self.offer(now, &lot, auction, award, out)?;
                }
            }
            (from, Message::Acknowledge { lease, version, parts, .. }) => {
                self.updates.acknowledge(from.clone(), lease, version);
                self.confirm(now, &from, lease, parts, out)?;
            }
            (Address::Seller(seller), Message::Notice { lease, reason, .. }) => {
                self.record_notice(now, &seller, lease, reason, out)
            }
            (Address::Buyer(buyer), Message::Release { lease, at, .. }) => self.release(now, &buyer, lease, at, out),
            (Address::DecisionPoint, Message::ReputationNoted { seller, since }) => {
                self.state.reputations.confirm(&seller, since)
            }
            _ => {}
        }
        Ok(())
    }

    /// Puts an award's payment in escrow, and asks its winner to confirm.
    fn offer(&mut self, now: Time, lot: &Arc<Lot>, auction: AuctionId, award: Award, out: &mut Outbox) -> Result<()> {
        self.state.leases_offered += 1;
        let id = self.state.leases_offered;
        let lease = Lease {
            id,
            version: 1,
            auction,
            lot: lot.clone(),
            seller: award.seller,
            blocks: award.blocks,
            payment: award.payment_micros,
            stage: Stage::Offered,
            parts: Vec::new(),
            end: lot.end,
            notice: None,
        };
        let account = LeaseAccount::open(lease.clone(), &mut self.state.ledger, out)?;
        self.state.accounts.insert(id, account);
        if self.is_closed {
            return self.end_lease(now, id, Ending::RunEnded, out);
        }
        if let Some(budget) = self.budgets.get_mut(lease.buyer()) {
            budget.charge(&lease);
            if budget.left() < Money::ZERO {
                return self.end_lease(now, id, Ending::OverBudget, out);
            }
        }
        self.state.offers.insert(id, now + self.market.auction_time());
        self.updates.send(now, lease.seller_address(), &lease, out);
        Ok(())
    }

    /// Signs an offered lease if its winner has named sites for all of it, and else ends it.
    fn confirm(&mut self, now: Time, from: &Address, id: LeaseId, parts: Vec<Part>, out: &mut Outbox) -> Result<()> {
        let Some(LeaseAccount { lease, .. }) = self.state.accounts.get_mut(&id) else { return Ok(()) };
        if lease.stage != Stage::Offered || *from != lease.seller_address() {
            return Ok(());
        }
        if parts.iter().map(|part| part.blocks).sum::<u32>() != lease.blocks {
            return self.end_lease(now, id, Ending::Unconfirmed, out);
        }
        self.state.offers.remove(&id);
        lease.stage = Stage::Signed;
        lease.parts = parts;
        lease.version += 1;
        let vo = self.state.vos.join(lease, out);
        for part in &lease.parts {
            let storage = part.storage.unwrap_or(lease.lot.content.storage());
            out.log(LeaseSiteRow {
                lease: id,
                auction: lease.auction,
                vo,
                seller: lease.seller.clone(),
                site: part.site.clone(),
                egress_bps: lease.lot.block.times(part.blocks),
                storage_bytes: storage.list,
            });
            if !lease.lot.content.is_pushed() {
                let site = part.site.clone();
                out.log(LeaseCacheRow { lease: id, auction: lease.auction, site, cache_bytes: storage.cache });
            }
        }
        self.updates.send(now, lease.buyer_address(), lease, out);
        Ok(())
    }

    /// Records a seller's notice. The lease serves on until its buyer lets it go.
    fn record_notice(&mut self, now: Time, seller: &Name, id: LeaseId, reason: Departure, out: &mut Outbox) {
        let Some(lease) = self.state.running_lease_mut(id) else { return };
        if lease.seller == *seller && lease.notice.is_none() {
            lease.notice = Some(reason);
            out.log(NoticeRow { lease: id, auction: lease.auction, seller: seller.clone(), reason });
            self.updates.announce_change(now, lease, out);
        }
    }

    /// Cuts a lease short at its buyer's wish, but no sooner than its seller can hear of that.
    fn release(&mut self, now: Time, buyer: &Name, id: LeaseId, at: Time, out: &mut Outbox) {
        let at = at.max(now + self.market.reply_time());
        let Some(lease) = self.state.running_lease_mut(id) else { return };
        if lease.buyer() == buyer && at < lease.end {
            lease.end = at;
            self.updates.announce_change(now, lease, out);
        }
    }

    /// The one way out for a lease: it empties the escrow, frees the budget, leaves the VO and tells both parties.
    fn end_lease(&mut self, now: Time, id: LeaseId, ending: Ending, out: &mut Outbox) -> Result<()> {
        let Some(account) = self.state.accounts.remove(&id) else { return Ok(()) };
        self.state.offers.remove(&id);
        let mut lease = account.close(now, ending, &mut self.state.ledger, out)?;
        if let Some(budget) = self.budgets.get_mut(lease.buyer()) {
            budget.charge(&lease);
        }
        if ending == Ending::Breached {
            self.state.reputations.breach(now, &lease.seller);
        }
        self.state.vos.leave(&lease, out);
        self.updates.announce_change(now, &mut lease, out);
        Ok(())
    }

    /// Counts a tick's service, and ends the leases whose time is up or that are in breach.
    fn read_meters(&mut self, now: Time, meters: &[Meter], out: &mut Outbox) -> Result<()> {
        for meter in meters {
            if let Some(account) = self.state.accounts.get_mut(&meter.lease)
                && account.lease.stage == Stage::Signed
            {
                account.add_service(now, meter, &mut self.state.ledger, out)?;
            }
        }
        let due: Vec<_> =
            self.state.accounts.iter().filter_map(|(id, account)| Some((*id, account.due_ending(now)?))).collect();
        for (id, ending) in due {
            self.end_lease(now, id, ending, out)?;
        }
        Ok(())
    }

    /// A lease that is paid on claims ends when it is accounted for, and not by the clock.
    fn settle_claim(&mut self, now: Time, outcome: ClaimOutcome, out: &mut Outbox) -> Result<()> {
        let id = outcome.lease();
        let Some(account) = self.state.accounts.get_mut(&id) else { return Ok(()) };
        match outcome {
            ClaimOutcome::Agreed { meter, is_last } => {
                account.add_service(now, &meter, &mut self.state.ledger, out)?;
                match account.due_ending(now) {
                    Some(ending) if is_last || ending == Ending::Breached => self.end_lease(now, id, ending, out),
                    _ => Ok(()),
                }
            }
            ClaimOutcome::Disputed(_) => {
                account.lease.end = account.lease.end.min(now);
                self.updates.announce_change(now, &mut account.lease, out);
                Ok(())
            }
            ClaimOutcome::Ruled(meter) => {
                account.add_service(now, &meter, &mut self.state.ledger, out)?;
                self.end_lease(now, id, Ending::Ruled, out)
            }
        }
    }

    fn end_tick(&mut self, now: Time, out: &mut Outbox) {
        self.state.reputations.publish(now, out);
        self.state.vos.disband_idle_since(now - self.market.linger, out);
    }

    /// Ends the offers that were not confirmed in time, and repeats what was not acknowledged.
    fn wake(&mut self, now: Time, out: &mut Outbox) -> Result<()> {
        let lapsed: Vec<_> = self.state.offers.extract_if(.., |_, deadline| *deadline <= now).collect();
        for (id, _) in lapsed {
            self.end_lease(now, id, Ending::Unconfirmed, out)?;
        }
        self.updates.repeat_due(now, out);
        Ok(())
    }

    fn close(&mut self, now: Time, out: &mut Outbox) -> Result<()> {
        self.is_closed = true;
        while let Some(&id) = self.state.accounts.keys().next() {
            self.end_lease(now, id, Ending::RunEnded, out)?;
        }
        self.state.vos.disband_idle_since(Time::NEVER, out);
        self.state.ledger.log_balances(out);
        Ok(())
    }
}

impl Participant for ClearingHouse {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        match input {
            Input::Message { from, message } => self.receive(now, from, message, out)?,
            Input::Tick => self.end_tick(now, out),
            Input::Meters(meters) => {
                self.read_meters(now, &meters, out)?;
                self.end_tick(now, out);
            }
            Input::Claim(outcome) => self.settle_claim(now, outcome, out)?,
            Input::BackedOut(seller) => {
                self.state.reputations.breach(now, &seller);
                self.state.reputations.publish(now, out);
            }
            Input::Wake => self.wake(now, out)?,
            Input::Close => self.close(now, out)?,
            _ => {}
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Time> {
        self.state.offers.values().copied().chain(self.updates.next_due()).min()
    }
}

impl Durable for ClearingHouse {
    type State = State;

    fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    fn forget_seen_messages(&mut self) {
        self.awarded.clear();
    }
}
