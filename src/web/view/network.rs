//! Where the sites are, and what each holds over time.

use serde::Serialize;

use super::loads::{Utilisation, rows_by_site};
use super::reduce::downsample;
use crate::journal::{Entry, Journal, PlacementRow, SiteStorageRow};
use crate::record::rows::group_by;
use crate::terms::MarketConfig;
use crate::units::ObjectId;

/// For one site. More would be finer than the page's time slider.
const MAX_STORAGE_POINTS: usize = 500;
/// For one site. Each epoch has several rows.
const MAX_EPOCHS: usize = 50;

/// A region on the map.
#[derive(Serialize)]
pub(super) struct Place<'a> {
    name: &'a str,
    latitude: f64,
    longitude: f64,
}

/// All the known places, used or not, since they give bearings and a site can be added in any.
pub(super) fn places(config: &MarketConfig) -> Vec<Place<'_>> {
    let places = config.public.network.places.iter();
    places.map(|(name, place)| Place { name, latitude: place.latitude, longitude: place.longitude }).collect()
}

/// A surrogate, and what it holds over time.
#[derive(Serialize)]
pub(super) struct Site<'a> {
    provider: &'a str,
    name: &'a str,
    region: &'a str,
    egress_bps: u64,
    storage_bytes: u64,
    utilisation: Option<Utilisation>,
    storage: Vec<Storage>,
    placed: Vec<Placed<'a>>,
}

/// How many bytes of a site's storage have each use, from a time on.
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

pub(super) fn sites<'a>(config: &'a MarketConfig, journal: &'a Journal) -> Vec<Site<'a>> {
    let mut storage_rows = group_by(&journal.site_storage, |row| (row.provider.clone(), row.site.clone()));
    let mut placement_rows = group_by(&journal.placements, |row| (row.provider.clone(), row.site.clone()));
    let load_rows = rows_by_site(journal);

    let mut sites = Vec::new();
    for (provider, member) in &config.members {
        for (name, site) in &member.sites {
            let key = (provider.clone(), name.clone());
            sites.push(Site {
                provider,
                name,
                region: &site.region,
                egress_bps: site.egress.0,
                storage_bytes: site.storage.0,
                utilisation: load_rows.get(&(&**provider, &**name)).and_then(|rows| Utilisation::of(rows, site.egress)),
                storage: storage_over_time(&storage_rows.remove(&key).unwrap_or_default()),
                placed: placements_over_time(&placement_rows.remove(&key).unwrap_or_default()),
            });
        }
    }
    sites
}

fn storage_over_time(rows: &[&Entry<SiteStorageRow>]) -> Vec<Storage> {
    downsample(rows, MAX_STORAGE_POINTS)
        .map(|row| Storage {
            time_ms: row.time.0,
            placed: row.arrived_bytes.0,
            attracted: row.attracted_bytes.0,
            cached: row.cached_bytes.0,
            leased: row.leased_bytes.0,
            placed_replicas: row.placed_replicas,
        })
        .collect()
}

fn placements_over_time<'a>(rows: &[&'a Entry<PlacementRow>]) -> Vec<Placed<'a>> {
    let epochs: Vec<_> = rows.chunk_by(|one, other| one.time == other.time).collect();
    downsample(&epochs, MAX_EPOCHS)
        .flat_map(|epoch| epoch.iter().copied())
        .map(|row| Placed {
            time_ms: row.time.0,
            catalogue: &row.catalogue,
            representation: &row.representation,
            replicas: row.replicas,
            top_objects: &row.top_objects,
        })
        .collect()
}
