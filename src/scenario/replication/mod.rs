//! The `[replication]` table: replica classes, metrics, and what is known of content.

mod classes;
pub(super) mod files;
mod xml;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::{Key, Scenario};
use crate::input::fields::{self, Amount, Moment, Value};
use crate::input::{Error, Result, choices, position};
use crate::replication::{Aggregation, Duplication};
use crate::units::{Bytes, Name, ObjectId, Span};
pub(crate) use classes::{Class, Hierarchy, Item};

/// What a metric's `values` and `links` call a provider's origin.
pub(crate) const ORIGIN: &str = "origin";
const LONGEST_WINDOW_TICKS: u64 = 10_000;

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Replication {
    /// Files of classes, in TOML or XML. Loading turns them into keys.
    #[serde(rename = "files", skip_serializing)]
    #[schemars(with = "Vec<String>", extend("type" = ["array", "string"]))]
    _files: IgnoredAny,
    /// What metrics are averaged over: the sliding window, and the fixed period.
    pub window: Span,
    pub metrics: BTreeMap<Name, MetricKeys>,
    pub classes: BTreeMap<Name, ClassKeys>,
    /// By `CATALOGUE`, or by `CATALOGUE/N` for one object.
    pub content: BTreeMap<Name, Metadata>,
}

impl Default for Replication {
    fn default() -> Self {
        let (metrics, classes, content) = Default::default();
        Self { _files: IgnoredAny, window: Span::MINUTE.times(10), metrics, classes, content }
    }
}

/// A metric of the user's own, or another range for a built-in one.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MetricKeys {
    pub best: Value,
    pub worst: Value,
    /// By site.
    #[serde(default)]
    values: BTreeMap<Name, Value>,
    /// By the two ends of a link, in either order.
    #[serde(default)]
    links: BTreeMap<Name, BTreeMap<Name, Value>>,
    default: Option<Value>,
}

impl MetricKeys {
    /// For the link if it has one, and otherwise for its far end.
    pub fn value(&self, from: &str, to: &str) -> Option<f64> {
        let link = |one: &str, other: &str| self.links.get(one)?.get(other);
        link(from, to).or(link(to, from)).or(self.values.get(to)).or(self.default.as_ref()).map(|value| value.0)
    }

    fn has_values(&self) -> bool {
        !self.values.is_empty() || !self.links.is_empty() || self.default.is_some()
    }
}

/// What is left out comes from the parent.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ClassKeys {
    about: Option<String>,
    parent: Option<Name>,
    conditions: Conditions,
    weights: BTreeMap<Name, Amount>,
    aggregation: Option<Aggregation>,
    duplication: Option<Duplication>,
    #[serde(deserialize_with = "max_replicas")]
    pub max_replicas: Option<u32>,
    time_to_suicide: Option<Span>,
}

fn max_replicas<'de, D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Option<u32>, D::Error> {
    fields::count::<_, 1, 1_000>(from).map(Some)
}

/// In a pattern, `*` is any text and `|` parts alternatives. Case does not matter.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Conditions {
    name: Option<Name>,
    r#type: Option<Name>,
    owner: Option<Name>,
    size: Option<Bounds<Bytes>>,
    #[serde(deserialize_with = "dates")]
    date: Option<Bounds<Moment>>,
}

fn dates<'de, D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Option<Bounds<Moment>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Dates {
        min: Option<Moment>,
        #[serde(default, deserialize_with = "fields::last_moment")]
        max: Option<Moment>,
    }
    Dates::deserialize(from).map(|Dates { min, max }| Some(Bounds { min, max }))
}

/// Both ends count as inside.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(inline)]
struct Bounds<T> {
    min: Option<T>,
    max: Option<T>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Metadata {
    pub name: Option<String>,
    pub r#type: Option<Name>,
    /// For classes only. It does not change what the object takes.
    pub size: Option<Bytes>,
    pub date: Option<Moment>,
    pub owner: Option<Name>,
    /// The owner's monitoring server.
    pub monitor: Option<Name>,
}

impl Replication {
    /// The objects of a catalogue that have metadata of their own.
    pub fn objects_of<'a>(&'a self, catalogue: &'a str) -> impl Iterator<Item = (ObjectId, &'a Metadata)> {
        let object = move |key: &Name| key.strip_prefix(catalogue)?.strip_prefix('/')?.parse().ok();
        self.content.iter().filter_map(move |(key, metadata)| Some((object(key)?, metadata)))
    }
}

/// The checks against the rest of the scenario.
pub(super) fn validate(scenario: &Scenario) -> Result<()> {
    let (spec, replication) = (&scenario.spec, &scenario.spec.replication);
    let refuse =
        |key: Key, fault: &str, fix: &str| Err(scenario.locate(&key, Error::new(format!("`{key}` {fault}")).fix(fix)));
    let attracts = |name: &Name| scenario.placement(name).attraction.is_some();
    if spec.agents.keys().any(attracts) && replication.window > spec.tick.times(LONGEST_WINDOW_TICKS) {
        return refuse(Key::of(["replication", "window"]), "is too long", "use at most 10,000 ticks");
    }
    let catalogues = || spec.agents.values().flat_map(|agent| &agent.catalogues);
    for name in replication.content.keys() {
        let object =
            name.rsplit_once('/').and_then(|(catalogue, object)| Some((catalogue, object.parse::<ObjectId>().ok()?)));
        let has = |(known, content): (&Name, &super::Catalogue)| {
            let is_inside = |object| object < content.objects || !spec.demand.trace.is_empty();
            known == name || object.is_some_and(|(catalogue, object)| **known == *catalogue && is_inside(object))
        };
        if !catalogues().any(has) {
            let known = choices(name, catalogues().map(|(name, _)| name));
            let fix = format!(
                "name a catalogue, or an object as in `video/12` (a class's `name` matches a log's URLs): {known}"
            );
            return refuse(Key::of(["replication", "content", name]), "is no content of this scenario", &fix);
        }
    }
    let monitors =
        spec.providers.iter().chain(replication.content.values().filter_map(|metadata| metadata.monitor.as_ref()));
    for (name, outage) in &spec.faults.monitor_outages {
        position("monitor", &outage.monitor, monitors.clone())
            .map_err(|error| scenario.locate(&Key::of(["faults", "monitor_outages", name, "monitor"]), error))?;
    }
    let sites = |all: bool| {
        let agents = spec.agents.iter().filter(move |(name, _)| all || attracts(name));
        agents.flat_map(|(_, agent)| agent.surrogates.keys().map(|site| &**site).chain([ORIGIN]))
    };
    for (name, metric) in replication.metrics.iter().filter(|(_, metric)| metric.has_values()) {
        let key = Key::of(["replication", "metrics", name]);
        let ends = metric.links.iter().flat_map(|(from, others)| {
            let key = key.and("links").and(from);
            others.keys().map(|to| (key.and(to), to)).chain([(key.clone(), from)]).collect::<Vec<_>>()
        });
        for (key, site) in metric.values.keys().map(|site| (key.and("values").and(site), site)).chain(ends) {
            position("site", site, sites(true)).map_err(|error| scenario.locate(&key, error))?;
        }
        if let Some(site) = sites(false).find(|site| metric.default.is_none() && !metric.values.contains_key(*site)) {
            return refuse(key, &format!("has no value for `{site}`"), "add it to `values`, or give a `default`");
        }
    }
    Ok(())
}
