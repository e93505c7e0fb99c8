//! The JSON of a QoS-aware instance.

use serde::{Deserialize, Serialize};

use crate::input::json::{Members, Text};
use crate::placement::entries::{DemandEntry, SurrogateEntry};

/// A whole instance, not yet checked.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
pub(crate) struct File<'a> {
    pub model: Text<'a>,
    #[serde(default)]
    pub about: String,
    #[serde(default)]
    pub classes: Vec<Class<'a>>,
    pub clients: Vec<Client<'a>>,
    pub surrogates: Vec<SurrogateEntry<'a>>,
    pub objects: Vec<Object<'a>>,
    pub demand: Vec<DemandEntry<'a>>,
}

/// A class of service: the highest cost at which its clients may be served.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "an object with `id` and `max_cost`")]
pub(crate) struct Class<'a> {
    pub id: Text<'a>,
    pub max_cost: f64,
}

/// A group of users, with either a class or a limit of its own.
#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "an object with `id`, `costs`, and `class` or `max_cost`"
)]
pub(crate) struct Client<'a> {
    pub id: Text<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<Text<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_cost: Option<f64>,
    /// By surrogate.
    pub costs: Members<'a, f64>,
}

/// A piece of content.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "an object with `id` and `size`")]
pub(crate) struct Object<'a> {
    pub id: Text<'a>,
    pub size: f64,
}
