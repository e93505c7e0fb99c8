//! One auction in full, and how it would have cleared with another ask.

use serde::{Deserialize, Serialize};

use super::form_error::FormError;
use crate::economics::clearing::{Auction, Outcome};
use crate::journal::Journal;
use crate::record::RunContext;
use crate::record::auction::AuctionRecord;
use crate::render::Explanation;
use crate::units::{AuctionId, Money, Name};

/// All that the page's inspector shows of one auction.
#[derive(Serialize)]
pub(super) struct Inspection {
    id: AuctionId,
    #[serde(flatten)]
    explanation: Explanation,
    auction: Auction,
    outcome: Outcome,
    block_gb: f64,
}

impl Inspection {
    pub fn of(context: &RunContext, journal: &Journal, id: AuctionId) -> Result<Self, FormError> {
        let record = find_auction(journal, id)?;
        Ok(Self {
            id,
            explanation: Explanation::of(context, journal, &record, true),
            auction: record.auction(),
            outcome: record.outcome(),
            block_gb: record.block_bytes().gb(),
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
    /// Clears an auction again with these asks.
    pub fn clear(self, journal: &Journal, id: AuctionId) -> Result<Outcome, FormError> {
        let mut auction = find_auction(journal, id)?.auction();
        let bid = auction
            .bids
            .iter_mut()
            .find(|bid| bid.seller == self.seller && self.asks_micros.len() <= bid.asks_micros.len())
            .ok_or_else(|| FormError::at("ask", "this seller made no such bid"))?;
        bid.asks_micros = self.asks_micros;

        auction.check().map_err(|refusal| FormError::at("ask", refusal))?;
        Ok(auction.clear())
    }
}

fn find_auction(journal: &Journal, id: AuctionId) -> Result<AuctionRecord<'_>, FormError> {
    AuctionRecord::find(journal, id).ok_or_else(|| FormError::new(format!("this run has no auction {id}")))
}
