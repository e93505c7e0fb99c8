//! The keys of the `[replication]` table.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer, Serialize};

use crate::input::fields::{self, Amount, Moment, Value};
use crate::replication::{Aggregation, Duplication};
use crate::units::{Bytes, Name, ObjectId, Span};

/// What a metric's `values` and `links` call a provider's origin.
pub(crate) const ORIGIN: &str = "origin";

// The settings of replication by attraction.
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
        Self {
            _files: IgnoredAny,
            window: Span::MINUTE.times(10),
            metrics: BTreeMap::new(),
            classes: BTreeMap::new(),
            content: BTreeMap::new(),
        }
    }
}

impl Replication {
    /// The objects of a catalogue that have metadata of their own.
    pub fn objects_of<'a>(&'a self, catalogue: &'a str) -> impl Iterator<Item = (ObjectId, &'a Metadata)> {
        let object = move |key: &Name| key.strip_prefix(catalogue)?.strip_prefix('/')?.parse().ok();
        self.content.iter().filter_map(move |(key, metadata)| Some((object(key)?, metadata)))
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
    pub values: BTreeMap<Name, Value>,
    /// By the two ends of a link, in either order.
    #[serde(default)]
    pub links: BTreeMap<Name, BTreeMap<Name, Value>>,
    pub default: Option<Value>,
}

impl MetricKeys {
    /// The value for a link: the link's own, or else that of its far end, or else the default.
    pub fn value(&self, from: &str, to: &str) -> Option<f64> {
        let link = |one: &str, other: &str| self.links.get(one)?.get(other);
        link(from, to).or(link(to, from)).or(self.values.get(to)).or(self.default.as_ref()).map(|value| value.0)
    }

    /// Whether it gives any value, as a metric that a run does not measure must.
    pub fn has_values(&self) -> bool {
        !self.values.is_empty() || !self.links.is_empty() || self.default.is_some()
    }
}

// A replica class as it is written.
/// What is left out comes from the parent.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ClassKeys {
    about: Option<String>,
    pub parent: Option<Name>,
    pub(super) conditions: Conditions,
    pub weights: BTreeMap<Name, Amount>,
    pub aggregation: Option<Aggregation>,
    pub duplication: Option<Duplication>,
    #[serde(deserialize_with = "max_replicas")]
    pub max_replicas: Option<u32>,
    pub time_to_suicide: Option<Span>,
}

fn max_replicas<'de, D: Deserializer<'de>>(from: D) -> Result<Option<u32>, D::Error> {
    fields::count::<_, 1, 1_000>(from).map(Some)
}

// What content must be like to fall in a class.
/// In a pattern, `*` is any text and `|` parts alternatives. Case does not matter.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Conditions {
    pub name: Option<Name>,
    pub r#type: Option<Name>,
    pub owner: Option<Name>,
    pub size: Option<Bounds<Bytes>>,
    #[serde(deserialize_with = "dates")]
    pub date: Option<Bounds<Moment>>,
}

/// Reads `max` as the last moment that it can mean, so that a bare date includes its whole day.
fn dates<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Bounds<Moment>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Dates {
        min: Option<Moment>,
        #[serde(default, deserialize_with = "fields::last_moment")]
        max: Option<Moment>,
    }
    let Dates { min, max } = Dates::deserialize(from)?;
    Ok(Some(Bounds { min, max }))
}

// A range that may be open at either end.
/// Both ends count as inside.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(inline)]
pub(super) struct Bounds<T> {
    pub min: Option<T>,
    pub max: Option<T>,
}

impl<T: Copy + PartialOrd> Bounds<T> {
    /// A value that is not known is within no bound.
    pub fn contains(self, value: Option<T>) -> bool {
        let Some(value) = value else { return self.min.is_none() && self.max.is_none() };
        self.min.is_none_or(|min| value >= min) && self.max.is_none_or(|max| value <= max)
    }

    pub fn is_empty(self) -> bool {
        self.min.zip(self.max).is_some_and(|(min, max)| min > max)
    }
}

// What is known of a catalogue or an object, for the conditions of classes to test.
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
