//! The life of a sold lease: confirmed, logged each tick, and purged once it is over.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use tracing::{info, warn};

use super::cache_jobs::{CacheJob, CacheJobs};
use super::cache_worker::failure;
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
    /// The sales that are over, and whose purge is under way.
    purging: BTreeSet<LeaseId>,
    cache_jobs: CacheJobs,
}

impl SellingSide {
    pub fn new(config: Arc<AgentConfig>, servers: Servers, cache_jobs: CacheJobs) -> Self {
        Self { config, servers, sales: BTreeMap::new(), purging: BTreeSet::new(), cache_jobs }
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
            self.sales.insert(lease.id, Sale::new(lease, lot, parts.clone(), context.now_ms()));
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
    pub fn start_trigger(&mut self, lease: LeaseId, number: u32, trigger: Trigger, context: &mut Context) {
        if let Some(sale) = self.sales.get(&lease) {
            self.cache_jobs.submit(sale, CacheJob::Trigger { number, trigger });
            return;
        }
        // A sale is forgotten only once it is purged, so a purge has nothing left to do.
        let outcome = if trigger.kind == "purge" {
            TriggerOutcome::from_errors(Vec::new())
        } else {
            failure("ereject", "the lease is over", trigger.urls)
        };
        self.finish_trigger(lease, number, &outcome, context);
    }

    /// Tells the buyer how its trigger went.
    pub fn finish_trigger(&self, lease: LeaseId, number: u32, outcome: &TriggerOutcome, context: &mut Context) {
        for error in &outcome.errors {
            warn!(lease, trigger = number, urls = error.urls.len(), reason = error.description, "a trigger failed");
        }
        context.requests.send_after_save(Request::trigger_outcome(lease, number, outcome));
    }

    /// Starts to purge each sale that is over. It does not wait for the buyer's trigger, which may never come.
    pub fn start_purges(&mut self) {
        for (&id, sale) in &self.sales {
            if sale.is_over() && self.purging.insert(id) {
                self.servers.gate.remove_lease(id);
                let keys_by_part = sale.record.parts.iter().map(|part| self.unneeded_keys(sale, &part.site)).collect();
                self.cache_jobs.submit(sale, CacheJob::Purge { keys_by_part });
            }
        }
    }

    /// The cache keys of a sale that no lease still needs at a site.
    fn unneeded_keys(&self, sale: &Sale, site: &Name) -> Vec<String> {
        let staying = self.sales.values().filter(|other| !other.is_over() && other.uses_site(site));
        let needed: HashSet<_> = staying.flat_map(Sale::cache_keys).collect();
        sale.cache_keys().filter(|key| !needed.contains(key)).collect()
    }

    /// Forgets a sale whose content is gone. A purge that failed is tried again in the next tick.
    pub fn finish_purge(&mut self, lease: LeaseId, succeeded: bool) {
        self.purging.remove(&lease);
        if succeeded {
            self.sales.remove(&lease);
            self.cache_jobs.finish(lease);
            info!(lease, "purged a lease's content");
        } else {
            warn!(lease, fix = "check that nginx runs with the printed configuration", "cannot purge a lease yet");
        }
    }
}
