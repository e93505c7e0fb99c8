//! An agent as a seller: its bids, the leases that it hosts, their logs, and the loading and purging of their content.

mod bidding;
mod cache_jobs;
mod cache_worker;
mod cached;
mod sale;
mod side;
mod vetting;

pub(super) use bidding::answer_invitation;
pub(super) use cache_jobs::CacheJobs;
pub(super) use cached::{CacheIndex, CachedObject};
pub(super) use sale::{Sale, SaleRecord};
pub(super) use side::SellingSide;
