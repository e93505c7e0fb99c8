//! Translating between the buyer and the exchange's API, and keeping the leases that it has bought.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use tracing::{info, warn};

use super::purchase::Purchase;
use super::verdicts::{Judge, SellerLog};
use crate::input;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::context::Context;
use crate::live::agent::exchange_client::Request;
use crate::live::agent::gate::DRAIN_MS;
use crate::live::agent::routing::Router;
use crate::live::agent::traffic::TrafficMeter;
use crate::live::api::{Call, Lease, LeaseStage, Lot, LotObject, Release};
use crate::live::cdni::acl::Metadata;
use crate::live::cdni::triggers::{Trigger, TriggerCommand};
use crate::market::{self, Address, Message, PastPrice};
use crate::units::{LeaseId, Money, Name, Span};

/// A second router that has told nothing for this long may be sending clients that nobody counts.
const SECOND_ROUTER_LAG: Span = Span(1_000);
/// RFC 8007 wants an AS number, which a profile does not have. RFC 7607 reserves this one.
const CDN_ID: &str = "AS0:0";

/// The buyer's dealings with the exchange.
pub(in crate::live::agent) struct BuyingSide {
    config: Arc<AgentConfig>,
    router: Arc<Router>,
    purchases: BTreeMap<LeaseId, Purchase>,
    judge: Judge,
    /// The latest lots whose auctions had too few bidders to show the going price.
    thin_lots: VecDeque<Name>,
    /// The time up to which silent second routers have been allowed for.
    allowed_through_ms: u64,
    /// What the latest leases were bought for.
    pub prices: BTreeMap<LeaseId, PastPrice>,
    /// The serial of the latest lot that was called.
    pub last_lot: u32,
    /// What all settled leases have cost.
    pub spent: Money,
}

impl BuyingSide {
    /// `saved_ms` is when the state that it goes on from was saved.
    pub fn new(config: Arc<AgentConfig>, router: Arc<Router>, saved_ms: u64) -> Self {
        Self {
            judge: Judge::new(config.clone(), router.clone()),
            purchases: BTreeMap::new(),
            thin_lots: VecDeque::new(),
            allowed_through_ms: saved_ms,
            prices: BTreeMap::new(),
            last_lot: 0,
            spent: Money::ZERO,
            config,
            router,
        }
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
        self.judge.count_redirects(self.purchases.keys().copied());
    }

    /// Allows for what second routers have sent without telling. `last_heard` has when each last did.
    ///
    /// One that has been silent since before every lease was signed knows of none, and is forgotten.
    pub fn allow_for_second_routers(&mut self, last_heard: &mut BTreeMap<String, u64>, now_ms: u64) {
        self.judge.second_router_lag = if last_heard.is_empty() { Span::ZERO } else { SECOND_ROUTER_LAG.times(2) };
        let is_silent = |heard_ms: u64| heard_ms + SECOND_ROUTER_LAG.0 < now_ms;
        let silent_since_ms = last_heard.values().copied().filter(|heard_ms| is_silent(*heard_ms)).max();
        if now_ms < self.allowed_through_ms + SECOND_ROUTER_LAG.0 {
            return;
        }
        for Purchase { record, .. } in self.purchases.values_mut() {
            if silent_since_ms.is_some_and(|since_ms| record.signed_ms <= since_ms) {
                record.allow_for_lost_counts(&(self.allowed_through_ms..now_ms));
            }
        }
        self.allowed_through_ms = now_ms;
        let knows_a_lease = |heard_ms| self.purchases.values().any(|purchase| purchase.record.signed_ms <= heard_ms);
        last_heard.retain(|_, heard_ms| !is_silent(*heard_ms) || knows_a_lease(*heard_ms));
    }

    /// Reports each lease's downtime, and sends the verdicts that need wait no longer.
    pub fn tick(&mut self, context: &mut Context) {
        let outages = self.router.routes().outages.clone();
        for purchase in self.purchases.values_mut() {
            self.judge.tick(purchase, &outages, context);
        }
    }

    /// Notes that a lot's price, whose leases follow, says little of the market's.
    pub fn note_thin_auction(&mut self, lot: Name) {
        self.thin_lots.push_front(lot);
        self.thin_lots.truncate(self.config.flows.len());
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
            lot: Lot::from_market(
                lot,
                epoch,
                catalogue.origin_for_sellers().clone(),
                objects,
                &catalogue.prefixes,
                metadata,
            ),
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

        let market_lease = lease.to_market(&lot, self.config.epoch());
        if lease.stage == LeaseStage::Signed {
            self.keep_price(&market_lease, context.now_ms());
            self.keep_signed(lease, lot, context);
        } else if self.purchases.remove(&lease.id).is_some() {
            self.settle(&lease, &lot, context);
        }
        context.participants.tell_buyer(Address::ClearingHouse, Message::Lease(Box::new(market_lease)))
    }

