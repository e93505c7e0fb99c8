//! What each request does, as functions over the exchange's context. They run on the engine's thread.
//!
//! A handler makes all its checks before its first change, since a refusal does not roll the transaction back.

pub(super) mod auctions;
mod credit;
pub(super) mod idempotency;
pub(super) mod leases;
pub(super) mod members;
pub(super) mod metrics;
pub(super) mod outages;
pub(super) mod settlement;
pub(super) mod triggers;
