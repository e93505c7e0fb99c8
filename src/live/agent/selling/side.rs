//! The life of a sold lease: confirmed, logged each tick, and purged once it is over.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use tracing::{info, warn};

use super::cache_jobs::{CacheJob, CacheJobs};
use super::cache_worker::failure;
use super::cached::{CacheIndex, CachedObject};
use super::sale::Sale;
use super::vetting::vet;
use crate::input::Result;
use crate::live::agent::commands::Servers;
use crate::live::agent::config::AgentConfig;
use crate::live::agent::context::Context;
use crate::live::agent::exchange_client::Request;
use crate::live::api::{Confirmation, Lease, LeaseStage, Lot, Part, Share};
use crate::live::cdni::logging::Record;
use crate::live::cdni::triggers::{Trigger, TriggerOutcome};
use crate::market::{Address, Message};
use crate::units::{LeaseId, Name};

/// The seller's dealings with the exchange and the caches, from its win of a lease on.
pub(in crate::live::agent) struct SellingSide {
    config: Arc<AgentConfig>,
    servers: Servers,
    sales: BTreeMap<LeaseId, Sale>,
    /// The sales that are over, each with what is being purged of it.
    purging: BTreeMap<LeaseId, Arc<[CachedObject]>>,
    /// What leases have brought into the caches since it was last stored.
    newly_cached: BTreeSet<CachedObject>,
    cache_jobs: CacheJobs,
}

impl SellingSide {
    pub fn new(config: Arc<AgentConfig>, servers: Servers, cache_jobs: CacheJobs) -> Self {
        Self {
            config,
            servers,
            sales: BTreeMap::new(),
            purging: BTreeMap::new(),
            newly_cached: BTreeSet::new(),
            cache_jobs,
        }
    }

    /// Takes up the sales from before a restart.
    pub fn resume(&mut self, sales: Vec<Sale>, now_ms: u64) {
        for sale in sales {
            if !sale.is_over() {
                self.reopen_gate(&sale, now_ms);
            }
            self.sales.insert(sale.record.lease.id, sale);
        }
    }

    /// The seller orders a lease to be hosted only when it wins it, so after a restart the saved sale stands for that.
    fn reopen_gate(&self, sale: &Sale, now_ms: u64) {
        let lease = &sale.record.lease;
        match vet(&self.config, &sale.lot, now_ms) {
            Ok(acl) => {
                self.servers.gate.add_lease(lease, &sale.lot, acl);
                self.servers.gate.open(lease.id, sale.lot.terms.start_ms..lease.end_ms, sale.site_rates());
            }
            Err(objection) => warn!(
                lease = lease.id,
                reason = objection.to_string(),
                "the profile no longer allows a lease, which goes unserved"
            ),
        }
    }

    pub fn open_leases(&self) -> usize {
        self.sales.values().filter(|sale| !sale.is_over()).count()
    }

    /// The sales as they should be saved.
    pub fn snapshot(&self) -> Vec<Sale> {
        self.sales.values().cloned().collect()
    }

    /// Takes in an offer of a lease, or a change to one that the provider has sold, and passes it on to the seller.
    pub fn follow_lease(&mut self, lease: Lease, lot: Arc<Lot>, context: &mut Context) -> Result<()> {
        let id = lease.id;
        if lease.stage == LeaseStage::Offered {
            let parts = self.take_offer(lease, lot, context)?;
            let shares = parts.into_iter().map(|part| Share { site: part.site, blocks: part.blocks });
            context.send_urgent(Request::confirmation(id, &Confirmation { parts: shares.collect() }));
        } else if let Some(sale) = self.sales.get_mut(&id) {
            if lease.stage == LeaseStage::Ended {
                self.servers.gate.remove_lease(id);
            }
            sale.record.lease = lease;
            let message = Message::Lease(Box::new(sale.market_lease(self.config.epoch())));
            context.participants.tell_seller(Address::ClearingHouse, message)?;
        }
        Ok(())
    }

    /// Returns the parts that will serve an offered lease, or none to turn it down.
    fn take_offer(&mut self, lease: Lease, lot: Arc<Lot>, context: &mut Context) -> Result<Vec<Part>> {
        let Ok(acl) = vet(&self.config, &lot, context.now_ms()) else { return Ok(Vec::new()) };
        let is_repeat = self.sales.contains_key(&lease.id);
        if is_repeat {
            return self.offer_to_seller(&lease, &lot, context);
        }

        // The gate must know the lease by the time that the seller orders it to be hosted.
        self.servers.gate.add_lease(&lease, &lot, acl);
        let parts = self.offer_to_seller(&lease, &lot, context)?;
        if parts.is_empty() {
            self.servers.gate.remove_lease(lease.id);
        } else {
            info!(
                lease = lease.id,
                auction = lease.auction,
                buyer = %lease.buyer,
                payment = %lease.payment_micros,
                "won a lease"
            );
            let sale = Sale::new(lease, lot, parts.clone(), context.now_ms());
            // Its list may outlast it, under a pull-through lease that must then purge that too.
            self.newly_cached.extend(sale.listed_objects());
            self.sales.insert(sale.record.lease.id, sale);
        }
        Ok(parts)
    }

    /// The parts that the seller names for an offered lease.
    fn offer_to_seller(&self, lease: &Lease, lot: &Lot, context: &mut Context) -> Result<Vec<Part>> {
        let offer = Message::Lease(Box::new(lease.to_market(lot, self.config.epoch())));
        let answer = context.participants.tell_seller(Address::ClearingHouse, offer)?;
        let Some(Message::Acknowledge { parts, .. }) = answer else { return Ok(Vec::new()) };
        let with_urls = parts.into_iter().map(|part| Part {
            url: self.config.live.surrogates[&part.site].url.clone(),
            site: part.site,
            region: part.region,
            blocks: part.blocks,
        });
        Ok(with_urls.collect())
    }

