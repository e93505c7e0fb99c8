//! The clearing house: it keeps the leases, the VOs and the ledger for all schedulers.

mod account;
mod ledger;
mod reckoning;
mod reputations;
mod updates;
mod vos;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(crate) use ledger::{escrow_account, provider_account};
pub(crate) use reckoning::Reckoning;
pub(crate) use reputations::SPOTLESS;

use super::budget::Budget;
use super::durable::durable;
use super::lot::{Lease, Lot, Part, Stage};
use super::{Address, Input, Message, Outbox, Participant};
use crate::economics::clearing::Award;
use crate::input::Result;
use crate::journal::{Departure, Ending, LeaseSiteRow, NoticeRow};
use crate::market::Meter;
use crate::scenario::Scenario;
use crate::terms::MarketTerms;
use crate::units::{AuctionId, LeaseId, Money, Name, Time};
use account::LeaseAccount;
use ledger::Ledger;
use reputations::Reputations;
use updates::Updates;
use vos::Vos;

pub(crate) struct ClearingHouse {
    market: MarketTerms,
    ledger: Ledger,
    vos: Vos,
    reputations: Reputations,
    budgets: BTreeMap<Name, Budget>,
    updates: Updates,
    accounts: BTreeMap<LeaseId, LeaseAccount>,
    /// The deadline for each winner's confirmation.
    offers: BTreeMap<LeaseId, Time>,
    awarded: BTreeSet<AuctionId>,
    leases_offered: LeaseId,
    is_closed: bool,
    /// Then a lease ends when it is accounted for, and not by the clock.
    is_live: bool,
}

durable!(ClearingHouse {
    ledger: Ledger, vos: Vos, reputations: Reputations, accounts: BTreeMap<LeaseId, LeaseAccount>,
    offers: BTreeMap<LeaseId, Time>, leases_offered: LeaseId
} forgets awarded);

impl ClearingHouse {
    pub fn new(scenario: &Scenario) -> Self {
        let market = scenario.spec.market.clone();
        Self {
            budgets: scenario
                .spec
                .agents
                .iter()
                .filter_map(|(name, agent)| Some((name.clone(), Budget::new(agent.budget?))))
                .collect(),
            reputations: Reputations::default(),
            ledger: Ledger::default(),
            vos: Vos::default(),
            updates: Updates::new((!scenario.is_live()).then(|| market.reply_time())),
            is_live: scenario.is_live(),
            accounts: BTreeMap::new(),
            offers: BTreeMap::new(),
            awarded: BTreeSet::new(),
            leases_offered: 0,
            is_closed: false,
            market,
        }
    }

    fn offer(&mut self, now: Time, lot: &Arc<Lot>, auction: AuctionId, award: Award, out: &mut Outbox) -> Result<()> {
        self.leases_offered += 1;
        let id = self.leases_offered;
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
        self.accounts.insert(id, LeaseAccount::open(lease.clone(), &mut self.ledger, out)?);
        if self.is_closed {
            return self.end(now, id, Ending::RunEnded, out);
        }
        if let Some(budget) = self.budgets.get_mut(&lot.flow.provider) {
            budget.charge(&lease);
            if budget.left() < Money::ZERO {
                return self.end(now, id, Ending::OverBudget, out);
            }
        }
        self.offers.insert(id, now + self.market.auction_time());
        self.updates.send(now, Address::Seller(lease.seller.clone()), &lease, out);
        Ok(())
    }

    fn confirm(&mut self, now: Time, from: &Address, id: LeaseId, parts: Vec<Part>, out: &mut Outbox) -> Result<()> {
        let is_offered_to =
            |lease: &&mut Lease| lease.stage == Stage::Offered && *from == Address::Seller(lease.seller.clone());
        let Some(lease) = self.accounts.get_mut(&id).map(|account| &mut account.lease).filter(is_offered_to) else {
            return Ok(());
        };
        if parts.iter().map(|part| part.blocks).sum::<u32>() != lease.blocks {
            return self.end(now, id, Ending::Unconfirmed, out);
        }
        self.offers.remove(&id);
        (lease.stage, lease.parts, lease.version) = (Stage::Signed, parts, lease.version + 1);
        let vo = self.vos.join(lease, out);
        for part in &lease.parts {
            out.log(LeaseSiteRow {
                lease: id,
                auction: lease.auction,
                vo,
                seller: lease.seller.clone(),
                site: part.site.clone(),
                egress_bps: lease.lot.block.times(part.blocks),
                storage_bytes: lease.lot.content.size,
            });
        }
        self.updates.send(now, Address::Buyer(lease.lot.flow.provider.clone()), lease, out);
        Ok(())
    }

    /// Records a seller's notice. The lease serves on until its buyer lets it go.
    fn note(&mut self, now: Time, seller: &Name, id: LeaseId, reason: Departure, out: &mut Outbox) {
        self.amend(now, id, out, |lease, out| {
            (lease.seller == *seller && lease.notice.is_none()).then(|| {
                lease.notice = Some(reason);
                out.log(NoticeRow { lease: id, auction: lease.auction, seller: seller.clone(), reason });
            })
        });
    }

