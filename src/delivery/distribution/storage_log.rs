//! The journal's rows on what a provider's surrogates hold.

use std::collections::BTreeMap;

use super::site_placement::SitePlacement;
use crate::delivery::layout::ProviderLayout;
use crate::delivery::server::Server;
use crate::journal::{Event, PlacementRow, SiteStorageRow};
use crate::units::Bytes;

/// The objects that a placement's row names.
const MAX_TOP_OBJECTS: usize = 10;

/// Logs each surrogate's placement once an epoch, and its storage then and whenever leases or attraction change it.
#[derive(Clone)]
pub(super) struct StorageLog {
    /// By surrogate, what was last logged in this epoch.
    logged: Vec<Option<LoggedUsage>>,
}

/// The uses of a surrogate's storage whose change is worth a row.
#[derive(Clone, Copy, PartialEq)]
struct LoggedUsage {
    leased_bytes: u64,
    attracted_bytes: u64,
}

/// One surrogate's storage as it is now.
pub(super) struct SiteStorage<'a> {
    pub site: usize,
    pub server: &'a Server,
    pub placement: &'a SitePlacement,
    pub attracted_bytes: u64,
}

impl StorageLog {
    pub fn new(sites: usize) -> Self {
        Self { logged: vec![None; sites] }
    }

    pub fn begin_epoch(&mut self) {
        self.logged.fill(None);
    }

    /// Adds to `events` whatever is new about a surrogate.
    pub fn log(&mut self, provider: &ProviderLayout, storage: &SiteStorage<'_>, events: &mut Vec<Event>) {
        let &SiteStorage { site, server, placement, attracted_bytes } = storage;
        let Some(store) = &server.store else { return };
        let usage = LoggedUsage { leased_bytes: server.leased_storage, attracted_bytes };
        match self.logged[site].replace(usage) {
            Some(logged) if logged == usage => return,
            Some(_) => {}
            None => events.extend(placement_rows(provider, site, placement).map(Event::from)),
        }

        let row = SiteStorageRow {
            provider: provider.name.clone(),
            site: provider.servers[site].name.clone(),
            placed_replicas: placement.placed().len() as u64,
            placed_bytes: Bytes(placement.placed_bytes()),
            arrived_bytes: Bytes(store.pinned() - attracted_bytes),
            attracted_bytes: Bytes(attracted_bytes),
            cached_bytes: Bytes(store.used() - store.pinned()),
            leased_bytes: Bytes(server.leased_storage),
        };
        events.push(row.into());
    }
}

/// A row for each catalogue and representation that is placed on a surrogate.
fn placement_rows(
    provider: &ProviderLayout,
    site: usize,
    placement: &SitePlacement,
) -> impl Iterator<Item = PlacementRow> {
    let mut rows = BTreeMap::new();
    for replica in placement.placed().iter().rev() {
        let catalogue = &provider.catalogues[replica.catalogue];
        let row = rows.entry((replica.catalogue, replica.representation)).or_insert_with(|| PlacementRow {
            provider: provider.name.clone(),
            site: provider.servers[site].name.clone(),
            catalogue: catalogue.name.clone(),
            representation: catalogue.ladder.names[replica.representation].clone(),
            replicas: 0,
            bytes: Bytes(0),
            top_objects: Vec::new(),
        });
        row.replicas += 1;
        row.bytes.0 += replica.bytes;
        if row.top_objects.len() < MAX_TOP_OBJECTS {
            row.top_objects.push(replica.object);
        }
    }
    rows.into_values()
}
