//! Translating between the buyer and the exchange's API, and keeping the leases that it has bought.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use tracing::{info, warn};

use super::purchase::Purchase;
use super::reconcile::Discrepancy;
use super::redirects::LogCoverage;
use crate::input;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::context::Context;
use crate::live::agent::exchange_client::Request;
use crate::live::agent::gate::DRAIN_MS;
use crate::live::agent::routing::{Router, Volume};
use crate::live::agent::traffic::TrafficMeter;
use crate::live::api::{Call, Claim, Lease, LeaseStage, Lot, LotObject, Verdict};
use crate::live::cdni::acl::Metadata;
use crate::live::cdni::triggers::{Trigger, TriggerCommand};
use crate::live::epoch::unix_ms_now;
use crate::market::{self, Address, Message};
use crate::units::{LeaseId, Money};

/// RFC 8007 wants an AS number, which a profile does not have. RFC 7607 reserves this one.
const CDN_ID: &str = "AS0:0";

/// The buyer's dealings with the exchange.
pub(in crate::live::agent) struct BuyingSide {
    config: Arc<AgentConfig>,
    router: Arc<Router>,
    purchases: BTreeMap<LeaseId, Purchase>,
    coverage: BTreeMap<LeaseId, LogCoverage>,
    /// The serial of the latest lot that was called.
    pub last_lot: u32,
    /// What all settled leases have cost.
    pub spent: Money,
}

impl BuyingSide {
    pub fn new(config: Arc<AgentConfig>, router: Arc<Router>, last_lot: u32, spent: Money) -> Self {
        Self { config, router, purchases: BTreeMap::new(), coverage: BTreeMap::new(), last_lot, spent }
    }

    /// Takes up the purchases from before a restart. The buyer hears of each anew, and so routes to it again.
    pub fn resume(
        &mut self,
        purchases: Vec<Purchase>,
        traffic: &mut TrafficMeter,
        context: &mut Context,
    ) -> input::Result<()> {
        for purchase in purchases {
            let lease = purchase.record.lease.clone();
            let lot = purchase.lot.clone();
            self.purchases.insert(lease.id, purchase);
            traffic.restore_objects(&lot);
            self.follow_lease(lease, lot, context)?;
        }
        Ok(())
    }

    /// The purchases as they should be saved, with the router's latest counts.
    pub fn snapshot(&mut self) -> Vec<Purchase> {
        for (id, purchase) in &mut self.purchases {
            purchase.record.sent = self.router.routes().sent_to(*id);
        }
        self.purchases.values().cloned().collect()
    }

    /// Notes how many clients each lease has been sent by now.
    pub fn count_redirects(&mut self) {
        let routes = self.router.routes();
        // The time is read under the lock, so that no count includes a later client.
        let now_ms = unix_ms_now();
        for &id in self.purchases.keys() {
            self.coverage.entry(id).or_default().redirects.record(now_ms, routes.sent_to(id).requests);
        }
    }

    /// Sends the buyer's call for an auction. `objects` is the lot's content.
    pub fn call(
        &mut self,
        lot: &market::Lot,
        objects: Vec<LotObject>,
        reserve: Money,
        scheduler: &Address,
        context: &Context,
    ) {
        let epoch = self.config.epoch();
        let catalogue = &self.config.live.catalogues[&lot.flow.catalogue];
        let locations = Metadata::locations(&catalogue.deny, &catalogue.allow);
        let start_seconds = epoch.unix_ms(lot.start) / 1_000;
        let end_seconds = (epoch.unix_ms(lot.end) + DRAIN_MS).div_ceil(1_000);
        let metadata = locations.into_iter().chain([Metadata::window(start_seconds, end_seconds)]).collect();
        let call = Call {
            lot: Lot::from_market(lot, epoch, catalogue.origin.clone(), objects, metadata),
            reserve_micros: reserve,
            tier: if let Address::Scheduler(tier, _) = scheduler { Some(*tier) } else { None },
        };

        self.last_lot += 1;
        info!(lot = %lot.id, blocks = lot.blocks, block = %lot.block, region = %lot.flow.region, "calling an auction");
        context.send_urgent(Request::call(self.last_lot, &call));
    }

