//! Permits, bids, leases and their settlement.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::lot::Lot;
use super::terms::Terms;
use crate::journal::{Departure, Ending};
use crate::live::address::BaseUrl;
use crate::live::epoch::Epoch;
use crate::market::{self, Stage};
use crate::units::{Money, Name};

/// Leave to bid with one site.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Permit {
    pub site: Name,
    pub region: Name,
    pub url: BaseUrl,
    /// The most of the site that may be sold at one time, this lot included.
    pub share_percent: u64,
    /// That share. Your signed leases there count against it from their start to their end, and are not taken off here.
    pub most_bps: u64,
    /// Likewise for the sum of their `storage_bytes`.
    pub most_storage_bytes: u64,
}

/// A seller's one answer to an invitation. Asking one's true cost is best: a winner is paid what its blocks would
/// have cost without it, which is its rivals' asks, or the reserve for a block that has no rival.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Bid {
    /// The total asked for 1, 2, … blocks, in any order of size. Stop at the most that you have room for. An empty list declines.
    pub asks_micros: Vec<Money>,
    /// Why it declines.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Name>,
}

/// The blocks that one site serves.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Share {
    pub site: Name,
    pub blocks: u32,
}

/// A winner's answer to an offered lease. Turning it down or letting it lapse costs as much reputation as a breach.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Confirmation {
    /// Sites of its invitation, whose blocks add up to the lease's. An empty list turns the lease down.
    pub parts: Vec<Share>,
}

// A seller's request to leave a lease early.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Notice {
    pub reason: Departure,
}

// A buyer's order to end a lease early.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Release {
    pub at_ms: u64,
}

/// What a seller says beside a log.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Claim {
    /// Up to when the lease's logs are now complete.
    pub through_ms: u64,
    /// For how long in all the lease's sites have been down.
    #[serde(default)]
    #[param(required = false)]
    pub down_ms: u64,
    /// Whether no log follows. The last comes after the lease's end.
    #[serde(default)]
    #[param(required = false)]
    pub last: bool,
}

/// A buyer's check of a log against its own counts.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Verdict {
    /// A log that is not accepted holds all the lease's remaining money for the operator.
    pub accepted: bool,
    /// How many clients the buyer has sent to the lease so far.
    pub redirects: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Name>,
}

/// A buyer's own measure of a lease's downtime. What it adds to the seller's goes unpaid, up to the lease's `grace_ms`
/// or half of its term, whichever is less. It also lets the exchange settle a lease whose seller has fallen silent.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::live) struct Outage {
    /// In all, so far. Less than an earlier report changes nothing.
    pub down_ms: u64,
}

// Where a lease is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(in crate::live) enum LeaseStage {
    /// The winner must confirm it within the market's `confirmation_window_ms`.
    Offered,
    Signed,
    /// All its money has moved.
    Ended,
}

// The blocks that one site serves, and where to send clients for them.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Part {
    pub site: Name,
    pub region: Name,
    pub blocks: u32,
    pub url: BaseUrl,
}

// A lease as its two parties see it.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Lease {
    pub id: u32,
    /// Rises with every change.
    pub version: u32,
    pub auction: u32,
    /// The buyer's name, `#` and its serial.
    pub lot: Name,
    pub buyer: Name,
    pub seller: Name,
    pub terms: Terms,
    pub blocks: u32,
    /// For the whole term, beside fees.
    pub payment_micros: Money,
    pub stage: LeaseStage,
    /// Empty until it is signed.
    pub parts: Vec<Part>,
    /// That of its terms, unless it is cut short.
    pub end_ms: u64,
    /// Why its seller wants to leave.
    pub notice: Option<Departure>,
    pub ending: Option<Ending>,
    /// All that it cost its buyer, once it has ended.
    pub paid_micros: Option<Money>,
    /// What its URLs are signed with, if its buyer has a `signing_secret` and its seller `checks_signatures`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signing_key: Option<String>,
}

impl Lease {
    /// The sites' URLs come from the seller's `permits`. A part that has none is left out.
    pub fn from_market(lease: &market::Lease, epoch: Epoch, permits: &[Permit]) -> Self {
        let with_url = |market::Part { site, region, blocks, .. }: &market::Part| {
            let permit = permits.iter().find(|permit| permit.site == *site)?;
            Some(Part { site: site.clone(), region: region.clone(), blocks: *blocks, url: permit.url.clone() })
        };
        let (stage, ending, paid_micros) = match lease.stage {
            Stage::Offered => (LeaseStage::Offered, None, None),
            Stage::Signed => (LeaseStage::Signed, None, None),
            Stage::Ended { ending, buyer_paid } => (LeaseStage::Ended, Some(ending), Some(buyer_paid)),
        };
        Self {
            id: lease.id,
            version: lease.version,
            auction: lease.auction,
            lot: lease.lot.id.clone(),
            buyer: lease.lot.flow.provider.clone(),
            seller: lease.seller.clone(),
            terms: Terms::from_market(&lease.lot, epoch),
            blocks: lease.blocks,
            payment_micros: lease.payment,
            parts: lease.parts.iter().filter_map(with_url).collect(),
            end_ms: epoch.unix_ms(lease.end),
            notice: lease.notice,
            stage,
            ending,
            paid_micros,
            signing_key: None,
        }
    }

    /// The most downtime that goes unpaid on its buyer's word alone. More is for the operator to rule on.
    pub fn max_deduction_ms(&self) -> u64 {
        self.terms.grace_ms.min((self.terms.end_ms - self.terms.start_ms) / 2)
    }

    /// The lease as participants know it, given its whole lot.
    pub fn to_market(&self, lot: &Lot, epoch: Epoch) -> market::Lease {
        let without_url = |part: &Part| market::Part {
            site: part.site.clone(),
            region: part.region.clone(),
            blocks: part.blocks,
            storage: None,
        };
        market::Lease {
            id: self.id,
            version: self.version,
            auction: self.auction,
            lot: Arc::new(lot.to_market(self.lot.clone(), self.buyer.clone(), epoch)),
            seller: self.seller.clone(),
            blocks: self.blocks,
            payment: self.payment_micros,
            stage: match self.ending.zip(self.paid_micros) {
                Some((ending, buyer_paid)) => Stage::Ended { ending, buyer_paid },
                None if self.stage == LeaseStage::Offered => Stage::Offered,
                None => Stage::Signed,
            },
            parts: self.parts.iter().map(without_url).collect(),
            end: epoch.time(self.end_ms),
            notice: self.notice,
        }
    }
}
