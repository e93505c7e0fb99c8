//! The parts of the JSON that the instance files of both models share.

use serde::{Deserialize, Serialize};

use crate::input::json::Text;

/// A surrogate and its storage.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an object with `id` and `storage`")]
pub(crate) struct SurrogateEntry<'a> {
    #[serde(borrow)]
    pub id: Text<'a>,
    pub storage: f64,
}

/// The rate at which one client asks for one object.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an object with `client`, `object` and `rate`")]
pub(crate) struct DemandEntry<'a> {
    #[serde(borrow)]
    pub client: Text<'a>,
    #[serde(borrow)]
    pub object: Text<'a>,
    pub rate: f64,
}
