//! An agent as a buyer: its calls, the leases that it routes to, and its verdicts on their logs.

mod purchase;
mod reconcile;
mod redirects;
mod side;

pub(super) use purchase::{Purchase, PurchaseRecord};
pub(super) use side::BuyingSide;
