//! An agent as a buyer: its calls, the leases that it routes to, and its verdicts on their logs.

mod discrepancy;
mod padding;
mod purchase;
mod reconcile;
mod redirects;
mod service;
mod side;
mod verdicts;

pub(super) use purchase::{Purchase, PurchaseRecord};
pub(super) use side::{BuyingSide, trigger_request};
pub(super) use verdicts::SellerLog;
