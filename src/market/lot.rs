//! What is auctioned, and the lease that comes of it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::economics::prediction::Evidence;
use crate::journal::{Departure, Ending, LotRow, Term};
use crate::market::Content;
use crate::terms::Sla;
use crate::traffic::Flow;
use crate::units::{AuctionId, GB, LeaseId, Money, Name, Rate, Span, Time};

/// All that sellers are told. The reserve is no part of it.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Lot {
    /// The buyer's name and a serial number.
    pub id: Name,
    pub flow: Flow,
    pub term: Term,
    pub retry: u32,
    /// The leases that it seeks a successor for.
    pub replaces: Vec<LeaseId>,
    pub content: Arc<Content>,
    pub copy_from: Time,
    pub start: Time,
    pub end: Time,
    pub upload: Rate,
    pub block: Rate,
    pub blocks: u32,
    pub fee_per_gb: f64,
    pub deadline: Span,
    pub sla: Sla,
    pub services: Vec<Name>,
    #[serde(skip)]
    pub evidence: Evidence,
    /// Bytes per second of other leases that will share the load.
    pub leased_already: f64,
    /// Bytes per second that the buyer's own servers take before any lease.
    pub served_first: f64,
}

impl Lot {
    pub fn period(&self) -> (Time, Time) {
        (self.start, self.end)
    }

    pub fn duration(&self) -> Span {
        self.end - self.start
    }

    /// What one block can deliver over the whole duration.
    pub fn block_bytes(&self) -> f64 {
        self.block.bytes_per_second() * self.duration().seconds()
    }

    pub fn block_gb(&self) -> f64 {
        self.block_bytes() / GB
    }

    /// The fees if `blocks` deliver all that they can, rounded up.
    pub fn most_fees(&self, blocks: u32) -> Money {
        Money((self.fee_per_gb * self.block_gb() * f64::from(blocks) * 1e6).ceil() as i64)
    }

    pub fn row(&self) -> LotRow {
        LotRow {
            lot: self.id.clone(),
            buyer: self.flow.provider.clone(),
            catalogue: self.flow.catalogue.clone(),
            region: self.flow.region.clone(),
            term: self.term,
            start_ms: self.start,
            end_ms: self.end,
            blocks: self.blocks,
            block_bps: self.block,
            objects: self.content.objects.iter().map(|(object, _)| *object).collect(),
            storage_bytes: self.content.size,
            upload_bps: self.upload,
            fee_per_gb: self.fee_per_gb,
            deadline_ms: self.deadline,
            services: self.services.clone(),
            availability: self.sla.availability,
            credit_share: self.sla.credit_share,
            break_fee_share: self.sla.break_fee_share,
            replaces: self.replaces.clone(),
        }
    }
}

/// The blocks that one site serves.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Part {
    pub site: Name,
    pub region: Name,
    pub blocks: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) enum Stage {
    /// The payment is in escrow, and the winner has yet to confirm.
    Offered,
    Signed,
    Ended {
        ending: Ending,
        buyer_paid: Money,
    },
}

/// The clearing house keeps each lease, and sends its parties the whole of it on every change.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Lease {
    pub id: LeaseId,
    /// Rises with every change, so that an old copy can be told from a new one.
    pub version: u32,
    pub auction: AuctionId,
    pub lot: Arc<Lot>,
    pub seller: Name,
    pub blocks: u32,
    pub payment: Money,
    pub stage: Stage,
    /// Empty until it is signed.
    pub parts: Vec<Part>,
    /// The lot's end, unless the lease is cut short.
    pub end: Time,
    /// Why its seller wants to leave.
    pub notice: Option<Departure>,
}

impl Lease {
    /// The part of the payment that is for the time from `from` to the lot's end.
    pub fn unserved_payment(&self, from: Time) -> Money {
        self.payment.pro_rata((self.lot.end - from).0, self.lot.duration().0)
    }
}
