//! What participants say to each other.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::lease::{Lease, Part};
use super::lot::Lot;
use crate::economics::clearing::Award;
use crate::journal::Departure;
use crate::terms::Tier;
use crate::units::{AuctionId, LeaseId, Money, Name, Time};

/// A seller's reputation until its first breach.
pub(crate) const MAX_REPUTATION: u32 = 100;

/// A site as the registry knows it. Its costs and its load stay with its owner.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Listing {
    pub site: Name,
    pub region: Name,
    pub services: Vec<Name>,
}

/// A seller with those of its sites that fit a lot.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Candidate {
    pub seller: Name,
    pub sites: Vec<Name>,
}

/// The policies' permission to bid with one site.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Permit {
    pub site: Name,
    /// The most of the site's egress that may be sold, this lot included.
    pub share_percent: u64,
}

/// All that a buyer is told of how its auction went. It learns no ask.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Closing {
    pub tier: Tier,
    pub unfilled: u32,
    /// Whether blocks went unfilled, or would have without one of the winners.
    pub is_thin: bool,
    /// Whether more blocks were on offer, above the reserve.
    pub was_outpriced: bool,
    /// Whether an answer was missing, so that the same call may fare better next time.
    pub was_cut_short: bool,
}

/// A provider that takes no part, with the reason.
pub(crate) type Exclusion = (Name, Name);

/// One message. An exchange stores these by their names: see [`super::durable`] before you change one.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) enum Message {
    /// Seller to registry: its sites, or none to withdraw.
    List { sites: Vec<Listing> },
    /// Registry to decision point: may these sites be listed?
    VetListing { provider: Name, sites: Vec<Listing> },
    /// The answer: those that may.
    ListingVetted { provider: Name, sites: Vec<Listing> },
    /// Registry to seller: confirms a listing, or with no sites a withdrawal.
    Listed { has_sites: bool },
    /// Registry to buyers: a new seller has sites in these regions.
    Newcomer { regions: Vec<Name> },
    /// Clearing house to decision point: a seller's new reputation.
    Reputation { seller: Name, reputation: u32, since: Time },
    /// The answer, which stops its repeats.
    ReputationNoted { seller: Name, since: Time },
    /// Seller to clearing house: it wants to leave a lease.
    Notice { lot: Name, lease: LeaseId, reason: Departure },
    /// Buyer to clearing house: it lets a lease go at a time.
    Release { lot: Name, lease: LeaseId, at: Time },
    /// Buyer to scheduler, or scheduler to the one above: hold this auction.
    Call { lot: Arc<Lot>, reserve: Money },
    /// Scheduler to registry: whose sites fit this lot?
    Publish { lot: Arc<Lot>, tier: Tier },
    /// The answer, with the auction's number.
    Matches { lot: Name, auction: AuctionId, candidates: Vec<Candidate>, unmatched: Vec<Exclusion> },
    /// Scheduler to decision point: who may take part?
    Vet { lot: Arc<Lot>, auction: AuctionId, reserve: Money, candidates: Vec<Candidate> },
    /// The answer. Without a reserve, the buyer may not call the auction at all.
    Vetted { lot: Name, reserve: Option<Money>, permitted: Vec<(Name, Vec<Permit>)>, barred: Vec<Exclusion> },
    /// Scheduler to seller: bid by the deadline.
    Invite { lot: Arc<Lot>, auction: AuctionId, permits: Vec<Permit>, deadline: Time },
    /// Seller to scheduler: the totals asked for 1, 2, … blocks.
    Bid { lot: Name, asks: Vec<Money> },
    /// Seller to scheduler: why it does not bid.
    Decline { lot: Name, reason: Name },
    /// Scheduler to seller: it need hold no capacity for this lot.
    Lost { lot: Name, auction: AuctionId },
    /// Scheduler to buyer: how its auction went.
    Closed { lot: Name, closing: Closing },
    /// Scheduler to clearing house: the winners and their payments.
    Awarded { lot: Arc<Lot>, auction: AuctionId, awards: Vec<Award> },
    /// Clearing house to a party: the whole lease, on every change.
    Lease(Box<Lease>),
    /// The answer. A winner confirms an offered lease by naming its sites, and turns it down by naming none.
    Acknowledge { lot: Name, lease: LeaseId, version: u32, parts: Vec<Part> },
}

impl Message {
    pub(super) fn acknowledge(lease: &Lease, parts: Vec<Part>) -> Self {
        Self::Acknowledge { lot: lease.lot.id.clone(), lease: lease.id, version: lease.version, parts }
    }

    /// Its kind, and the lot that it is about.
    pub fn label(&self) -> (&'static str, Option<&Name>) {
        match self {
            Self::List { .. } => ("list", None),
            Self::VetListing { .. } => ("vet-listing", None),
            Self::ListingVetted { .. } => ("listing-vetted", None),
            Self::Listed { .. } => ("listed", None),
            Self::Newcomer { .. } => ("newcomer", None),
            Self::Reputation { .. } => ("reputation", None),
            Self::ReputationNoted { .. } => ("reputation-noted", None),
            Self::Notice { lot, .. } => ("notice", Some(lot)),
            Self::Release { lot, .. } => ("release", Some(lot)),
            Self::Call { lot, .. } => ("call", Some(&lot.id)),
            Self::Publish { lot, .. } => ("publish", Some(&lot.id)),
            Self::Matches { lot, .. } => ("matches", Some(lot)),
            Self::Vet { lot, .. } => ("vet", Some(&lot.id)),
            Self::Vetted { lot, .. } => ("vetted", Some(lot)),
            Self::Invite { lot, .. } => ("invite", Some(&lot.id)),
            Self::Bid { lot, .. } => ("bid", Some(lot)),
            Self::Decline { lot, .. } => ("decline", Some(lot)),
            Self::Lost { lot, .. } => ("lost", Some(lot)),
            Self::Closed { lot, .. } => ("closed", Some(lot)),
            Self::Awarded { lot, .. } => ("awarded", Some(&lot.id)),
            Self::Lease(lease) => ("lease", Some(&lease.lot.id)),
            Self::Acknowledge { lot, .. } => ("acknowledge", Some(lot)),
        }
    }
}
