//! The limits on a scenario's size, which bound the time and memory of a run.

use std::collections::BTreeSet;

use crate::input::Error;
use crate::scenario::key::{Key, KeyError, KeyResult, ensure};
use crate::scenario::spec::{Agent, Spec};
use crate::traffic::Flow;
use crate::units::format::count;

const MAX_REGIONS: usize = 10_000;
const MAX_FLOWS: usize = 20_000;
const MAX_CROWDS: usize = 10_000;
const MAX_LINKS: usize = 50_000;
const MAX_LINKED_REGIONS: usize = 2_000;
/// Each pair of a flow and a surrogate of its provider has a route, and is a question for the policies.
const MAX_ROUTES: usize = 2_000_000;
const MAX_TICKS: u64 = 1_000_000;
/// Each surrogate keeps a slot of a few bytes for each of its provider's objects.
const MAX_CACHE_SLOTS: u64 = 400_000_000;

/// The limits that must hold before anything is built from a scenario.
pub(in crate::scenario) fn size(spec: &Spec) -> KeyResult {
    at_most(&Key::of(["regions"]), "regions", spec.regions.len(), MAX_REGIONS)?;
    at_most(&Key::of(["crowds"]), "crowds", spec.crowds.len(), MAX_CROWDS)?;

    let key = Key::of(["providers"]);
    let flows = spec.agents.values().map(flow_count).sum();
    at_most(&key, "entries under `traffic`", flows, MAX_FLOWS)?;
    let routes = spec.agents.values().map(|agent| flow_count(agent) * agent.surrogates.len()).sum();
    at_most(&key, "pairs of a surrogate and an entry under its provider's `traffic`", routes, MAX_ROUTES)?;

    let key = Key::of(["network", "link_ms"]);
    let links = &spec.network.link_ms;
    at_most(&key, "links", links.values().map(|others| others.len()).sum(), MAX_LINKS)?;
    let linked_regions: BTreeSet<_> = links.iter().flat_map(|(from, others)| others.keys().chain([from])).collect();
    at_most(&key, "linked regions", linked_regions.len(), MAX_LINKED_REGIONS)
}

fn flow_count(agent: &Agent) -> usize {
    agent.catalogues.values().map(|catalogue| catalogue.traffic.len()).sum()
}

fn at_most(key: &Key, what: &str, found: usize, max: usize) -> KeyResult {
    if found <= max {
        return Ok(());
    }
    let fault = format!("this scenario has {} {what}, over the limit of {}", count(found as u64), count(max as u64));
    Err(KeyError::new(key.clone(), Error::new(fault).fix("join those that are close together")))
}

pub(super) fn tick_count(spec: &Spec) -> KeyResult {
    let fault = format!("cuts {} into more than {} ticks", spec.duration, count(MAX_TICKS));
    ensure(spec.ticks() <= MAX_TICKS, &Key::of(["tick"]), &fault, "lengthen `tick` or shorten the run")
}

/// The limit is on all providers together. The error names the one that takes the total over it.
pub(super) fn cache_slots(spec: &Spec, flows: &[Flow]) -> KeyResult {
    let fault = format!("bring objects × surrogates × representations over the limit of {}", count(MAX_CACHE_SLOTS));
    let mut slots = 0;
    for (provider, agent) in &spec.agents {
        for (name, catalogue) in &agent.catalogues {
            let copies = agent.surrogates.len().max(1) * catalogue.representations.len().max(1);
            let regions = flows.iter().filter(|flow| flow.provider == *provider && flow.catalogue == *name).count();
            // A region's count of an object takes a quarter of a slot's memory.
            let slots_per_object = copies + regions / 4;
            slots += spec.object_count(catalogue) * slots_per_object as u64;
        }
        let key = Key::of(["agents", provider, "catalogues"]);
        ensure(slots <= MAX_CACHE_SLOTS, &key, &fault, "use fewer, larger objects")?;
    }
    Ok(())
}
