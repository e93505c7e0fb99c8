//! The exchange: the registry, schedulers, decision point and clearing house behind an HTTP API.
//!
//! The way of one request:
//!
//! 1. On one of the server's threads, [`routes`] checks its token and rate, reads its body, and queues a job.
//! 2. The [`engine`], one thread, runs all waiting jobs in one transaction.
//! 3. The job is one of the [`handlers`]: a function over the [`context`], which holds all of the exchange's state.
//! 4. [`dispatch`] passes its message to the participants, and turns their answers into providers' events.
//! 5. The engine commits. Only then does it publish those events and answer the request.
//!
//! [`operator`] works on the same database from another process.

mod clock;
mod context;
mod directory;
mod dispatch;
mod durable_market;
mod engine;
mod eras;
mod error;
mod feed;
mod handlers;
mod jobs;
mod journal;
mod lease_store;
mod mailbox;
mod metrics;
pub(crate) mod operator;
mod policy_watch;
mod pruning;
mod routes;
mod server;
mod setup;
mod store;
mod tokens;

pub(crate) use routes::openapi;
pub(crate) use server::run;
pub(crate) use setup::Settings;
