//! The VO scheduler: the auctioneer of one region, one country or the world.

mod auctioneer;
mod open_auction;

pub(crate) use auctioneer::Scheduler;
