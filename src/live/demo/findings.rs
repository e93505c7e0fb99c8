//! What the demonstration left in the ledger, in nginx's logs and in the caches.

use serde::Serialize;
use serde_json::Value;

use super::crowd::Outcome;
use super::town::{SELLERS, Town};
use crate::input::{Error, Result};
use crate::record::summary::{Auctions, Purchase, Vos};
use crate::record::{Fault, Run};

#[derive(Serialize)]
pub(crate) struct Findings {
    pub no_peering: Outcome,
    pub market: Outcome,
    pub auctions: Auctions,
    pub vos: Vos,
    pub purchases: Vec<Purchase>,
    /// What the sellers' nginx logged as delivered to clients under leases.
    pub nginx_bytes: u64,
    pub ledger_bytes: u64,
    /// In the sellers' caches when the crowd left, and at the end.
    pub leased_files: [usize; 2],
    pub faults: Vec<Fault>,
}

pub(super) fn is_wound_down(town: &Town) -> bool {
    let is_settled = |run: Run| {
        let Vos { formed, disbanded } = run.summary().vos;
        formed == disbanded && run.journal.leases.len() == run.journal.settlements.len()
    };
    town.leased_files() == 0 && Run::open(town.database()).is_ok_and(is_settled)
}

fn delivered(log: &str) -> u64 {
    let lines = log.lines().flat_map(serde_json::from_str::<Value>);
    let is_delivery = |line: &Value| {
        line["status"] == "200"
            && line["by_agent"] == ""
            && line["uri"].as_str().is_some_and(|uri| uri.starts_with("/leased/"))
    };
    lines.filter(is_delivery).filter_map(|line| line["body"].as_u64()).sum()
}

impl Findings {
    pub(super) fn of(town: &Town, no_peering: Outcome, market: Outcome, files_cached: usize) -> Result<Self> {
        let logged = |name: &str| {
            let path = town.folder.join(name).join("access.log");
            std::fs::read_to_string(&path).map(|log| delivered(&log)).map_err(|cause| Error::reading(&path, &cause))
        };
        let run = Run::open(town.database())?;
        let summary = run.summary();
        Ok(Self {
            nginx_bytes: SELLERS.into_iter().map(logged).sum::<Result<_>>()?,
            ledger_bytes: summary.purchases.iter().map(|purchase| purchase.delivered_bytes).sum(),
            leased_files: [files_cached, town.leased_files()],
            faults: run.audit()?,
            auctions: summary.auctions,
            vos: summary.vos,
            purchases: summary.purchases,
            no_peering,
            market,
        })
    }

    pub fn checks(&self) -> [(&'static str, bool); 7] {
        let Self { market, no_peering, vos, leased_files, .. } = self;
        [
            ("an auction was awarded", self.auctions.awarded > 0),
            ("peers served the origin's bytes", market.served_by_peers > 0 && market.corrupt == 0),
            ("the ledger agrees with nginx's logs", self.ledger_bytes > 0 && self.ledger_bytes == self.nginx_bytes),
            ("fewer requests failed with peering", market.failed < no_peering.failed),
            ("the virtual organisation disbanded", vos.formed > 0 && vos.formed == vos.disbanded),
            ("the leased content was purged", leased_files[0] > 0 && leased_files[1] == 0),
            ("the audit is clean", self.faults.is_empty()),
        ]
    }
}
