//! What participants say to each other.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::lot::{Lease, Lot, Part};
use crate::economics::clearing::Award;
use crate::journal::Departure;
use crate::terms::Tier;
use crate::units::{AuctionId, LeaseId, Money, Name, Time};

/// A site as the registry knows it. Its costs and its load stay with its owner.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Listing {
    pub site: Name,
    pub region: Name,
    pub services: Vec<Name>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Candidate {
    pub seller: Name,
    pub sites: Vec<Name>,
}

/// Leave to bid with one site.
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

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) enum Message {
    List {
        sites: Vec<Listing>,
    },
    VetListing {
        provider: Name,
        sites: Vec<Listing>,
    },
    ListingVetted {
        provider: Name,
        sites: Vec<Listing>,
    },
    /// Confirms a listing, or with no sites a withdrawal.
    Listed {
        has_sites: bool,
    },
    Newcomer {
        regions: Vec<Name>,
    },
    Reputation {
        seller: Name,
        reputation: u32,
        since: Time,
    },
    ReputationNoted {
        seller: Name,
        since: Time,
    },
    /// A seller wants to leave a lease.
    Notice {
        lot: Name,
        lease: LeaseId,
        reason: Departure,
    },
    /// A buyer lets a lease go.
    Release {
        lot: Name,
        lease: LeaseId,
        at: Time,
    },
    Call {
        lot: Arc<Lot>,
        reserve: Money,
    },
    Publish {
        lot: Arc<Lot>,
        tier: Tier,
    },
    Matches {
        lot: Name,
        auction: AuctionId,
        candidates: Vec<Candidate>,
        unmatched: Vec<Exclusion>,
    },
    Vet {
        lot: Arc<Lot>,
        auction: AuctionId,
        reserve: Money,
        candidates: Vec<Candidate>,
    },
    /// Without a reserve, the buyer may not call the auction at all.
    Vetted {
        lot: Name,
        reserve: Option<Money>,
        permitted: Vec<(Name, Vec<Permit>)>,
        barred: Vec<Exclusion>,
    },
    Invite {
        lot: Arc<Lot>,
        auction: AuctionId,
        permits: Vec<Permit>,
        deadline: Time,
    },
    Bid {
        lot: Name,
        asks: Vec<Money>,
    },
    Decline {
        lot: Name,
        reason: Name,
    },
    Lost {
        lot: Name,
        auction: AuctionId,
    },
    Closed {
        lot: Name,
        closing: Closing,
    },
    Awarded {
        lot: Arc<Lot>,
        auction: AuctionId,
        awards: Vec<Award>,
    },
    Lease(Box<Lease>),
    /// A winner confirms an offered lease by naming its sites, and turns it down by naming none.
    Acknowledge {
        lot: Name,
        lease: LeaseId,
        version: u32,
        parts: Vec<Part>,
    },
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
