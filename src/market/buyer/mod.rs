//! The buyer: it watches its own traffic, and calls auctions for what it cannot serve.
//!
//! A [`Buyer`] has a [`flow_buyer`] for each of its flows. After each tick, that takes these steps:
//!
//! 1. The [`monitor`] takes in the tick's requests, and how they fared. [`crowds`] says how long a crowd may last.
//! 2. The [`agenda`] lists what there may be to buy for: a planned event, a crowd, or a cheaper seller.
//! 3. [`needs`] gives each its period and its content, which for a crowd is the [`hot_set`].
//! 4. [`reserve`] decides how many blocks to call for and the most to pay, which makes a [`proposal`].
//! 5. [`rounds`] calls the auction, and another [`attempt`] if blocks go unfilled. [`supply`] remembers where they ran out.
//! 6. [`holdings`] follows the leases. [`handover`] lets go of those that have a successor, and [`idle_leases`] of
//!    those that prevent nothing.

mod agenda;
mod agent;
mod attempt;
mod crowds;
mod flow_buyer;
mod funds;
mod handover;
mod holdings;
mod hot_set;
mod idle_leases;
mod lease_length;
mod look_back;
mod lot_kind;
mod monitor;
mod needs;
mod own_capacity;
mod past_price;
mod price_history;
mod proposal;
mod pull_record;
mod reserve;
mod rounds;
mod scoring;
mod supply;
mod terms;
mod view;

pub(crate) use agent::Buyer;
pub(crate) use past_price::PastPrice;
pub(crate) use terms::{BuyerTerms, Contract, EventContent, FlowTerms, PlannedEvent};