    fn keep_price(&mut self, lease: &market::Lease, now_ms: u64) {
        let is_contested = !self.thin_lots.contains(&lease.lot.id);
        self.prices
            .entry(lease.id)
            .or_insert_with(|| PastPrice::of(self.config.epoch().time(now_ms), lease, is_contested));
        if self.prices.len() > PastPrice::MAX_KEPT {
            self.prices.pop_first();
        }
    }

    /// Keeps clients from what a seller could not load. A lease that lacks most of its list is let go.
    pub fn note_failed_load(&mut self, lease: LeaseId, urls: &[String], context: &mut Context) {
        let Some(Purchase { record, lot }) = self.purchases.get_mut(&lease) else { return };
        warn!(lease, seller = %record.lease.seller, objects = urls.len(), "a seller could not load content");
        record.unloaded.extend(urls.iter().filter_map(|url| lot.path_of(url)).map(str::to_owned));
        if self.router.routes().mark_unloaded(lease, record.unloaded.iter().cloned()) {
            context.requests.send_after_save(Request::release(lease, &Release { at_ms: context.now_ms() }));
        }
    }

    /// Keeps the latest copy of a signed lease. The seller of a new one is asked to load its content.
    fn keep_signed(&mut self, lease: Lease, lot: Arc<Lot>, context: &mut Context) {
        let purchase = self.purchases.entry(lease.id).or_insert_with(|| {
            info!(lease = lease.id, seller = %lease.seller, payment = %lease.payment_micros, "signed a lease");
            send_trigger(lease.id, "preposition", urls_of(&lot).collect(), context);
            Purchase::new(lease.clone(), lot.clone(), context.now_ms())
        });
        let mut routes = self.router.routes();
        routes.add_lease(&self.config, &lease, &lot, purchase.record.sent);
        routes.mark_unloaded(lease.id, purchase.record.unloaded.iter().cloned());
        purchase.record.lease = lease;
    }

    /// Drops a lease that has ended. Its seller is asked to purge the content that no other of its leases needs.
    fn settle(&mut self, lease: &Lease, lot: &Lot, context: &mut Context) {
        self.router.routes().remove_lease(lease.id);
        self.judge.forget(lease.id);
        let paid = lease.paid_micros.unwrap_or_default();
        self.spent += paid;
        info!(lease = lease.id, seller = %lease.seller, %paid, "a lease is settled");

        let others = self.purchases.values().filter(|other| other.record.lease.seller == lease.seller);
        let others: Vec<_> = others.map(|other| &other.lot).collect();
        let listed: BTreeSet<_> = others.iter().flat_map(|other| urls_of(other)).collect();
        let is_pulled = |url: &str| others.iter().any(|other| other.path_of(url).is_some_and(|path| other.pulls(path)));
        let unneeded = urls_of(lot).filter(|url| !listed.contains(url) && !is_pulled(url));
        send_trigger(lease.id, "purge", unneeded.collect(), context);
    }

    pub fn judge_log(&mut self, log: &SellerLog<'_>, traffic: &mut TrafficMeter, context: &mut Context) {
        self.judge.judge(self.purchases.get_mut(&log.lease), log, traffic, context);
    }

    pub fn open_leases(&self) -> usize {
        self.purchases.len()
    }
}

fn urls_of(lot: &Lot) -> impl Iterator<Item = String> {
    lot.objects.iter().map(|object| lot.url_of(object))
}

fn send_trigger(lease: LeaseId, kind: &str, urls: Vec<String>, context: &mut Context) {
    if !urls.is_empty() {
        context.requests.send_after_save(trigger_request(lease, kind, urls));
    }
}

/// Asks a lease's seller to act on some URLs. `kind` is an RFC 8007 trigger's type.
pub(in crate::live::agent) fn trigger_request(lease: LeaseId, kind: &str, urls: Vec<String>) -> Request {
    let command =
        TriggerCommand { trigger: Some(Trigger::new(kind, urls)), cancel: None, cdn_path: vec![CDN_ID.to_owned()] };
    Request::trigger(lease, &command)
}
