//! The contract between a buyer and one winner of its auction.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::address::Address;
use super::content::LeaseStorage;
use super::lot::Lot;
use crate::journal::{Departure, Ending};
use crate::units::{AuctionId, LeaseId, Money, Name, Time};

/// With less of a lease left than this, no successor would come in time to matter.
pub(super) const MIN_STEPS_TO_HAND_OVER: u64 = 4;

/// The blocks that one site serves.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Part {
    pub site: Name,
    pub region: Name,
    pub blocks: u32,
    /// Set where the site keeps fewer representations than the lot has, and so takes less.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub storage: Option<LeaseStorage>,
}

/// Where a lease is in its life. Only the clearing house moves it on.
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

/// Some blocks of a lot, sold by one seller.
///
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
    pub fn buyer(&self) -> &Name {
        &self.lot.flow.provider
    }

    pub fn buyer_address(&self) -> Address {
        Address::Buyer(self.buyer().clone())
    }

    pub fn seller_address(&self) -> Address {
        Address::Seller(self.seller.clone())
    }

    /// Whether it is set to end before its lot does.
    pub fn is_cut_short(&self) -> bool {
        self.end < self.lot.end
    }

    /// The part of the payment that is for the time from `from` to the lot's end.
    pub fn unserved_payment(&self, from: Time) -> Money {
        self.payment.pro_rata((self.lot.end - from).0, self.lot.duration().0)
    }
}
