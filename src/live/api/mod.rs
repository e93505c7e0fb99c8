//! The JSON of the exchange's API, version 1. Times are Unix milliseconds, and money is millionths of a dollar.
//!
//! The doc comments on these types are the text of the OpenAPI document. Plain comments are not published.

mod event;
mod forecast;
mod lease;
mod limits;
mod lot;
mod member;
mod pull_through;
mod schemas;
mod terms;

pub(super) use event::{Event, Events, Invitation, News};
pub(super) use lease::{
    Bid, Claim, Confirmation, Lease, LeaseStage, Notice, Outage, Part, Permit, Release, Share, Verdict,
};
pub(super) use limits::MAX_FILE_BYTES;
pub(super) use lot::{Call, Lot, LotObject};
pub(super) use member::{Account, Catalogue, Market, PeerSite, Peers, PolicyText, Profile, Site};
pub(super) use pull_through::{PullThrough, check_prefixes};
pub(super) use terms::Terms;
