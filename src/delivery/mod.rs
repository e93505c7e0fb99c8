//! Simulated delivery: the simulator's adapter to the market's edge, `market::edge`.
//!
//! A [`World`] stands in for every provider's servers. It carries out the market's commands, serves one tick of demand
//! at a time, and fills in the reports that the market's participants read:
//!
//! | at the market's edge | direction | handled in |
//! |---|---|---|
//! | [`Command`](crate::market::Command): host, stop hosting or route to a lease | in | [`leases`] |
//! | [`Meter`](crate::market::Meter): what a lease delivered | out | [`leases`] |
//! | [`FlowReport`](crate::market::FlowReport): how a flow was served | out | [`routing`] |
//! | [`SiteReport`](crate::market::SiteReport): a surrogate's load and storage | out | [`site_report`] |
//!
//! [`World::serve`] shows the steps of a tick in order. Behind it:
//!
//! - [`layout`] is all that does not change in a run: servers, catalogues, flows and their routes.
//! - [`provider`], [`server`] and [`store`] are the state that does.
//! - [`routing`] is the request loop.
//! - [`distribution`] places a provider's own replicas once an epoch, and [`attraction`] moves them in between.
//! - [`recording`] and [`playback`] let a rerun skip the providers that no lease has touched.
//! - [`floor`] computes the lateness that no market could remove.

mod attraction;
mod contracts;
mod distribution;
mod egress;
mod floor;
mod layout;
mod leases;
mod period;
mod playback;
mod provider;
mod recording;
mod routing;
mod server;
mod single_cache;
mod site_loads;
mod site_report;
mod store;
mod totals;
mod transfer;
mod world;

pub(crate) use floor::Floor;
pub(crate) use layout::Layout;
pub(crate) use leases::LeaseDelivery;
pub(crate) use recording::Recording;
pub(crate) use single_cache::SingleCache;
pub(crate) use site_loads::SiteBytes;
pub(crate) use totals::ProviderTotals;
pub(crate) use world::{TickReport, World};
