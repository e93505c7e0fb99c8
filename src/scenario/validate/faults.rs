//! Checks that each injected fault strikes something that exists.

use std::collections::BTreeSet;

use super::values::known_provider;
use crate::network::Network;
use crate::scenario::key::{Key, KeyError, KeyResult, ensure_known};
use crate::scenario::spec::Spec;
use crate::terms::Tier;
use crate::traffic::Flow;

pub(super) fn outages(spec: &Spec) -> KeyResult {
    for (name, outage) in &spec.faults.outages {
        let key = Key::of(["faults", "outages", name]);
        known_provider(&key.and("provider"), &outage.provider, spec)?;
        ensure_known(&key.and("site"), "site", &outage.site, spec.agents[&outage.provider].surrogates.keys())?;
    }
    Ok(())
}

pub(super) fn crashes(spec: &Spec, network: &Network, flows: &[Flow]) -> KeyResult {
    let areas = scheduler_areas(network, flows);
    for (name, crash) in &spec.faults.crashes {
        let key = Key::of(["faults", "crashes", name]);
        match (&crash.seller, &crash.scheduler) {
            (Some(seller), None) => known_provider(&key.and("seller"), seller, spec)?,
            (None, Some(area)) => ensure_known(&key.and("scheduler"), "scheduler for", area, areas.iter())?,
            _ => return Err(KeyError::invalid(&key, "must name one agent", "give it either `seller` or `scheduler`")),
        }
    }
    Ok(())
}

/// The areas that have a scheduler: each region with demand, its country, and the world.
fn scheduler_areas<'a>(network: &'a Network, flows: &'a [Flow]) -> BTreeSet<&'a str> {
    let mut areas = BTreeSet::from([Tier::WORLD]);
    for flow in flows {
        if let Some(place) = network.places.get(&flow.region) {
            areas.insert(&flow.region);
            areas.insert(&place.country);
        }
    }
    areas
}

/// Each provider has a monitor of its own name, and content may name others.
pub(super) fn monitor_outages(spec: &Spec) -> KeyResult {
    let named_by_content = spec.replication.content.values().filter_map(|metadata| metadata.monitor.as_ref());
    let monitors = spec.providers.iter().chain(named_by_content);
    for (name, outage) in &spec.faults.monitor_outages {
        let key = Key::of(["faults", "monitor_outages", name, "monitor"]);
        ensure_known(&key, "monitor", &outage.monitor, monitors.clone())?;
    }
    Ok(())
}
