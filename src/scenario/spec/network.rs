//! The `[network]` and `[regions.NAME]` tables.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::fields;
use crate::network::{Delays, Network, Paths, Place, Queue, built_in_places};
use crate::units::Name;

/// The keys of `[network]` that name a file.
pub(crate) const NETWORK_FILES: [&str; 3] = ["sites", "topology", "round_trips"];

// The model of delays between regions, and the files that refine it.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct NetworkSettings {
    #[serde(deserialize_with = "fields::amount")]
    pub base_round_trip_ms: f64,
    #[serde(deserialize_with = "fields::amount")]
    pub round_trip_ms_per_km: f64,
    /// The queueing delay at a half-full server. Zero turns queueing off.
    #[serde(deserialize_with = "fields::amount")]
    pub wait_at_half_load_ms: f64,
    /// The buyer's sites. Loading turns this and the next two files into keys.
    pub sites: Option<PathBuf>,
    pub topology: Option<PathBuf>,
    pub round_trips: Option<PathBuf>,
    /// The links of a topology, with what each adds to a round trip.
    #[serde(skip_serializing_if = "Delays::is_empty")]
    pub link_ms: Delays,
    /// Whole round trips, which win over any other.
    #[serde(skip_serializing_if = "Delays::is_empty")]
    pub measured_ms: Delays,
}

impl Default for NetworkSettings {
    fn default() -> Self {
        Self {
            base_round_trip_ms: 12.0,
            round_trip_ms_per_km: 0.016,
            wait_at_half_load_ms: 2.0,
            sites: None,
            topology: None,
            round_trips: None,
            link_ms: Delays::new(),
            measured_ms: Delays::new(),
        }
    }
}

// A place that a scenario adds to the built-in cities.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Region {
    pub country: Name,
    #[serde(deserialize_with = "fields::latitude")]
    pub latitude: f64,
    #[serde(deserialize_with = "fields::longitude")]
    pub longitude: f64,
}

impl From<&Place> for Region {
    fn from(place: &Place) -> Self {
        Self { country: place.country.clone(), latitude: place.latitude, longitude: place.longitude }
    }
}

impl From<&Region> for Place {
    fn from(region: &Region) -> Self {
        Self { country: region.country.clone(), latitude: region.latitude, longitude: region.longitude }
    }
}

/// The built-in cities, and these regions.
pub(super) fn places(regions: &BTreeMap<Name, Region>) -> BTreeMap<Name, Place> {
    let declared = regions.iter().map(|(name, region)| (name.clone(), Place::from(region)));
    built_in_places().into_iter().chain(declared).collect()
}

impl NetworkSettings {
    pub fn build(&self, regions: &BTreeMap<Name, Region>) -> Network {
        let places = places(regions);
        Network {
            paths: Paths::new(&self.link_ms, &places, self.round_trip_ms_per_km),
            measured: self.measured_ms.clone(),
            places,
            base_round_trip_ms: self.base_round_trip_ms,
            round_trip_ms_per_km: self.round_trip_ms_per_km,
            queue: Queue { wait_at_half_load_ms: self.wait_at_half_load_ms },
        }
    }
}
