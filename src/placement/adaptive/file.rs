//! The JSON of an adaptation-aware instance.

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::input::json::{Members, Text};
use crate::media::{Dimensions, Features, Predicate};
use crate::placement::entries::{DemandEntry, SurrogateEntry};

/// A whole instance, not yet checked.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"))]
pub(crate) struct File<'a> {
    pub model: Text<'a>,
    #[serde(default)]
    pub about: String,
    pub representations: Vec<Representation>,
    pub clients: Vec<Client<'a>>,
    pub surrogates: Vec<SurrogateEntry<'a>>,
    pub links: Vec<Link<'a>>,
    #[serde(default)]
    pub adaptations: Vec<Adaptation<'a>>,
    pub objects: Vec<Object<'a>>,
    pub demand: Vec<DemandEntry<'a>>,
}

/// A form that objects come in, written as a bare id or as an id with features.
#[derive(Serialize)]
pub(crate) struct Representation {
    pub id: String,
    pub features: Features,
}

/// A group of users with the same preferences, at one node.
#[derive(Default, Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "an object with `id`, and `quality` or `accepts`"
)]
pub(crate) struct Client<'a> {
    pub id: Text<'a>,
    /// By representation. Without it, quality comes from `accepts` and `dimensions`.
    pub quality: Option<Members<'a, f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accepts: Option<Predicate>,
    #[serde(default, skip_serializing_if = "Dimensions::is_empty")]
    pub dimensions: Dimensions,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<f64>,
    /// The share of an object's price that it pays at full quality. The default is 1.
    pub pays: Option<f64>,
}

/// A one-way link, with its cost per unit of size.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "an object with `from`, `to` and `unit_cost`")]
pub(crate) struct Link<'a> {
    pub from: Text<'a>,
    pub to: Text<'a>,
    pub unit_cost: f64,
}

/// A node's offer to turn one representation into another, with its cost per unit of the input's size.
#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "an object with `node`, `from`, `to` and `unit_cost`"
)]
pub(crate) struct Adaptation<'a> {
    pub node: Text<'a>,
    pub from: Text<'a>,
    pub to: Text<'a>,
    pub unit_cost: f64,
}

/// A piece of content in all its representations.
#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "an object with `id`, `price`, `sizes` and `origins`"
)]
pub(crate) struct Object<'a> {
    pub id: Text<'a>,
    pub price: f64,
    /// By representation.
    pub sizes: Members<'a, f64>,
    pub origins: Vec<Origin<'a>>,
}

/// A node that always holds one representation of an object.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "an object with `node` and `representation`")]
pub(crate) struct Origin<'a> {
    pub node: Text<'a>,
    pub representation: Text<'a>,
}

/// Written by hand, since an untagged enum would lose the place and the reason of a fault.
impl<'de> Deserialize<'de> for Representation {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RepresentationVisitor)
    }
}

struct RepresentationVisitor;

/// The long form of a [`Representation`].
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WithFeatures {
    id: String,
    #[serde(default)]
    features: Features,
}

impl<'de> Visitor<'de> for RepresentationVisitor {
    type Value = Representation;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an id, or an object with `id` and `features`")
    }

    fn visit_str<E>(self, id: &str) -> Result<Representation, E> {
        Ok(Representation { id: id.to_owned(), features: Features::new() })
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Representation, A::Error> {
        let WithFeatures { id, features } = WithFeatures::deserialize(MapAccessDeserializer::new(map))?;
        Ok(Representation { id, features })
    }
}
