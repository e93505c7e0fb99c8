//! The market's participants, as state machines that do no I/O.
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
//! Any message may be lost, late or repeated. Every wait has a deadline, and a repeat changes nothing.

mod budget;
mod buyer;
mod clearing_house;
mod content;
mod decision_point;
mod durable;
mod edge;
mod lot;
mod message;
mod participant;
mod registry;
mod scheduler;
mod seller;

pub(crate) use buyer::Buyer;
pub(crate) use clearing_house::{ClearingHouse, Reckoning, SPOTLESS, escrow_account, provider_account};
pub(crate) use content::Content;
pub(crate) use decision_point::DecisionPoint;
pub(crate) use durable::{Durable, decode, encode};
pub(crate) use edge::{
    Command, Displacement, EvictionOrder, FlowReport, HostedPart, Hosting, Meter, PlacedReplica, SiteReport,
    StorageReport,
};
pub(crate) use lot::{Lease, Lot, Part, Stage};
pub(crate) use message::{Closing, Listing, Message, Permit};
pub(crate) use participant::{Address, Input, Outbox, Participant};
pub(crate) use registry::Registry;
pub(crate) use scheduler::Scheduler;
pub(crate) use seller::Seller;