    fn release(&mut self, now: Time, buyer: &Name, id: LeaseId, at: Time, out: &mut Outbox) {
        let at = at.max(now + self.market.reply_time());
        self.amend(now, id, out, |lease, _| {
            (lease.lot.flow.provider == *buyer && at < lease.end).then(|| lease.end = at)
        });
    }

    /// Changes a signed lease that is not yet cut short, and tells both parties if `change` did anything.
    fn amend(
        &mut self,
        now: Time,
        id: LeaseId,
        out: &mut Outbox,
        change: impl FnOnce(&mut Lease, &mut Outbox) -> Option<()>,
    ) {
        let lease = self.accounts.get_mut(&id).map(|account| &mut account.lease);
        if let Some(lease) = lease.filter(|lease| lease.stage == Stage::Signed && lease.end == lease.lot.end)
            && change(lease, out).is_some()
        {
            lease.version += 1;
            self.updates.send_to_both(now, lease, out);
        }
    }

    /// The one way out for a lease: it empties the escrow, frees the budget, leaves the VO and tells both parties.
    fn end(&mut self, now: Time, id: LeaseId, ending: Ending, out: &mut Outbox) -> Result<()> {
        let Some(mut account) = self.accounts.remove(&id) else { return Ok(()) };
        self.offers.remove(&id);
        account.close(now, ending, &mut self.ledger, out)?;
        let lease = &account.lease;
        self.budgets.get_mut(&lease.lot.flow.provider).into_iter().for_each(|budget| budget.charge(lease));
        if ending == Ending::Breached {
            self.reputations.breach(now, &lease.seller);
        }
        self.vos.leave(lease, out);
        self.updates.send_to_both(now, lease, out);
        Ok(())
    }

    fn settle(&mut self, now: Time, meters: &[Meter], out: &mut Outbox) -> Result<()> {
        for meter in meters {
            if let Some(account) =
                self.accounts.get_mut(&meter.lease).filter(|account| account.lease.stage == Stage::Signed)
            {
                account.meter(now, meter, &mut self.ledger, out)?;
            }
        }
        let by_clock = self.accounts.iter().filter(|_| !self.is_live);
        let over: Vec<_> = by_clock.filter_map(|(id, account)| Some((*id, account.ending(now)?))).collect();
        over.into_iter().try_for_each(|(id, ending)| self.end(now, id, ending, out))?;
        self.reputations.publish(now, out);
        self.vos.disband_idle_since(now - self.market.linger, out);
        Ok(())
    }

    fn close(&mut self, now: Time, out: &mut Outbox) -> Result<()> {
        self.is_closed = true;
        while let Some(&id) = self.accounts.keys().next() {
            self.end(now, id, Ending::RunEnded, out)?;
        }
        self.vos.disband_idle_since(Time::NEVER, out);
        self.ledger.log_balances(out);
        Ok(())
    }

    fn wake(&mut self, now: Time, out: &mut Outbox) -> Result<()> {
        let lapsed: Vec<_> = self.offers.extract_if(.., |_, deadline| *deadline <= now).collect();
        lapsed.into_iter().try_for_each(|(id, _)| self.end(now, id, Ending::Unconfirmed, out))?;
        self.updates.repeat_due(now, out);
        Ok(())
    }
}

impl Participant for ClearingHouse {
    fn handle(&mut self, now: Time, input: Input, out: &mut Outbox) -> Result<()> {
        match input {
            Input::Message { from: Address::Scheduler(..), message: Message::Awarded { lot, auction, awards } }
                if self.awarded.insert(auction) =>
            {
                awards.into_iter().try_for_each(|award| self.offer(now, &lot, auction, award, out))
            }
            Input::Message { from, message: Message::Acknowledge { lease, version, parts, .. } } => {
                self.updates.acknowledge(from.clone(), lease, version);
                self.confirm(now, &from, lease, parts, out)
            }
            Input::Message { from, message } => {
                match (from, message) {
                    (Address::Seller(seller), Message::Notice { lease, reason, .. }) => {
                        self.note(now, &seller, lease, reason, out)
                    }
                    (Address::Buyer(buyer), Message::Release { lease, at, .. }) => {
                        self.release(now, &buyer, lease, at, out)
                    }
                    (Address::DecisionPoint, Message::ReputationNoted { seller, since }) => {
                        self.reputations.confirm(&seller, since)
                    }
                    _ => {}
                }
                Ok(())
            }
            Input::Meters(meters) => self.settle(now, &meters, out),
            Input::Reckoning(reckoning) => self.reckon(now, reckoning, out),
            Input::BackedOut(seller) => {
                self.reputations.breach(now, &seller);
                self.reputations.publish(now, out);
                Ok(())
            }
            Input::Wake => self.wake(now, out),
            Input::Close => self.close(now, out),
            _ => Ok(()),
        }
    }

    fn next_wake(&self) -> Option<Time> {
        self.offers.values().copied().chain(self.updates.next_due()).min()
    }
}
