//! Sending a provider's clients to its own sites and to its leases.
//!
//! The [`router`] answers each client with a redirect to the [`target`] that [`routes`] chooses. The [`health`] probes
//! take targets that are down out of that choice, and record their [`outages`].

mod flow_routes;
pub(super) mod health;
mod outages;
mod router;
mod routes;
mod target;

pub(super) use flow_routes::{BURST_SECONDS, Diverted, FlowRoutes, Volume};
pub(super) use outages::Outages;
pub(super) use router::{Router, parse_catalogue_uri};
pub(super) use target::Target;
