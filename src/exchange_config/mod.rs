//! An exchange's configuration: its terms, which are fixed when it is made, and its members and policies, which change.

mod config;
mod stored;

pub(crate) use config::ExchangeConfig;
