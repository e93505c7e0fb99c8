//! The clearing house: it keeps the leases, the VOs and the ledger for all schedulers.
//!
//! A lease is offered to its winner, signed when that confirms, and paid in instalments from its [`account`].
//! However it ends, that is in `ClearingHouse::end_lease`, in [`house`].

mod account;
mod house;
mod ledger;
mod reputations;
mod updates;
mod vos;

pub(crate) use house::ClearingHouse;
pub(crate) use ledger::{escrow_account, provider_account};
