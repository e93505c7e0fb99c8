//! An agent's state as of its last save.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::live::agent::buying::{Purchase, PurchaseRecord};
use crate::live::agent::config::AgentConfig;
use crate::live::agent::inbox::FeedCursor;
use crate::live::agent::logs::LogPosition;
use crate::live::agent::routing::Outages;
use crate::live::agent::selling::{Sale, SaleRecord};
use crate::live::api::{Lot, Market};
use crate::market::PastPrice;
use crate::units::{AuctionId, LeaseId, Money, Name};

/// The JSON in the state file, and the lots that it refers to. Its keys are a stored format.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(in crate::live::agent) struct SavedState {
    /// Whose state it is, and at which exchange. Both are none until the agent has first reached that.
    pub provider: Option<Name>,
    pub market: Option<Market>,
    last_event: u64,
    last_event_ms: Option<u64>,
    /// The serial of the latest lot that was called.
    pub last_lot: u32,
    /// What all settled leases have cost.
    #[serde(rename = "spent_micros")]
    pub spent: Money,
    #[serde(rename = "held")]
    purchases: BTreeMap<LeaseId, PurchaseRecord>,
    #[serde(rename = "hosted")]
    sales: BTreeMap<LeaseId, SaleRecord>,
    /// By site.
    #[serde(rename = "logs")]
    pub log_positions: BTreeMap<Name, LogPosition>,
    pub outages: Outages,
    /// Zero until the first save.
    pub saved_ms: u64,
    /// Whether the agent stopped in good order, so that nothing was routed after `saved_ms`.
    #[serde(rename = "is_closed")]
    pub stopped_cleanly: bool,
    /// What its sellers' keys are made from. Empty until the agent first starts.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub signing_secret: String,
    /// What its latest leases were bought for, by lease.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub prices: BTreeMap<LeaseId, PastPrice>,
    /// When each second router last told what it had sent, by its own name for itself.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub second_routers: BTreeMap<String, u64>,
    /// The lot of each purchase and sale. Lots are large and never change, so they have a table of their own.
    #[serde(skip)]
    pub(super) lots: BTreeMap<AuctionId, Arc<Lot>>,
}

impl SavedState {
    pub fn cursor(&self) -> FeedCursor {
        FeedCursor { event_id: self.last_event, time_ms: self.last_event_ms }
    }

    pub fn set_cursor(&mut self, cursor: FeedCursor) {
        self.last_event = cursor.event_id;
        self.last_event_ms = cursor.time_ms;
    }

    pub fn purchases(&self) -> Vec<Purchase> {
        let with_lot = |record: &PurchaseRecord| {
            Some(Purchase { record: record.clone(), lot: self.lots.get(&record.lease.auction)?.clone() })
        };
        self.purchases.values().filter_map(with_lot).collect()
    }

    /// The prices of the leases that are settled. The buyer hears of the others again.
    pub fn past_prices(&self) -> Vec<PastPrice> {
        let settled = self.prices.iter().filter(|(lease, _)| !self.purchases.contains_key(lease));
        settled.map(|(_, price)| price.clone()).collect()
    }

    pub fn sales(&self) -> Vec<Sale> {
        let with_lot = |record: &SaleRecord| {
            Some(Sale { record: record.clone(), lot: self.lots.get(&record.lease.auction)?.clone() })
        };
        self.sales.values().filter_map(with_lot).collect()
    }

    /// Replaces all leases and their lots.
    pub fn set_leases(&mut self, purchases: Vec<Purchase>, sales: Vec<Sale>) {
        self.lots.clear();
        self.purchases.clear();
        self.sales.clear();
        for Purchase { record, lot } in purchases {
            self.lots.insert(record.lease.auction, lot);
            self.purchases.insert(record.lease.id, record);
        }
        for Sale { record, lot } in sales {
            self.lots.insert(record.lease.auction, lot);
            self.sales.insert(record.lease.id, record);
        }
    }

    /// Accounts for the time since the last save.
    ///
    /// The own sites count as down in it, since a lease needs the agent too. After a crash, up to a tick of redirects
    /// went unsaved.
    pub fn account_for_restart(&mut self, config: &AgentConfig, now_ms: u64) {
        if self.saved_ms > 0 {
            for site in config.live.surrogates.values() {
                self.outages.add(&site.url, self.saved_ms..now_ms);
            }
        }
        if !self.stopped_cleanly {
            let unsaved_ms = self.saved_ms..now_ms.min(self.saved_ms + config.provider.public.tick.0);
            for purchase in self.purchases.values_mut() {
                purchase.allow_for_lost_counts(&unsaved_ms);
            }
        }
        self.stopped_cleanly = false;
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// An unknown key is passed over and a missing one has a default, so only a round trip shows a change of name.
    #[test]
    fn the_keys_of_format_1_are_kept() {
        let terms = json!({
            "catalogue": "video", "region": "london", "term": "short-term", "blocks": 1, "block_bps": 80_000_000,
            "copy_from_ms": 1, "upload_bps": 1_000_000, "start_ms": 2, "end_ms": 9, "fee_per_gb": 1.0,
            "deadline_ms": 80, "availability": 0.99, "grace_ms": 60_000, "credit_share": 0.25, "break_fee_share": 0.25,
            "services": [], "retry": 0, "replaces": [],
        });
        let parts = json!([{"site": "edge", "region": "london", "blocks": 1, "url": "http://edge.example"}]);
        let lease = json!({
            "id": 4, "version": 2, "auction": 3, "lot": "own#1", "buyer": "own", "seller": "peer", "terms": terms,
            "blocks": 1, "payment_micros": 5, "stage": "signed", "parts": parts, "end_ms": 9, "notice": null,
            "ending": null, "paid_micros": null,
        });
        let volume = json!({"requests": 1, "bytes": 2});
        let purchase = json!({
            "lease": lease, "sent": volume, "logged": volume, "failed": 1, "signed_ms": 2, "uncounted_bytes": 3,
        });
        let sale = json!({
            "lease": lease, "parts": parts, "taken_ms": 1, "logs": 2, "logged_through_ms": 3, "has_sent_last": true,
        });
        let stored = json!({
            "provider": "own", "market": null, "last_event": 7, "last_event_ms": 8, "last_lot": 1, "spent_micros": 6,
            "held": {"4": purchase}, "hosted": {"4": sale}, "logs": {"edge": {"inode": 1, "offset": 2, "head_hash": 3}},
            "outages": {"http://edge.example": [{"start": 1, "end": 2}]}, "saved_ms": 8, "is_closed": true,
        });

        let state: SavedState = serde_json::from_str(&stored.to_string()).unwrap();
        assert_eq!(serde_json::to_value(state).unwrap(), stored);
    }
}