    /// Takes in a change to a lease that the provider has bought, and passes it on to the buyer.
    pub fn follow_lease(&mut self, lease: Lease, lot: Arc<Lot>, context: &mut Context) -> input::Result<()> {
        let places = &self.config.network().places;
        let has_known_regions = lease.parts.iter().all(|part| places.contains_key(&part.region));
        if !has_known_regions || lot.check(&self.config.provider.public, context.now_ms()).is_err() {
            warn!(lease = lease.id, "ignoring a lease that does not fit the market's terms");
            return Ok(());
        }

        let message = Message::Lease(Box::new(lease.to_market(&lot, self.config.epoch())));
        if lease.stage == LeaseStage::Signed {
            self.keep_signed(lease, lot, context);
        } else if self.purchases.remove(&lease.id).is_some() {
            self.settle(&lease, &lot, context);
        }
        context.participants.tell_buyer(Address::ClearingHouse, message)
    }

    /// Keeps the latest copy of a signed lease. The seller of a new one is asked to load its content.
    fn keep_signed(&mut self, lease: Lease, lot: Arc<Lot>, context: &mut Context) {
        let purchase = self.purchases.entry(lease.id).or_insert_with(|| {
            info!(lease = lease.id, seller = %lease.seller, payment = %lease.payment_micros, "signed a lease");
            send_trigger(lease.id, "preposition", urls_of(&lot).collect(), context);
            Purchase::new(lease.clone(), lot.clone(), context.now_ms())
        });
        self.router.add_lease(&lease, &lot, purchase.record.sent);
        purchase.record.lease = lease;
    }

    /// Drops a lease that has ended. Its seller is asked to purge the content that no other of its leases needs.
    fn settle(&mut self, lease: &Lease, lot: &Lot, context: &mut Context) {
        self.router.routes().remove_lease(lease.id);
        self.coverage.remove(&lease.id);
        let paid = lease.paid_micros.unwrap_or_default();
        self.spent += paid;
        info!(lease = lease.id, seller = %lease.seller, %paid, "a lease is settled");

        let others = self.purchases.values().filter(|other| other.record.lease.seller == lease.seller);
        let needed: BTreeSet<_> = others.flat_map(|other| urls_of(&other.lot)).collect();
        let unneeded = urls_of(lot).filter(|url| !needed.contains(url));
        send_trigger(lease.id, "purge", unneeded.collect(), context);
    }

    /// Sends the verdict on one of a seller's logs.
    pub fn judge_log(&mut self, lease: LeaseId, number: u32, claim: &Claim, file: &str, context: &mut Context) {
        let sent = self.router.routes().sent_to(lease);
        let discrepancy = self.check_log(lease, claim, file, sent).err();
        let reason = discrepancy.map(|discrepancy| discrepancy.to_string());
        if let Some(reason) = &reason {
            warn!(lease, log = number, reason, "disputing a log");
        }
        let verdict = Verdict { accepted: reason.is_none(), redirects: sent.requests, reason: reason.map(Into::into) };
        context.requests.send_after_save(Request::verdict(lease, number, &verdict));
    }

    fn check_log(&mut self, lease: LeaseId, claim: &Claim, file: &str, sent: Volume) -> Result<(), Discrepancy> {
        let purchase = self.purchases.get_mut(&lease).ok_or(Discrepancy::UnknownLease)?;
        let downtime_ms = purchase.downtime_ms(&self.router.routes().outages, claim.through_ms);
        let records = purchase.add_log(file)?;
        let due_requests = self.coverage.entry(lease).or_default().add_log(claim.through_ms, records, &purchase.lot);
        purchase.check_logs(claim, sent, due_requests, downtime_ms, self.config.live.tolerance)
    }
}

fn urls_of(lot: &Lot) -> impl Iterator<Item = String> {
    lot.objects.iter().map(|object| lot.url_of(object))
}

/// Asks a lease's seller to act on some URLs, if there are any. `kind` is an RFC 8007 trigger's type.
fn send_trigger(lease: LeaseId, kind: &str, urls: Vec<String>, context: &mut Context) {
    if urls.is_empty() {
        return;
    }
    let command =
        TriggerCommand { trigger: Some(Trigger::new(kind, urls)), cancel: None, cdn_path: vec![CDN_ID.to_owned()] };
    context.requests.send_after_save(Request::trigger(lease, &command));
}
