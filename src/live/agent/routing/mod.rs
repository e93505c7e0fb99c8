//! Sending a provider's clients to its own sites and to its leases.
//!
//! The [`server`] answers each client with a redirect to the [`target`] that [`routes`] chooses, or gives a player its
//! pathways by [`steering`]. The [`health`] probes take targets that are down out of both, and record their [`outages`].

mod client_request;
mod content_probe;
mod flow_routes;
mod health;
mod lease_route;
mod origin_client;
mod origin_watch;
mod outages;
mod router;
mod routes;
mod server;
mod sharing;
mod steering;
mod target;

pub(super) use flow_routes::{Destination, Diverted, FlowMeasures, FlowRoutes, RouterLoad};
pub(super) use health::spawn_monitor;
pub(super) use lease_route::{BURST_SECONDS, Volume};
pub(super) use origin_watch::spawn_origin_watch;
pub(super) use outages::Outages;
pub(super) use router::{Router, RouterSetup, parse_catalogue_uri};
pub(super) use routes::Routes;
pub(super) use server::{serve_clients, steered_manifest};
pub(super) use sharing::{RouteFollower, RouterReport, SharedRoutes};
pub(super) use steering::Sessions;
pub(super) use target::Target;
