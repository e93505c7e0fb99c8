//! An agent as a buyer: its calls, the leases that it routes to, and its verdicts.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::link::Letter;
use super::reconcile::{self, Count};
use super::routes::BURST_SECONDS;
use super::steward::Steward;
use crate::input::Result;
use crate::live::api::{Call, Claim, Lease, LeaseStage, Lot, Verdict};
use crate::live::cdni::acl::Metadata;
use crate::live::cdni::triggers::{Trigger, TriggerCommand};
use crate::live::lock;
use crate::market::{self, Address, Message};
use crate::units::format::plural;
use crate::units::{LeaseId, Money, Rate, Span};

/// How long after a lease's end a client that was sent to it may still arrive.
pub(super) const DRAIN_MS: u64 = 2_000;
/// RFC 8007 wants an AS number, which a profile does not have. RFC 7607 reserves this one.
const CDN_ID: &str = "AS0:0";

#[derive(Deserialize, Serialize)]
pub(super) struct Held {
    pub lease: Lease,
    pub sent: Count,
    logged: Count,
    /// The clients that its logs say got an error or nothing.
    #[serde(default)]
    failed: u64,
    /// When it was signed. A lot may start before that, and no earlier outage is the lease's.
    signed_ms: u64,
    /// The most that clients were sent for in the moments before a crash, which `sent` lacks.
    uncounted_bytes: u64,
}

impl Held {
    pub fn allow_for_lost_counts(&mut self, unsaved_ms: Range<u64>) {
        let lease = &self.lease;
        let lost_ms = unsaved_ms.end.min(lease.end_ms).checked_sub(unsaved_ms.start.max(lease.terms.start_ms));
        let span = lost_ms.map_or(Span::ZERO, |lost_ms| Span(lost_ms + (BURST_SECONDS * 1e3) as u64));
        let bytes = Rate(lease.terms.block_bps).times(lease.blocks).bytes_in(span);
        self.uncounted_bytes = self.uncounted_bytes.saturating_add(bytes);
    }
}

impl Steward {
    pub fn call(&mut self, lot: &market::Lot, reserve: Money, scheduler: &Address) {
        let tier = if let Address::Scheduler(tier, _) = scheduler { Some(*tier) } else { None };
        let (catalogue, epoch) = (&self.wiring.catalogues[&lot.flow.catalogue], self.epoch);
        let objects = self.traffic.objects(&lot.flow.catalogue).describe(&lot.content);
        let window =
            Metadata::window(epoch.unix_ms(lot.start) / 1_000, (epoch.unix_ms(lot.end) + DRAIN_MS).div_ceil(1_000));
        let metadata = Metadata::locations(&catalogue.deny, &catalogue.allow).into_iter().chain([window]).collect();
        let call = Call {
            lot: Lot::of(lot, epoch, catalogue.origin.clone(), objects, metadata),
            reserve_micros: reserve,
            tier,
        };
        self.state.saved.last_lot += 1;
        (self.say)(&format!(
            "calling lot {} for {} of {} in {}",
            lot.id,
            plural(lot.blocks, "block"),
            lot.block,
            lot.flow.region
        ));
        self.hurry(Letter::new(format!("lots/{}", self.state.saved.last_lot), &call));
    }

    pub fn resume_buying(&mut self) -> Result<()> {
        let held = self
            .state
            .saved
            .held
            .values()
            .filter_map(|held| Some((held.lease.clone(), self.state.lots.get(&held.lease.auction)?.clone())));
        for (lease, lot) in Vec::from_iter(held) {
            self.traffic.recall(&lot);
            self.follow_purchase(lease, lot)?;
        }
        Ok(())
    }

    pub fn follow_purchase(&mut self, lease: Lease, lot: Arc<Lot>) -> Result<()> {
        let places = &self.scenario.network.places;
        if lot.check(&self.scenario.public_terms(), self.now_ms()).is_err()
            || lease.parts.iter().any(|part| !places.contains_key(&part.region))
        {
            (self.say)(&format!("warning: lease {} does not fit the market's terms", lease.id));
            return Ok(());
        }
        let (id, known) = (lease.id, lease.known_with(&lot, self.epoch));
        if lease.stage == LeaseStage::Signed {
            self.route_to(lease, &lot);
            self.state.lots.insert(known.auction, lot);
        } else if self.state.saved.held.remove(&id).is_some() {
            self.end_purchase(&lease, &lot);
        }
        self.tell(Address::ClearingHouse, Address::Buyer(self.wiring.name.clone()), Message::Lease(Box::new(known)))
            .map(drop)
    }

