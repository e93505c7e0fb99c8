//! What a lease's parties may see of it and do to it. A bidder is not trusted to keep within its permits.

use std::collections::BTreeSet;

use rusqlite::params;

use super::engine::Engine;
use super::outcome::{Outcome, found, refusal, require};
use crate::journal::{CurtailmentRow, Departure, Ending};
use crate::live::api::{Lease, LeaseStage, News, Permit, Share};
use crate::market::{self, Address, Input, Message, Part};
use crate::units::{LeaseId, Name};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Party {
    Buyer,
    Seller,
    Either,
}

impl Engine {
    pub fn any_lease(&self, id: LeaseId) -> Outcome<Option<Lease>> {
        self.store.json("SELECT json FROM lease_states WHERE lease = ?", [id])
    }

    pub fn lease(&self, provider: &Name, id: LeaseId, party: Party) -> Outcome<Lease> {
        let lease =
            found(self.any_lease(id)?.filter(|lease| [&lease.buyer, &lease.seller].contains(&provider)), "lease")?;
        let own = if lease.buyer == *provider { Party::Buyer } else { Party::Seller };
        require(
            [own, Party::Either].contains(&party),
            403,
            "this is for the lease's other party to do; leave it to them",
        )?;
        Ok(lease)
    }

    pub fn signed_lease(&self, provider: &Name, id: LeaseId, party: Party) -> Outcome<Lease> {
        let lease = self.lease(provider, id, party)?;
        require(lease.stage == LeaseStage::Signed, 409, "the lease is not in force; read it for its stage")?;
        Ok(lease)
    }

    /// Keeps a new version, and tells its parties.
    pub fn record_lease(&mut self, known: &market::Lease) -> Outcome<()> {
        let earlier = self.any_lease(known.id)?;
        if earlier.as_ref().is_some_and(|earlier| earlier.version >= known.version) {
            return Ok(());
        }
        let permits = self.permits(known.auction, &known.seller)?;
        let lease =
            Lease::of(known, self.epoch, |site| Some(permits.iter().find(|permit| permit.site == *site)?.url.clone()));
        if lease.stage == LeaseStage::Signed && earlier.is_some_and(|earlier| lease.end_ms < earlier.end_ms) {
            self.log(CurtailmentRow { lease: lease.id, auction: lease.auction, end_ms: known.end });
        }
        // Else a bidder could spoil every auction for nothing. Just after a restart, the fault may be the exchange's.
        let has_no_excuse = self.now > self.opened + self.hall.config.market().public.market.auction_time().times(2);
        if lease.ending == Some(Ending::Unconfirmed) && has_no_excuse {
            self.step(Address::ClearingHouse, Input::BackedOut(lease.seller.clone()))?;
        }
        let (is_open, storage, json) =
            (lease.stage == LeaseStage::Signed, known.lot.content.size.0.cast_signed(), serde_json::to_string(&lease)?);
        self.store.change(
            "INSERT INTO lease_states (lease, buyer, seller, is_open, storage_bytes, json) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
             ON CONFLICT DO UPDATE SET is_open = ?4, json = ?6",
            params![lease.id, &*lease.buyer, &*lease.seller, is_open, storage, json],
        )?;
        let parties =
            [&lease.seller, &lease.buyer].into_iter().take(if lease.stage == LeaseStage::Offered { 1 } else { 2 });
        parties.into_iter().try_for_each(|party| self.tell(party, News::Lease { lease: Box::new(lease.clone()) }))
    }

    pub fn confirm(&mut self, seller: &Name, id: LeaseId, shares: &[Share]) -> Outcome<()> {
        let lease = self.lease(seller, id, Party::Seller)?;
        require(lease.stage == LeaseStage::Offered, 409, "the offer has lapsed; confirm the next one sooner")?;
        let blocks: u64 = shares.iter().map(|share| u64::from(share.blocks)).sum();
        let sites = BTreeSet::from_iter(shares.iter().filter(|share| share.blocks > 0).map(|share| &share.site));
        let is_whole = shares.is_empty() || (blocks == u64::from(lease.blocks) && sites.len() == shares.len());
        require(
            is_whole,
            422,
            "the parts are not the lease; name each site once, with blocks that add up to the lease's",
        )?;
        let (permits, mut parts) = (self.permits(lease.auction, seller)?, Vec::new());
        for Share { site, blocks } in shares {
            let permit = permits.iter().find(|permit| permit.site == *site);
            let permit = permit.ok_or_else(|| refusal(422, "a site has no permit; use those of the invitation"))?;
            require(
                self.has_room(&lease, permit, *blocks)?,
                409,
                "a site would be oversold; use another, or turn the lease down",
            )?;
            parts.push(Part { site: site.clone(), region: permit.region.clone(), blocks: *blocks });
        }
        let answer = Message::Acknowledge { lot: lease.lot, lease: id, version: lease.version, parts };
        self.send(Address::Seller(seller.clone()), Address::ClearingHouse, answer)
    }

    fn has_room(&self, new: &Lease, permit: &Permit, blocks: u32) -> Outcome<bool> {
        let query = "SELECT json, storage_bytes FROM lease_states WHERE seller = ? AND is_open
                     UNION ALL SELECT json, storage_bytes FROM lease_states WHERE lease = ?";
        let (period, mut changes) = (new.terms.start_ms..new.end_ms, Vec::new());
        for (json, storage) in self.store.rows::<(String, i64)>(query, params![&*new.seller, new.id])? {
            let lease: Lease = serde_json::from_str(&json)?;
            let here = lease.parts.iter().find(|part| part.site == permit.site).map(|part| part.blocks);
            let (from, to) = (lease.terms.start_ms.max(period.start), lease.end_ms.min(period.end));
            if let Some(blocks) = here.or((lease.id == new.id).then_some(blocks)).filter(|_| from < to) {
                let (bps, storage) = (i128::from(lease.terms.block_bps) * i128::from(blocks), i128::from(storage));
                changes.extend([(from, bps, storage), (to, -bps, -storage)]);
            }
        }
        changes.sort_unstable();
        let mut sold = (0, 0);
        Ok(changes.into_iter().all(|(_, bps, storage)| {
            sold = (sold.0 + bps, sold.1 + storage);
            sold.0 <= permit.most_bps.into() && sold.1 <= permit.most_storage_bytes.into()
        }))
    }

    pub fn give_notice(&mut self, seller: &Name, id: LeaseId, reason: Departure) -> Outcome<()> {
        let Lease { lot, .. } = self.signed_lease(seller, id, Party::Seller)?;
        self.send(Address::Seller(seller.clone()), Address::ClearingHouse, Message::Notice { lot, lease: id, reason })
    }

    pub fn release(&mut self, buyer: &Name, id: LeaseId, at_ms: u64) -> Outcome<()> {
        let (Lease { lot, .. }, at) = (self.signed_lease(buyer, id, Party::Buyer)?, self.epoch.time(at_ms));
        self.send(Address::Buyer(buyer.clone()), Address::ClearingHouse, Message::Release { lot, lease: id, at })
    }
}
