//! An agent as a seller: its bids, the leases that it hosts, and their logs.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::buying::DRAIN_MS;
use super::link::Letter;
use super::steward::{Steward, a_scheduler};
use crate::input::Result;
use crate::live::api::{Bid, Confirmation, Invitation, LARGEST_FILE, Lease, LeaseStage, Lot, Part, Share};
use crate::live::cdni::acl::Acl;
use crate::live::cdni::logging::{self, Record};
use crate::live::epoch::Epoch;
use crate::live::{lock, secret};
use crate::market::{self, Address, Message, Permit};
use crate::units::format::{one_line, plural};
use crate::units::{LeaseId, Name, Rate};

/// A lease with no traffic is still accounted for this often in its term.
const MIN_LOGS: u64 = 4;
/// For nginx to finish and log the last requests.
const SETTLING_MS: u64 = 500;
/// A record takes less than this beside its URL.
const RECORD_BYTES: usize = 250;

#[derive(Deserialize, Serialize)]
pub(super) struct Hosted {
    pub lease: Lease,
    /// As the seller confirmed them, whatever came of that.
    pub parts: Vec<Part>,
    /// When it was taken up. A lot may start before that, and no earlier outage is the lease's.
    taken_ms: u64,
    logs: u32,
    logged_through_ms: u64,
    has_sent_last: bool,
    #[serde(skip)]
    pub is_purging: bool,
}

impl Hosted {
    pub fn known_with(&self, lot: &Lot, epoch: Epoch) -> market::Lease {
        Lease { parts: self.parts.clone(), ..self.lease.clone() }.known_with(lot, epoch)
    }

    /// Whether it will neither serve nor log again.
    pub fn is_over(&self) -> bool {
        self.has_sent_last || self.lease.stage == LeaseStage::Ended
    }
}

impl Steward {
    /// Whether its own configuration lets it host a lot. It need not trust the buyer or the exchange.
    fn vet(&self, lot: &Lot) -> std::result::Result<Acl, Name> {
        lot.check(&self.scenario.public_terms(), self.now_ms()).map_err(|_| "the lot is not valid")?;
        if !self.wiring.origins.iter().any(|allowed| lot.origin.is_within(allowed)) {
            return Err("it does not fetch from the lot's origin".into());
        }
        // A lone bidder is paid the reserve, so its buyer would set both the size and the odds of a penalty.
        let (terms, usual) = (&lot.terms, self.scenario.spec.market.sla);
        if terms.credit_share > usual.credit_share
            || terms.break_fee_share > usual.break_fee_share
            || terms.grace_ms < usual.grace.0
        {
            return Err("the lot's penalties are harsher than the market's".into());
        }
        Acl::new(&lot.metadata, !self.wiring.clients.is_empty())
            .map_err(|kind| format!("it cannot enforce {}", one_line(kind, 60)).into())
    }

    pub fn answer_invitation(&mut self, invitation: Invitation, lot: &Lot) -> Result<()> {
        let Invitation { auction, lot: id, buyer, permits, bid_by_ms, .. } = invitation;
        let mut bid = Bid { asks_micros: Vec::new(), reason: self.vet(lot).err() };
        if bid.reason.is_none() {
            let permits = permits
                .into_iter()
                .map(|permit| Permit { site: permit.site, share_percent: permit.share_percent.min(100) });
            let (lot, deadline) = (Arc::new(lot.known_as(id, buyer, self.epoch)), self.epoch.time(bid_by_ms));
            let invite = Message::Invite { lot, auction, permits: permits.collect(), deadline };
            match self.tell(a_scheduler(), Address::Seller(self.wiring.name.clone()), invite)?.pop() {
                Some(Message::Bid { asks, .. }) => bid.asks_micros = asks,
                Some(Message::Decline { reason, .. }) => bid.reason = Some(reason),
                _ => return Ok(()),
            }
        }
        (self.say)(&match (&bid.reason, bid.asks_micros.last()) {
            (None, Some(ask)) => {
                format!("bidding {ask} for {} in auction {auction}", plural(bid.asks_micros.len(), "block"))
            }
            (reason, _) => {
                format!("declining auction {auction}, for {}: {}", lot.origin, reason.as_deref().unwrap_or_default())
            }
        });
        self.hurry(Letter::new(format!("auctions/{auction}/bid"), &bid));
        Ok(())
    }

    pub fn resume_selling(&mut self) {
        for Hosted { lease, parts, .. } in self.state.saved.hosted.values().filter(|hosted| !hosted.is_over()) {
            match self.state.lots.get(&lease.auction).map(|lot| (lot, self.vet(lot))) {
                Some((lot, Ok(acl))) => self.gate.admit(lease, lot, parts, acl),
                _ => (self.say)(&format!(
                    "warning: the profile no longer allows lease {}, which goes unserved",
                    lease.id
                )),
            }
        }
    }