    fn route_to(&mut self, lease: Lease, lot: &Lot) {
        if !self.state.saved.held.contains_key(&lease.id) {
            (self.say)(&format!("signed lease {} with {} for {}", lease.id, lease.seller, lease.payment_micros));
            self.trigger(lease.id, "preposition", lot.objects.iter().map(|object| lot.url_of(object)).collect());
        }
        let (none, signed_ms) = (Count::default(), self.now_ms());
        let fresh = Held { lease: lease.clone(), sent: none, logged: none, failed: 0, signed_ms, uncounted_bytes: 0 };
        let held = self.state.saved.held.entry(lease.id).or_insert(fresh);
        self.router.add_lease(&lease, lot, held.sent, &self.scenario.network);
        held.lease = lease;
    }

    /// What another lease with the same seller needs is not purged.
    fn end_purchase(&mut self, lease: &Lease, lot: &Lot) {
        lock(&self.router.routes).remove_lease(lease.id);
        let paid = lease.paid_micros.unwrap_or_default();
        self.state.saved.spent_micros += paid;
        (self.say)(&format!("lease {} is settled, for {paid}", lease.id));
        let others = self.state.saved.held.values().filter(|held| held.lease.seller == lease.seller);
        let others = others.filter_map(|held| self.state.lots.get(&held.lease.auction));
        let needed =
            BTreeSet::from_iter(others.flat_map(|other| other.objects.iter().map(|object| other.url_of(object))));
        self.trigger(
            lease.id,
            "purge",
            lot.objects.iter().map(|object| lot.url_of(object)).filter(|url| !needed.contains(url)).collect(),
        );
    }

    fn trigger(&mut self, lease: LeaseId, kind: &str, urls: Vec<String>) {
        if !urls.is_empty() {
            let command = TriggerCommand {
                trigger: Some(Trigger::new(kind, urls)),
                cancel: None,
                cdn_path: vec![CDN_ID.to_owned()],
            };
            self.state.letters.push(Letter::new(format!("leases/{lease}/triggers"), &command));
        }
    }

    pub fn judge_log(&mut self, id: LeaseId, number: u32, claim: &Claim, file: &str) {
        let held =
            self.state.saved.held.get_mut(&id).and_then(|held| Some((self.state.lots.get(&held.lease.auction)?, held)));
        let sent = lock(&self.router.routes).sent_to(id);
        let checked = held.ok_or_else(|| "the buyer has lost its counts".to_owned()).and_then(
            |(lot, Held { lease, logged, failed, signed_ms, uncounted_bytes, .. })| {
                let seen_down_ms = lock(&self.router.routes)
                    .outages
                    .of_lease(&lease.parts, lease.terms.start_ms.max(*signed_ms)..claim.through_ms.min(lease.end_ms));
                let (delivered, failures) = reconcile::count(file, lot)?;
                (*logged, *failed) = (*logged + delivered, *failed + failures);
                let [term_ms, elapsed_ms] = [lease.end_ms, claim.through_ms.min(lease.end_ms)]
                    .map(|time_ms| time_ms.saturating_sub(lease.terms.start_ms));
                let sent = sent + Count { requests: 0, bytes: *uncounted_bytes };
                reconcile::Witness { sent, seen_down_ms, term_ms, elapsed_ms, tolerance: self.wiring.tolerance }
                    .check(*logged, *failed, claim)
            },
        );
        if let Err(reason) = &checked {
            (self.say)(&format!("warning: disputing log {number} of lease {id}: {reason}"));
        }
        let verdict =
            Verdict { accepted: checked.is_ok(), redirects: sent.requests, reason: checked.err().map(Into::into) };
        self.state.letters.push(Letter::new(format!("leases/{id}/logs/{number}/verdict"), &verdict));
    }
}
