//! The checks that look at more than one key, with a file for each subject. The first fault found is reported.

mod demand;
mod faults;
mod limits;
mod market;
mod network;
mod providers;
mod replication;
mod values;

pub(super) use limits::size;

use super::key::{Key, KeyResult, ensure};
use super::overrides::Overrides;
use super::spec::{FORMAT, Spec};
use crate::network::Network;
use crate::traffic::Flow;

/// Checks a whole scenario. Later checks rely on the names that earlier ones have found.
///
/// Where several keys share a fault, `overrides` tells which of them the user has just changed.
pub(super) fn scenario(spec: &Spec, network: &Network, flows: &[Flow], overrides: &Overrides) -> KeyResult {
    let is_known_format = (1..=FORMAT).contains(&spec.format);
    ensure(is_known_format, &Key::of(["format"]), "is no format that this peerbid knows", &format!("use {FORMAT}"))?;
    providers::list(spec)?;
    values::positive(&Key::of(["duration"]), spec.duration.0)?;
    market::tick(spec)?;
    limits::tick_count(spec)?;
    market::terms(spec, overrides)?;
    providers::placement(&Key::of(["placement"]), &spec.placement)?;
    network::regions(spec)?;
    providers::profiles(spec, network)?;
    demand::crowds(spec, network)?;
    limits::cache_slots(spec, flows)?;
    market::published_coefficients(spec, overrides)?;
    faults::outages(spec)?;
    faults::crashes(spec, network, flows)?;
    network::delays(spec, network)?;
    demand::settings(spec, network)?;
    replication::window(spec)?;
    replication::content(spec)?;
    faults::monitor_outages(spec)?;
    replication::metrics(spec)
}

/// Checks only the keys that an exchange shares with a scenario.
pub(super) fn market_keys(spec: &Spec, overrides: &Overrides) -> KeyResult {
    limits::size(spec)?;
    market::tick(spec)?;
    market::terms(spec, overrides)?;
    network::regions(spec)?;
    network::delays(spec, &spec.build_network())
}