    /// The bytes a second that each own site owes to running leases, in the order of the sites.
    pub fn sold_by_site(&self, now_ms: u64) -> Vec<f64> {
        let running = self.sales.values().filter(|sale| sale.is_running(now_ms));
        let rates: Vec<_> = running.flat_map(Sale::site_rates).collect();
        let sold_at =
            |site: &Name| rates.iter().filter(|(name, _)| name == site).map(|(_, rate)| rate.bytes_per_second()).sum();
        self.config.live.surrogates.keys().map(sold_at).collect()
    }

    /// Notes that a site has fetched an object of `size` to answer a lease's client.
    pub fn note_fetch(&mut self, lease: LeaseId, site: &Name, url: &str, size: u64) {
        if let Some(sale) = self.sales.get(&lease).filter(|sale| sale.lot.pull_through.is_some()) {
            self.newly_cached.insert(sale.cached(site, url.to_owned(), size));
        }
    }

    /// Sends a log for each lease that has records from this tick, or is due one without.
    pub fn send_logs(&mut self, mut records: BTreeMap<LeaseId, Vec<Record>>, context: &mut Context) -> Result<()> {
        let now_ms = context.now_ms();
        for (id, sale) in self.sales.iter_mut().filter(|(_, sale)| !sale.is_over()) {
            let records = records.remove(id).unwrap_or_default();
            if records.is_empty() && !sale.is_log_due(now_ms) {
                continue;
            }
            let down_ms = sale.downtime_ms(&self.servers.router.routes().outages, now_ms);
            for request in sale.write_logs(&records, down_ms, now_ms)? {
                context.requests.send_after_save(request);
            }
        }
        Ok(())
    }

    /// Starts on a buyer's trigger.
    pub fn start_trigger(
        &mut self,
        lease: LeaseId,
        number: u32,
        trigger: Trigger,
        index: &impl CacheIndex,
        context: &mut Context,
    ) -> Result<()> {
        if let Some(sale) = self.sales.get(&lease) {
            let mut pulled = index.cached_for(&sale.record.lease.buyer)?;
            pulled.sort_by_key(|object| object.bytes);
            let sizes = pulled.into_iter().map(|object| (object.url, object.bytes)).collect();
            self.cache_jobs.submit(sale, CacheJob::Trigger { number, trigger, sizes });
            return Ok(());
        }
        // A sale is forgotten only once it is purged, so a purge has nothing left to do.
        let outcome = if trigger.kind == "purge" {
            TriggerOutcome::from_errors(Vec::new())
        } else {
            failure("ereject", "the lease is over", trigger.urls)
        };
        self.finish_trigger(lease, number, &outcome, context);
        Ok(())
    }

    /// Tells the buyer how its trigger went.
    pub fn finish_trigger(&self, lease: LeaseId, number: u32, outcome: &TriggerOutcome, context: &mut Context) {
        for error in &outcome.errors {
            warn!(lease, trigger = number, urls = error.urls.len(), reason = error.description, "a trigger failed");
        }
        context.requests.send_after_save(Request::trigger_outcome(lease, number, outcome));
    }

    /// Starts to purge each sale that is over. It does not wait for the buyer's trigger, which may never come.
    pub fn start_purges(&mut self, index: &mut impl CacheIndex) -> Result<()> {
        index.add_cached(&Vec::from_iter(std::mem::take(&mut self.newly_cached)))?;
        for (&id, sale) in &self.sales {
            if sale.is_over() && !self.purging.contains_key(&id) {
                self.servers.gate.remove_lease(id);
                let objects: Arc<[_]> = self.unneeded_objects(sale, index)?.into();
                self.purging.insert(id, objects.clone());
                self.cache_jobs.submit(sale, CacheJob::Purge(objects));
            }
        }
        Ok(())
    }

    /// What a sale has in the caches, and no other lease of its buyer's still needs.
    fn unneeded_objects(&self, sale: &Sale, index: &impl CacheIndex) -> Result<Vec<CachedObject>> {
        let buyer = &sale.record.lease.buyer;
        let staying: Vec<_> =
            self.sales.values().filter(|other| !other.is_over() && other.record.lease.buyer == *buyer).collect();
        let listed = staying.iter().flat_map(|other| other.listed_objects());
        let listed: HashSet<_> = listed.map(|object| (object.site, object.url)).collect();

        let mut objects = index.cached_for(buyer)?;
        objects.retain(|object| sale.uses_site(&object.site));
        objects.extend(sale.listed_objects());
        objects.sort();
        objects.dedup();
        objects.retain(|object| !listed.contains(&(object.site.clone(), object.url.clone())));
        objects.retain(|object| !staying.iter().any(|other| other.pulls(object)));
        Ok(objects)
    }

    /// Forgets a sale whose content is gone. A purge that failed is tried again in the next tick.
    pub fn finish_purge(&mut self, lease: LeaseId, succeeded: bool, index: &mut impl CacheIndex) -> Result<()> {
        let objects = self.purging.remove(&lease).unwrap_or_default();
        if succeeded {
            index.remove_cached(&objects)?;
            self.sales.remove(&lease);
            self.cache_jobs.finish(lease);
            info!(lease, "purged a lease's content");
        } else {
            warn!(lease, fix = "check that nginx runs with the printed configuration", "cannot purge a lease yet");
        }
        Ok(())
    }
}
