//! The market on the wall clock: an exchange and one agent for each provider, speaking HTTP.

pub(crate) mod address;
pub(crate) mod agent;
mod api;
mod bucket;
pub(crate) mod cdni;
pub(crate) mod demo;
mod epoch;
pub(crate) mod exchange;
mod files;
mod http;
pub(crate) mod listen;
mod prometheus;
mod runtime;
mod secret;
mod tls;

use crate::mutex::lock;
use files::{keep_private, lock_database};
