//! The market's participants, as state machines that do no I/O.
//!
//! A driver builds each [`Participant`] from its own terms, hands it [`Input`]s, and carries out its [`Outbox`].
//! [`edge`] has all that participants are told of the world, and all that they order of it.
//!
//! One auction, in order:
//!
//! 1. buyer → scheduler: `Call`, with the lot and the reserve
//! 2. scheduler ↔ registry: `Publish`, `Matches`
//! 3. scheduler ↔ decision point: `Vet`, `Vetted`
//! 4. scheduler ↔ sellers: `Invite`, then `Bid` or `Decline`
//! 5. scheduler → buyer, losers and clearing house: `Closed`, `Lost`, `Awarded`
//! 6. clearing house ↔ winners, then the buyer: `Lease`, `Acknowledge`
//!
//! To renegotiate, a seller sends `Notice`, or the registry announces a `Newcomer`. The buyer auctions a
//! successor, and sends `Release` for the time at which that is ready.
//!
//! Any message may be lost, late or repeated. Every wait in an auction has a deadline, and a repeat changes
//! nothing.

mod address;
mod budget;
mod buyer;
mod clearing_house;
mod content;
mod decision_point;
mod durable;
mod edge;
mod lease;
mod lot;
mod message;
mod participant;
mod registry;
mod scheduler;
mod seller;
#[cfg(test)]
mod tests;

pub(crate) use address::Address;
pub(crate) use buyer::{Buyer, BuyerTerms, Contract, EventContent, FlowTerms, PastPrice, PlannedEvent};
pub(crate) use clearing_house::{ClearingHouse, escrow_account, provider_account};
pub(crate) use content::{Content, PullThrough};
pub(crate) use decision_point::DecisionPoint;
pub(crate) use durable::{Durable, decode, decode_input, encode, encode_input};
#[cfg(test)]
pub(crate) use edge::Displacement;
pub(crate) use edge::{
    ClaimOutcome, Command, EvictionOrder, FlowReport, FlowTick, HostedPart, Hosting, KnownObjects, Meter,
    OverflowTerms, PlacedReplica, PullReport, SiteReport, StorageReport,
};
pub(crate) use lease::{Lease, Part, Stage};
pub(crate) use lot::Lot;
pub(crate) use message::{Closing, Listing, MAX_REPUTATION, Message, Permit};
pub(crate) use participant::{Input, Outbox, Participant, Transport};
pub(crate) use registry::Registry;
pub(crate) use scheduler::Scheduler;
pub(crate) use seller::{Seller, SellerTerms, SiteTerms, Transcoder};