    pub fn follow_sale(&mut self, lease: Lease, lot: Arc<Lot>) -> Result<()> {
        let id = lease.id;
        if lease.stage == LeaseStage::Offered {
            let parts = self.take_up(lease, lot)?;
            self.hurry(Letter::new(format!("leases/{id}/confirmation"), &Confirmation { parts }));
        } else if let Some(hosted) = self.state.saved.hosted.get_mut(&id) {
            self.gate.cut_short(id, if lease.stage == LeaseStage::Ended { 0 } else { lease.end_ms });
            hosted.lease = lease;
            let Some(known) = self.state.lots.get(&hosted.lease.auction).map(|lot| hosted.known_with(lot, self.epoch))
            else {
                return Ok(());
            };
            self.tell(
                Address::ClearingHouse,
                Address::Seller(self.wiring.name.clone()),
                Message::Lease(Box::new(known)),
            )?;
        }
        Ok(())
    }

    /// Gives the sites that will serve it, or none to turn it down.
    fn take_up(&mut self, lease: Lease, lot: Arc<Lot>) -> Result<Vec<Share>> {
        let Ok(acl) = self.vet(&lot) else { return Ok(Vec::new()) };
        let offer = Message::Lease(Box::new(lease.known_with(&lot, self.epoch)));
        let answer = self.tell(Address::ClearingHouse, Address::Seller(self.wiring.name.clone()), offer)?.pop();
        let Some(Message::Acknowledge { parts, .. }) = answer else { return Ok(Vec::new()) };
        let shares = parts.iter().map(|part| Share { site: part.site.clone(), blocks: part.blocks }).collect();
        let part = |market::Part { site, region, blocks }| Part {
            url: self.wiring.surrogates[&site].url.clone(),
            site,
            region,
            blocks,
        };
        let parts = Vec::from_iter(parts.into_iter().map(part));
        if !parts.is_empty() && !self.state.saved.hosted.contains_key(&lease.id) {
            (self.say)(&format!(
                "won lease {} of {}'s auction {}, for {}",
                lease.id, lease.buyer, lease.auction, lease.payment_micros
            ));
            self.gate.admit(&lease, &lot, &parts, acl);
            self.state.lots.insert(lease.auction, lot);
            let hosted = Hosted {
                taken_ms: self.now_ms(),
                logged_through_ms: lease.terms.start_ms,
                lease,
                parts,
                logs: 0,
                has_sent_last: false,
                is_purging: false,
            };
            self.state.saved.hosted.insert(hosted.lease.id, hosted);
        }
        Ok(shares)
    }

    /// Bytes a second, in the order of its sites.
    pub fn sold_by_site(&self) -> Vec<f64> {
        let running = || {
            self.state
                .saved
                .hosted
                .values()
                .filter(|hosted| (hosted.lease.terms.start_ms..hosted.lease.end_ms).contains(&self.now_ms()))
        };
        let sold = |site: &Name| {
            let parts =
                running().flat_map(|hosted| hosted.parts.iter().map(|part| (hosted.lease.terms.block_bps, part)));
            parts
                .filter(|(_, part)| part.site == *site)
                .map(|(block, part)| Rate(block).times(part.blocks).bytes_per_second())
                .sum()
        };
        self.wiring.surrogates.keys().map(sold).collect()
    }

    pub fn send_logs(&mut self, mut records: BTreeMap<LeaseId, Vec<Record>>) -> Result<()> {
        let now_ms = self.now_ms();
        for (id, hosted) in self.state.saved.hosted.iter_mut().filter(|(_, hosted)| !hosted.is_over()) {
            let (lease, records) = (&hosted.lease, records.remove(id).unwrap_or_default());
            let is_last = lease.stage == LeaseStage::Signed && now_ms >= lease.end_ms + DRAIN_MS + SETTLING_MS;
            let pause_ms = (lease.terms.end_ms - lease.terms.start_ms) / MIN_LOGS;
            let is_due = lease.stage == LeaseStage::Signed
                && (hosted.logged_through_ms + pause_ms..lease.end_ms).contains(&now_ms);
            if records.is_empty() && !is_last && !is_due {
                continue;
            }
            let down_ms = lock(&self.router.routes)
                .outages
                .of_lease(&hosted.parts, lease.terms.start_ms.max(hosted.taken_ms)..now_ms.min(lease.end_ms));
            let longest = records.iter().map(|record| record.uri.len()).max().unwrap_or(0) + RECORD_BYTES;
            let mut files = Vec::from_iter(records.chunks(LARGEST_FILE / longest));
            files.resize(files.len().max(1), &[]);
            for (index, file) in files.iter().enumerate() {
                hosted.logs += 1;
                let last = is_last && index + 1 == files.len();
                let path =
                    format!("leases/{id}/logs/{}?through_ms={now_ms}&down_ms={down_ms}&last={last}", hosted.logs);
                self.state.letters.push(Letter { path, body: logging::write(secret::random()?, file) });
            }
            (hosted.logged_through_ms, hosted.has_sent_last) = (now_ms, is_last);
        }
        Ok(())
    }
}
