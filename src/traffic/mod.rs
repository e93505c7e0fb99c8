//! Flows, requests and objects: the words that demand, servers and the market have in common.

pub(crate) mod cache_key;
mod ladder;
mod objects;
mod requests;
pub(crate) mod zipf;

pub(crate) use ladder::{Audience, Ladder};
pub(crate) use objects::{CacheUnit, ObjectSet, ObjectSizes};
pub(crate) use requests::{Batch, Flow, Request};
