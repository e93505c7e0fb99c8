//! Checks on the `[replication]` table against the rest of the scenario.

use crate::input::choices;
use crate::scenario::key::{Key, KeyError, KeyResult, ensure, ensure_known};
use crate::scenario::replication::{MetricKeys, ORIGIN};
use crate::scenario::spec::{Agent, Catalogue, Spec};
use crate::units::{Name, ObjectId};

const MAX_WINDOW_TICKS: u64 = 10_000;

pub(super) fn window(spec: &Spec) -> KeyResult {
    let is_used = attracting_agents(spec).next().is_some();
    let is_too_long = is_used && spec.replication.window > spec.tick.times(MAX_WINDOW_TICKS);
    ensure(!is_too_long, &Key::of(["replication", "window"]), "is too long", "use at most 10,000 ticks")
}

/// Each entry under `content` must name a catalogue, or one of its objects.
pub(super) fn content(spec: &Spec) -> KeyResult {
    for entry in spec.replication.content.keys() {
        if !is_content(spec, entry) {
            let known = choices(entry, catalogues(spec).map(|(name, _)| name));
            let fix = format!(
                "name a catalogue, or an object as in `video/12` (a class's `name` matches a log's URLs): {known}"
            );
            let key = Key::of(["replication", "content", entry]);
            return Err(KeyError::invalid(&key, "is no content of this scenario", &fix));
        }
    }
    Ok(())
}

fn is_content(spec: &Spec, entry: &str) -> bool {
    if catalogues(spec).any(|(name, _)| **name == *entry) {
        return true;
    }
    let Some((wanted, number)) = entry.rsplit_once('/') else { return false };
    let Ok(object) = number.parse::<ObjectId>() else { return false };
    // How many objects a log has is not known yet.
    let has_log = !spec.demand.trace.is_empty();
    catalogues(spec)
        .any(|(name, catalogue)| **name == *wanted && (has_log || u64::from(object) < spec.object_count(catalogue)))
}

/// A metric of the user's own may name only sites that exist, and needs a value wherever attraction is at work.
pub(super) fn metrics(spec: &Spec) -> KeyResult {
    for (name, metric) in spec.replication.metrics.iter().filter(|(_, metric)| metric.has_values()) {
        let key = Key::of(["replication", "metrics", name]);
        metric_sites(&key, metric, spec)?;
        if metric.default.is_some() {
            continue;
        }
        for site in attracting_agents(spec).flat_map(site_names) {
            let fault = format!("has no value for `{site}`");
            ensure(metric.values.contains_key(site), &key, &fault, "add it to `values`, or give a `default`")?;
        }
    }
    Ok(())
}

fn metric_sites(key: &Key, metric: &MetricKeys, spec: &Spec) -> KeyResult {
    let known_site = |key: &Key, site: &str| ensure_known(key, "site", site, spec.agents.values().flat_map(site_names));
    for site in metric.values.keys() {
        known_site(&key.and("values").and(site), site)?;
    }
    for (from, others) in &metric.links {
        let key = key.and("links").and(from);
        for to in others.keys() {
            known_site(&key.and(to), to)?;
        }
        known_site(&key, from)?;
    }
    Ok(())
}

fn catalogues(spec: &Spec) -> impl Iterator<Item = (&Name, &Catalogue)> {
    spec.agents.values().flat_map(|agent| &agent.catalogues)
}

/// The providers that place by attraction.
fn attracting_agents(spec: &Spec) -> impl Iterator<Item = &Agent> {
    spec.agents.values().filter(|agent| agent.placement.over(&spec.placement).attraction.is_some())
}

/// What a metric may call a provider's servers.
fn site_names(agent: &Agent) -> impl Iterator<Item = &str> + Clone {
    agent.surrogates.keys().map(|site| &**site).chain([ORIGIN])
}
