//! One auction in full, and how it would have cleared with another ask.

use serde::{Deserialize, Serialize};

use super::tuning::Complaint;
use crate::Scenario;
use crate::economics::clearing::{Auction, Outcome};
use crate::journal::Journal;
use crate::record::auction::AuctionRecord;
use crate::render::Explanation;
use crate::units::{AuctionId, Money, Name};

#[derive(Serialize)]
pub(super) struct Inspection {
    id: AuctionId,
    #[serde(flatten)]
    account: Explanation,
    auction: Auction,
    outcome: Outcome,
    block_gb: f64,
}

fn dossier(journal: &Journal, id: AuctionId) -> Result<AuctionRecord<'_>, Complaint> {
    AuctionRecord::one(journal, id).ok_or_else(|| Complaint::new(None, format!("this run has no auction {id}")))
}

impl Inspection {
    pub fn of(scenario: &Scenario, journal: &Journal, id: AuctionId) -> Result<Self, Complaint> {
        let dossier = dossier(journal, id)?;
        let account = Explanation::of(scenario, journal, &dossier, true);
        Ok(Self {
            id,
            account,
            auction: dossier.auction(),
            outcome: dossier.outcome(),
            block_gb: dossier.block_bytes().gb(),
        })
    }
}

/// One seller's asks in place of those that it made. It cannot add any, so clearing is no more work than it was.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WhatIf {
    seller: Name,
    asks_micros: Vec<Money>,
}

impl WhatIf {
    pub fn clear(self, journal: &Journal, id: AuctionId) -> Result<Outcome, Complaint> {
        let mut auction = dossier(journal, id)?.auction();
        let bid = auction
            .bids
            .iter_mut()
            .find(|bid| bid.seller == self.seller && self.asks_micros.len() <= bid.asks_micros.len());
        bid.ok_or_else(|| Complaint::new(Some("ask"), "this seller made no such bid"))?.asks_micros = self.asks_micros;
        auction.check().map_err(|refusal| Complaint::new(Some("ask"), refusal.to_string()))?;
        Ok(auction.clear())
    }
}
