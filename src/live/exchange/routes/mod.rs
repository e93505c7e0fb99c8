//! The HTTP side of the exchange. A route reads its request, has the engine run a handler, and writes the answer.

mod caller;
mod document;
mod events;
mod gateway;
mod leases;
mod logs;
mod market;
mod monitoring;
mod rate_limit;
mod request;
mod table;
mod triggers;

pub(crate) use document::openapi;
pub(super) use gateway::Gateway;
pub(super) use table::configure;
