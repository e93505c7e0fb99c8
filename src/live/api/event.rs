//! What the exchange tells one provider.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::lease::{Lease, Permit};
use super::terms::Terms;
use crate::live::cdni::triggers::Trigger;
use crate::terms::Tier;
use crate::units::Name;

// What a seller is told of an auction that it may bid in.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Invitation {
    pub auction: u32,
    pub lot: Name,
    pub buyer: Name,
    pub terms: Terms,
    /// What the content takes at each site that serves it.
    pub storage_bytes: u64,
    /// At least one.
    pub permits: Vec<Permit>,
    /// A bid at this time is late.
    pub bid_by_ms: u64,
}

/// A client must pass over a type that it does not know.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "kebab-case")]
pub(in crate::live) enum News {
    /// For a seller, which answers with a bid.
    Invitation(Box<Invitation>),
    /// For a seller that won nothing.
    Lost { auction: u32, lot: Name },
    /// For a buyer. Its leases follow.
    Closed {
        lot: Name,
        tier: Tier,
        unfilled: u32,
        /// Whether blocks went unfilled, or would have without one of the winners.
        thin: bool,
        /// Whether more blocks were on offer, above the reserve.
        outpriced: bool,
        /// Whether an answer was missing.
        cut_short: bool,
    },
    /// For its parties, on each change. One that is `offered` goes to the winner alone, and tells it of its win.
    Lease { lease: Box<Lease> },
    /// For buyers, when a seller first lists sites.
    Newcomer { regions: Vec<Name> },
    /// For a buyer, which fetches the log and gives its verdict.
    Log { lease: u32, number: u32, through_ms: u64, down_ms: u64, last: bool },
    /// For a seller, whose log was not accepted.
    Dispute { lease: u32, number: u32, reason: Option<Name> },
    /// For a seller, which acts and reports the outcome.
    Trigger { lease: u32, number: u32, trigger: Trigger },
    /// For a buyer, whose `preposition` trigger failed for these URLs.
    LoadFailed { lease: u32, number: u32, urls: Vec<String> },
}

// One item of a provider's feed: news, with its number and time.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
pub(in crate::live) struct Event {
    /// Each provider's events count from 1, with no gaps.
    pub id: u64,
    pub time_ms: u64,
    #[serde(flatten)]
    pub news: News,
}

// A page of a provider's events, as the JSON that was stored.
#[derive(Serialize, ToSchema)]
pub(in crate::live) struct Events {
    #[schema(value_type = Vec<Event>)]
    pub events: Vec<Arc<RawValue>>,
}
