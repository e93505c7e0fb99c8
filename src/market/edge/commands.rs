//! What participants order their provider's servers to do.

use std::sync::Arc;

use crate::market::content::{Content, LeaseStorage};
use crate::placement::adaptive::SitePlan;
use crate::traffic::Flow;
use crate::units::{AuctionId, Bytes, LeaseId, Name, Rate, Time};

/// What agents tell their servers. A lease serves while its seller hosts it and its buyer routes to it.
#[derive(Clone, Debug)]
pub(crate) enum Command {
    /// A seller has won a lease: copy its list, and serve it.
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
    /// Which representations it keeps, and which it makes.
    pub plan: SitePlan,
    pub storage: LeaseStorage,
    /// The bytes of the list that it must copy.
    pub missing: Bytes,
    /// The bytes that go into its transcoder, to make the rest of the list.
    pub to_transcode: Bytes,
}
