//! The JSON of a QoS-aware instance, and its checks.

use serde::{Deserialize, Serialize};

use super::Instance;
use crate::input::json::{Members, Text};
use crate::placement::checks::{self, Checked, Fault, MAX_PAIRS, Names, Requests, Scale, amount, at_most};
use crate::placement::{DemandEntry, SurrogateEntry};

/// A gain is kept for each request and surrogate in its reach.
const MAX_GAINS: usize = 100_000_000;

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

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "an object with `id` and `max_cost`")]
pub(crate) struct Class<'a> {
    pub id: Text<'a>,
    pub max_cost: f64,
}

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
    pub costs: Members<'a, f64>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a"), expecting = "an object with `id` and `size`")]
pub(crate) struct Object<'a> {
    pub id: Text<'a>,
    pub size: f64,
}

impl Instance {
    pub(crate) fn new(file: &File<'_>) -> Checked<Self> {
        let storage = checks::storage(&file.surrogates)?;
        at_most(storage.len() * file.clients.len(), MAX_PAIRS, "clients × surrogates", "clients")?;
        at_most(storage.len() * file.objects.len(), MAX_PAIRS, "objects × surrogates", "objects")?;
        let surrogates = Names::of("surrogate", "surrogates", file.surrogates.iter().map(|entry| &*entry.id))?;
        let clients = Names::of("client", "clients", file.clients.iter().map(|entry| &*entry.id))?;
        let objects = Names::of("object", "objects", file.objects.iter().map(|entry| &*entry.id))?;
        let classes = Names::of("class", "classes", file.classes.iter().map(|entry| &*entry.id))?;
        let limit = |(index, class): (usize, &Class<'_>)| amount(class.max_cost, &[&"classes", &index, &"max_cost"]);
        let limits: Vec<_> = file.classes.iter().enumerate().map(limit).collect::<Checked<_>>()?;
        let client = |(index, entry): (usize, &Client<'_>)| {
            let (class, max_cost) = match (&entry.class, entry.max_cost) {
                (Some(class), None) => {
                    (class.to_string(), limits[classes.find(class, &[&"clients", &index, &"class"])?])
                }
                (None, Some(max_cost)) => {
                    (format!("within {max_cost}"), amount(max_cost, &[&"clients", &index, &"max_cost"])?)
                }
                _ => {
                    return Err(Fault::new(
                        &[&"clients", &index],
                        "a client needs exactly one limit",
                        "give it either `class` or `max_cost`",
                    ));
                }
            };
            let costs = surrogates.values(&entry.costs, &[&"clients", &index, &"costs"], f64::INFINITY, amount)?;
            Ok(super::Client::new(entry.id.to_string(), class, max_cost, costs))
        };
        let size = |(index, entry): (usize, &Object<'_>)| checks::size(entry.size, &[&"objects", &index, &"size"]);
        let sizes: Vec<_> = file.objects.iter().enumerate().map(size).collect::<Checked<_>>()?;
        let scale = Scale::of(sizes.iter().copied());
        let instance = Self {
            clients: file.clients.iter().enumerate().map(client).collect::<Checked<_>>()?,
            requests: Requests::read(&file.demand, &clients, &objects)?,
            storage: storage.iter().map(|storage| scale.storage(*storage)).collect(),
            stated_storage: storage,
            sizes: sizes.into_iter().map(|size| scale.size(size)).collect(),
            surrogates: surrogates.owned(),
            objects: objects.owned(),
            scale,
        };
        let gains = instance.all_requests().map(|(_, client, _)| client.reach.len()).sum();
        at_most(gains, MAX_GAINS, "requests × surrogates in reach", "demand").map(|()| instance)
    }
}
