//! What participants order their provider's servers to do.

use std::sync::Arc;

use crate::market::content::Content;
use crate::traffic::Flow;
use crate::units::{AuctionId, Bytes, LeaseId, Name, Rate, Time};

/// What agents tell their servers. A lease serves while its seller hosts it and its buyer routes to it.
#[derive(Clone, Debug)]
pub(crate) enum Command {
    Host(Box<Hosting>),
    StopHosting { lease: LeaseId, at: Time },
    Route { lease: LeaseId, until: Time },
}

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

#[derive(Clone, Debug)]
pub(crate) struct HostedPart {
    pub site: Name,
    pub egress: Rate,
    /// The part of the content that the site does not have yet.
    pub missing: Bytes,
}
