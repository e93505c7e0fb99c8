//! Where the sites are, and what each holds over time.

use serde::Serialize;

use crate::Run;
use crate::record::auction::group;
use crate::units::ObjectId;

/// For one site. More would be finer than the scrubber.
const MAX_CHANGES: usize = 500;

#[derive(Serialize)]
pub(super) struct Place<'a> {
    name: &'a str,
    latitude: f64,
    longitude: f64,
}

/// All the known ones, since a map without coasts needs them for bearings.
pub(super) fn places(run: &Run) -> Vec<Place<'_>> {
    let places = run.scenario.network.places.iter();
    places.map(|(name, place)| Place { name, latitude: place.latitude, longitude: place.longitude }).collect()
}

#[derive(Serialize)]
pub(super) struct Site<'a> {
    provider: &'a str,
    name: &'a str,
    region: &'a str,
    egress_bps: u64,
    storage_bytes: u64,
    storage: Vec<Storage>,
    placed: Vec<Placed<'a>>,
}

/// Bytes, from a time on.
#[derive(Serialize)]
struct Storage {
    time_ms: u64,
    placed: u64,
    attracted: u64,
    cached: u64,
    leased: u64,
    placed_replicas: u64,
}

/// What an epoch placed in one representation.
#[derive(Serialize)]
struct Placed<'a> {
    time_ms: u64,
    catalogue: &'a str,
    representation: &'a str,
    replicas: u64,
    top_objects: &'a [ObjectId],
}

pub(super) fn sites(run: &Run) -> Vec<Site<'_>> {
    let mut storage = group(&run.journal.site_storage, |row| (row.provider.clone(), row.site.clone()));
    let mut placements = group(&run.journal.placements, |row| (row.provider.clone(), row.site.clone()));
    let mut sites = Vec::new();
    for (provider, agent) in &run.scenario.spec.agents {
        for (name, region, surrogate) in agent.sites() {
            let key = (provider.clone(), name.clone());
            let (changes, placed) =
                (storage.remove(&key).unwrap_or_default(), placements.remove(&key).unwrap_or_default());
            let epochs: Vec<_> = placed.chunk_by(|one, other| one.time == other.time).collect();
            let placed =
                epochs.iter().step_by(epochs.len().div_ceil(MAX_CHANGES / 10).max(1)).copied().flatten().map(|row| {
                    Placed {
                        time_ms: row.time.0,
                        catalogue: &row.catalogue,
                        representation: &row.representation,
                        replicas: row.replicas,
                        top_objects: &row.top_objects,
                    }
                });
            let storage = changes.iter().step_by(changes.len().div_ceil(MAX_CHANGES).max(1)).map(|row| Storage {
                time_ms: row.time.0,
                placed: row.arrived_bytes.0,
                attracted: row.attracted_bytes.0,
                cached: row.cached_bytes.0,
                leased: row.leased_bytes.0,
                placed_replicas: row.placed_replicas,
            });
            let (egress_bps, storage_bytes) = (surrogate.egress.0, surrogate.storage.0);
            sites.push(Site {
                provider,
                name,
                region,
                egress_bps,
                storage_bytes,
                storage: storage.collect(),
                placed: placed.collect(),
            });
        }
    }
    sites
}
