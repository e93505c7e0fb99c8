//! The `[population]` table: made-up providers and their crowds, for markets too large to write out.

use schemars::JsonSchema;
use serde::Deserialize;

use super::catalogue::MAX_OBJECTS;
use crate::input::fields;

/// All but `providers` and `seed` are for each provider. Loading turns the table into profiles and crowds.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Population {
    #[serde(deserialize_with = "fields::count::<_, 1, 1_000>")]
    pub providers: u32,
    #[serde(deserialize_with = "fields::count::<_, 1, 60>")]
    pub sites: u32,
    #[serde(deserialize_with = "fields::count::<_, 10, MAX_OBJECTS>")]
    pub objects: u32,
    #[serde(deserialize_with = "fields::count::<_, 0, 1_000>")]
    pub crowds: u32,
    /// Apart from the run's, so that other seeds bring other requests to the same market.
    pub seed: u64,
}

impl Default for Population {
    fn default() -> Self {
        Self { providers: 10, sites: 5, objects: 10_000, crowds: 1, seed: 1 }
    }
}
