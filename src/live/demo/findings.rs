//! What the demonstration left in the ledger, in nginx's logs and in the caches.

use serde::Serialize;
use serde_json::Value;

use super::configs::SELLERS;
use super::tally::CrowdReport;
use super::testbed::Testbed;
use crate::input::{Error, Result};
use crate::record::summary::{Auctions, Purchase, Vos};
use crate::record::{Fault, Run};

/// The demonstration's results.
#[derive(Serialize)]
pub(crate) struct Findings {
    pub no_peering: CrowdReport,
    pub market: CrowdReport,
    pub auctions: Auctions,
    pub vos: Vos,
    pub purchases: Vec<Purchase>,
    /// What the sellers' nginx logged as delivered to clients under leases.
    pub nginx_bytes: u64,
    pub ledger_bytes: u64,
    /// How many files the sellers' caches held for leases when the crowd left, and at the end.
    pub leased_files: [usize; 2],
    pub faults: Vec<Fault>,
}

/// Whether every lease is settled and purged, and every virtual organisation disbanded.
pub(super) fn is_wound_down(testbed: &Testbed) -> bool {
    testbed.leased_files() == 0 && Run::open(testbed.database()).is_ok_and(|run| is_settled(&run))
}

fn is_settled(run: &Run) -> bool {
    let Vos { formed, disbanded } = run.summary().vos;
    formed == disbanded && run.journal.leases.len() == run.journal.settlements.len()
}

/// The bytes that the sellers' access logs show as delivered to clients under leases.
fn logged_bytes(testbed: &Testbed) -> Result<u64> {
    let mut bytes = 0;
    for seller in &SELLERS {
        let path = testbed.folder.join(seller.name).join("access.log");
        let log = std::fs::read_to_string(&path).map_err(|cause| Error::reading(&path, &cause))?;
        let entries = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        bytes += entries.filter(is_leased_delivery).filter_map(|entry| entry["body"].as_u64()).sum::<u64>();
    }
    Ok(bytes)
}

fn is_leased_delivery(entry: &Value) -> bool {
    (entry["status"] == "200" || entry["status"] == "206")
        && entry["by_agent"] == ""
        && entry["uri"].as_str().is_some_and(|uri| uri.starts_with("/leased/"))
}

impl Findings {
    pub(super) fn gather(
        testbed: &Testbed,
        no_peering: CrowdReport,
        market: CrowdReport,
        files_cached: usize,
    ) -> Result<Self> {
        let run = Run::open(testbed.database())?;
        let summary = run.summary();
        Ok(Self {
            nginx_bytes: logged_bytes(testbed)?,
            ledger_bytes: summary.purchases.iter().map(|purchase| purchase.delivered_bytes).sum(),
            leased_files: [files_cached, testbed.leased_files()],
            faults: run.audit()?,
            auctions: summary.auctions,
            vos: summary.vos,
            purchases: summary.purchases,
            no_peering,
            market,
        })
    }

    /// What the demonstration sets out to show, each with whether it holds.
    pub fn checks(&self) -> [(&'static str, bool); 7] {
        let Self { market, no_peering, vos, leased_files: [files_cached, files_left], .. } = self;
        [
            ("an auction was awarded", self.auctions.awarded > 0),
            ("peers served the origin's bytes", market.served_by_peers > 0 && market.corrupt == 0),
            ("the ledger agrees with nginx's logs", self.ledger_bytes > 0 && self.ledger_bytes == self.nginx_bytes),
            ("fewer requests failed with peering", market.failed < no_peering.failed),
            ("the virtual organisation disbanded", vos.formed > 0 && vos.formed == vos.disbanded),
            ("the leased content was purged", *files_cached > 0 && *files_left == 0),
            ("the audit is clean", self.faults.is_empty()),
        ]
    }
}
