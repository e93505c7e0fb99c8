//! An agent's side of the exchange's API: the requests that it sends, and the events that it follows.

mod client;
mod feed;
mod queue;
mod request;

pub(super) use client::{ExchangeClient, ExchangeError, read_token};
pub(super) use feed::Feed;
pub(super) use queue::RequestQueue;
pub(super) use request::Request;
