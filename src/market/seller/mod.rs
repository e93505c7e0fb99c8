//! The seller: it lists its sites, bids from its costs, and hosts what it wins.
//!
//! [`invitations`] that come together are answered together. For each, [`quote`] asks each [`site`] what the lot would cost there, and the bid function turns the
//! cheapest plans into asks. The [`calendar`] holds that capacity until the auction is lost or the lease is over.
//! After each tick, [`notice`] looks for leases that are worth leaving.

mod agent;
mod calendar;
mod invitations;
mod listing;
mod notice;
mod own_load;
mod placement;
mod prices;
mod quote;
mod site;
mod storage;
mod terms;
mod transit;

pub(crate) use agent::Seller;
pub(crate) use terms::{SellerTerms, SiteTerms, Transcoder};
