//! Placing a provider's own replicas, once an epoch.
//!
//! The [`manager`] counts demand in a [`history`]. As an epoch starts it takes the [`hot_set`] from there, and the
//! [`planner`] chooses replicas for it by their [`savings`]. Each surrogate's [`site_placement`] then keeps as many of
//! them as leases leave room for.
//!
//! A hot set can also be written as an instance for `peerbid place`: see [`snapshot`].

mod adaptive_instance;
mod history;
mod hot_set;
mod manager;
mod planner;
mod qos_instance;
mod savings;
mod site_placement;
mod snapshot;
mod storage_log;

pub(super) use manager::DistributionManager;
