//! What is fixed about a provider, and how its surrogates' storage is divided.

use std::ops::Range;

use super::attraction::AttractionLayout;
use super::catalogue::CatalogueLayout;
use super::permissions::Permissions;
use super::server::ServerLayout;
use crate::demand::Demand;
use crate::scenario::{Overflow, Placement};
use crate::units::Name;

/// A provider's servers, catalogues and settings.
pub(crate) struct ProviderLayout {
    pub name: Name,
    /// Its surrogates in order of name, then its origin.
    pub servers: Vec<ServerLayout>,
    /// Indices into the layout's flows.
    pub flows: Range<usize>,
    pub catalogues: Vec<CatalogueLayout>,
    /// The bytes of every representation, in all its catalogues, that some device asks for.
    pub catalogue_bytes: f64,
    pub placement: Placement,
    pub is_hierarchy: bool,
    pub overflow: Option<Overflow>,
    /// Set if the provider places replicas by attraction.
    pub attraction: Option<AttractionLayout>,
}

impl ProviderLayout {
    pub(super) fn new(demand: &Demand, permissions: &mut Permissions<'_>, name: &Name) -> Self {
        let scenario = &demand.scenario;
        let agent = scenario.agent(name);
        let placement = scenario.placement(name);
        let servers = ServerLayout::all_of(scenario, name);

        let mut catalogues = Vec::new();
        let mut first_slot = 0;
        for catalogue_name in agent.catalogues.keys() {
            let catalogue = CatalogueLayout::new(demand, permissions, name, catalogue_name, &servers, first_slot);
            first_slot += catalogue.slots();
            catalogues.push(catalogue);
        }

        let first_flow = scenario.flows.partition_point(|flow| flow.provider < *name);
        let end_flow = scenario.flows.partition_point(|flow| flow.provider <= *name);
        let attraction =
            placement.attraction.map(|settings| AttractionLayout::new(scenario, settings, &servers, &catalogues));
        Self {
            name: name.clone(),
            flows: first_flow..end_flow,
            catalogue_bytes: catalogues.iter().map(CatalogueLayout::wanted_bytes).sum(),
            is_hierarchy: agent.is_hierarchy(),
            overflow: agent.overflow.clone(),
            attraction,
            servers,
            catalogues,
            placement,
        }
    }

    /// The origin's index among the servers, which is also the number of surrogates.
    pub fn origin(&self) -> usize {
        self.servers.len() - 1
    }

    /// The number of slots in each surrogate's store.
    pub fn slots(&self) -> u32 {
        self.catalogues.iter().map(CatalogueLayout::slots).sum()
    }

    /// The bytes that replicas may use of a surrogate, after the cache's share and `leased` bytes.
    fn room_for_replicas(&self, site: usize, leased: u64) -> u64 {
        let storage = self.servers[site].storage;
        let cache = (storage as f64 * self.placement.cache_share) as u64;
        storage.saturating_sub(cache).saturating_sub(leased)
    }

    /// The part of the room for replicas that epochs place. Leases take it before they take attraction's part.
    pub fn room_for_placement(&self, site: usize, leased: u64) -> u64 {
        let attraction_share = if self.placement.has_epochs() {
            self.placement.attraction.map_or(0.0, |attraction| attraction.share)
        } else {
            1.0
        };
        let for_attraction = (self.servers[site].storage as f64 * attraction_share).ceil() as u64;
        self.room_for_replicas(site, leased).saturating_sub(for_attraction)
    }

    /// The rest of the room for replicas.
    pub fn room_for_attraction(&self, site: usize, leased: u64) -> u64 {
        self.room_for_replicas(site, leased) - self.room_for_placement(site, leased)
    }
}
