//! A lease that the agent has sold, and the logs by which it is paid.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cached::CachedObject;
use crate::input::Result;
use crate::live::agent::exchange_client::Request;
use crate::live::agent::gate::DRAIN_MS;
use crate::live::agent::routing::Outages;
use crate::live::api::{Claim, Lease, LeaseStage, Lot, MAX_FILE_BYTES, Part};
use crate::live::cdni::logging::{self, Record};
use crate::live::epoch::Epoch;
use crate::live::secret;
use crate::market;
use crate::units::{Name, Rate};

/// A lease with no traffic still gets this many logs in its term.
const MIN_LOGS: u64 = 4;
/// How long nginx is given, after a lease has drained, to finish and log the last requests.
const LOG_FLUSH_MS: u64 = 500;
/// A record takes less than this beside its two URLs and its host.
const RECORD_OVERHEAD_BYTES: usize = 1_100;

/// All that is saved of a sale but its lot. It is part of the state file's format.
#[derive(Clone, Deserialize, Serialize)]
pub(in crate::live::agent) struct SaleRecord {
    pub lease: Lease,
    /// As the seller confirmed them, whatever came of that.
    pub parts: Vec<Part>,
    /// When the seller confirmed it. A lot may start before that, and no earlier outage is the lease's.
    #[serde(rename = "taken_ms")]
    confirmed_ms: u64,
    #[serde(rename = "logs")]
    logs_sent: u32,
    logged_through_ms: u64,
    #[serde(rename = "has_sent_last")]
    has_sent_last_log: bool,
}

/// A lease that the agent has confirmed. It is kept until its content is purged.
#[derive(Clone)]
pub(in crate::live::agent) struct Sale {
    pub record: SaleRecord,
    pub lot: Arc<Lot>,
}

impl Sale {
    pub(super) fn new(lease: Lease, lot: Arc<Lot>, parts: Vec<Part>, confirmed_ms: u64) -> Self {
        let logged_through_ms = lease.terms.start_ms;
        let record =
            SaleRecord { lease, parts, confirmed_ms, logs_sent: 0, logged_through_ms, has_sent_last_log: false };
        Self { record, lot }
    }

    /// The lease as the seller knows it.
    pub fn market_lease(&self, epoch: Epoch) -> market::Lease {
        let SaleRecord { lease, parts, .. } = &self.record;
        Lease { parts: parts.clone(), ..lease.clone() }.to_market(&self.lot, epoch)
    }

    /// Whether it will neither serve nor log again.
    pub(super) fn is_over(&self) -> bool {
        self.record.has_sent_last_log || self.record.lease.stage == LeaseStage::Ended
    }

    pub(super) fn is_running(&self, now_ms: u64) -> bool {
        let lease = &self.record.lease;
        (lease.terms.start_ms..lease.end_ms).contains(&now_ms)
    }

    pub(super) fn uses_site(&self, site: &Name) -> bool {
        self.record.parts.iter().any(|part| part.site == *site)
    }

    /// Each site that serves it, with the egress that is sold there.
    pub(super) fn site_rates(&self) -> impl Iterator<Item = (Name, Rate)> {
        let block = Rate(self.record.lease.terms.block_bps);
        self.record.parts.iter().map(move |part| (part.site.clone(), block.times(part.blocks)))
    }

    /// The objects that its lot lists, at each of its sites.
    pub(super) fn listed_objects(&self) -> impl Iterator<Item = CachedObject> {
        let sites = self.record.parts.iter().map(|part| &part.site);
        sites.flat_map(|site| {
            self.lot.objects.iter().map(|object| self.cached(site, self.lot.url_of(object), object.bytes))
        })
    }

    pub(super) fn cached(&self, site: &Name, url: String, bytes: u64) -> CachedObject {
        CachedObject { site: site.clone(), buyer: self.record.lease.buyer.clone(), url, bytes }
    }

    /// Whether it would fetch an object of its buyer's again.
    pub(super) fn pulls(&self, object: &CachedObject) -> bool {
        self.uses_site(&object.site) && self.lot.path_of(&object.url).is_some_and(|path| self.lot.pulls(path))
    }

    /// For how long the seller's own probes have found the lease down so far.
    pub(super) fn downtime_ms(&self, outages: &Outages, now_ms: u64) -> u64 {
        let SaleRecord { lease, parts, confirmed_ms, .. } = &self.record;
        outages.lease_downtime_ms(parts, lease.terms.start_ms.max(*confirmed_ms)..now_ms.min(lease.end_ms))
    }

    /// Whether a log should be sent even with no records: the last one, or the first in a long while.
    pub(super) fn is_log_due(&self, now_ms: u64) -> bool {
        let SaleRecord { lease, logged_through_ms, .. } = &self.record;
        let max_gap_ms = (lease.terms.end_ms - lease.terms.start_ms) / MIN_LOGS;
        let is_overdue = (logged_through_ms + max_gap_ms..lease.end_ms).contains(&now_ms);
        self.is_last_log_due(now_ms) || (lease.stage == LeaseStage::Signed && is_overdue)
    }

    fn is_last_log_due(&self, now_ms: u64) -> bool {
        let lease = &self.record.lease;
        lease.stage == LeaseStage::Signed && now_ms >= lease.end_ms + DRAIN_MS + LOG_FLUSH_MS
    }

    /// Writes the lease's next log, or several if the records are too many for one.
    pub(super) fn write_logs(&mut self, records: &[Record], down_ms: u64, now_ms: u64) -> Result<Vec<Request>> {
        let is_last = self.is_last_log_due(now_ms);
        let batches = split_into_files(records);
        let mut requests = Vec::new();
        for (index, batch) in batches.iter().enumerate() {
            let claim = Claim { through_ms: now_ms, down_ms, last: is_last && index + 1 == batches.len() };
            let file = logging::write(secret::random()?, batch);
            self.record.logs_sent += 1;
            requests.push(Request::log(self.record.lease.id, self.record.logs_sent, claim, file));
        }
        self.record.logged_through_ms = now_ms;
        self.record.has_sent_last_log = is_last;
        Ok(requests)
    }
}

/// Batches of records that each fit in one file. With no records, there is one empty batch.
fn split_into_files(records: &[Record]) -> Vec<&[Record]> {
    match records.iter().map(|record| record.uri.len() + record.requested_uri.len() + record.server_name.len()).max() {
        Some(max_uri_bytes) => records.chunks(MAX_FILE_BYTES / (max_uri_bytes + RECORD_OVERHEAD_BYTES)).collect(),
        None => vec![records],
    }
}
