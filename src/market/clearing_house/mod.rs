//! The clearing house: it keeps the leases, the VOs and the ledger for all schedulers.

mod account;
mod ledger;
mod notices;
mod vos;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(crate) use ledger::{escrow_account, provider_account};

use super::lot::{Lease, Lot, Part, Stage};
use super::{Address, Input, Message, Outbox, Participant};
use crate::delivery::Meter;
use crate::economics::clearing::Award;
use crate::input::Result;
use crate::journal::{Ending, LeaseSiteRow};
use crate::scenario::Market;
use crate::units::{AuctionId, LeaseId, Time};
use account::LeaseAccount;
use ledger::Ledger;
use notices::Notices;
use vos::Vos;

pub(crate) struct ClearingHouse {
    market: Market,
    ledger: Ledger,
    vos: Vos,
    notices: Notices,
    accounts: BTreeMap<LeaseId, LeaseAccount>,
    /// The deadline for each winner's confirmation.
    offers: BTreeMap<LeaseId, Time>,
    awarded: BTreeSet<AuctionId>,
    leases_offered: LeaseId,
    is_closed: bool,
}

impl ClearingHouse {
    pub fn new(market: Market) -> Self {
        Self {
            ledger: Ledger::default(),
            vos: Vos::default(),
            notices: Notices::new(market.reply_time()),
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
        };
        self.accounts.insert(id, LeaseAccount::open(lease.clone(), &mut self.ledger, out)?);
        if self.is_closed {
            return self.end(now, id, Ending::RunEnded, out);
        }
        self.offers.insert(id, now + self.market.auction_time());
        self.notices.send(now, Address::Seller(lease.seller.clone()), &lease, out);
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
        self.notices.send(now, Address::Buyer(lease.lot.flow.provider.clone()), lease, out);
        Ok(())
    }

    /// The one way out for a lease: it empties the escrow, leaves the VO and tells both parties.
    fn end(&mut self, now: Time, id: LeaseId, ending: Ending, out: &mut Outbox) -> Result<()> {
        let Some(mut account) = self.accounts.remove(&id) else { return Ok(()) };
        self.offers.remove(&id);
        let lease = &mut account.lease;
        (lease.stage, lease.end, lease.version) = (Stage::Ended(ending), lease.end.min(now), lease.version + 1);
        self.vos.leave(lease, out);
        for party in [Address::Buyer(lease.lot.flow.provider.clone()), Address::Seller(lease.seller.clone())] {
            self.notices.send(now, party, lease, out);
        }
        account.close(ending, &mut self.ledger, out)
    }

    fn settle(&mut self, now: Time, meters: &[Meter], out: &mut Outbox) -> Result<()> {
        for meter in meters {
            if let Some(account) =
                self.accounts.get_mut(&meter.lease).filter(|account| account.lease.stage == Stage::Signed)
            {
                account.meter(now, meter, &mut self.ledger, out)?;
            }
        }
        let is_over = |lease: &&Lease| lease.stage == Stage::Signed && lease.end <= now;
        let over: Vec<_> =
            self.accounts.values().map(|account| &account.lease).filter(is_over).map(|lease| lease.id).collect();
        over.into_iter().try_for_each(|id| self.end(now, id, Ending::Completed, out))?;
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
        self.notices.repeat_due(now, out);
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
                self.notices.acknowledge(from.clone(), lease, version);
                self.confirm(now, &from, lease, parts, out)
            }
            Input::Meters(meters) => self.settle(now, &meters, out),
            Input::Wake => self.wake(now, out),
            Input::Close => self.close(now, out),
            _ => Ok(()),
        }
    }

    fn next_wake(&self) -> Option<Time> {
        self.offers.values().copied().chain(self.notices.next_due()).min()
    }
}
