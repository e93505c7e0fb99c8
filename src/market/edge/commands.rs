//! What participants order their provider's servers to do.

use std::sync::Arc;

use crate::market::content::Content;
use crate::traffic::Flow;
use crate::units::{AuctionId, Bytes, LeaseId, Name, Rate, Time};

/// What agents tell their servers. A lease serves while its seller hosts it and its buyer routes to it.
#[derive(Clone, Debug)]
pub(crate) enum Command {
    /// A seller has won a lease: copy its content, and serve it.
    Host(Box<Hosting>),
    /// A seller's lease ends at this time, unless it has ended before.
    StopHosting { lease: LeaseId, at: Time },
    /// A buyer's clients may be sent to a lease until this time.
    Route { lease: LeaseId, until: Time },
}

/// All that a seller's servers need to know of a lease.
#[derive(Clone, Debug)]
pub(crate) struct Hosting {
    pub lease: LeaseId,
    pub auction: AuctionId,
    pub seller: Name,
    pub flow: Flow,
    pub content: Arc<Content>,
    pub parts: Vec<HostedPart>,
    pub upload: Rate,
    pub fee_per_gb: f64,
    /// The share of the promised capacity that the seller provides.
    pub effort: f64,
    pub copy_from: Time,
    pub start: Time,
    pub end: Time,
}

/// One site's share of a lease.
#[derive(Clone, Debug)]
pub(crate) struct HostedPart {
    pub site: Name,
    pub egress: Rate,
    /// The part of the content that the site does not have yet.
    pub missing: Bytes,
}
