//! Routing requests to servers, and filling in each flow's `FlowReport`. This is the hot loop of a run.
//!
//! Each flow is routed twice: first to wherever it is on time, then, for what is left, to wherever there is room.
//!
//! - [`dispatcher`] takes one provider through a tick, flow by flow, in the [`flow_order`].
//! - [`router`] takes one flow's requests, and decides between the provider's own servers and its leases.
//! - [`selector`] finds the best path through the own servers, and changes nothing.
//! - [`own_servers`] serves a request by that path, and pays for it.
//! - [`leased_sites`] serves a request from a lease, and feeds the lease's cache on a miss.
//!
//! An *event* here is a `Request` record, which stands for `weight` equal requests. Serving some of them lowers its
//! weight, so an event can be split between servers.

mod dispatcher;
mod flow_order;
mod leased_sites;
mod own_servers;
mod router;
mod selector;

pub(super) use dispatcher::Dispatcher;
