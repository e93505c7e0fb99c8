//! What every part of attraction works on: a provider at one moment, and the content that has replicas.

use crate::delivery::layout::{AttractionLayout, CatalogueLayout, ProviderLayout};
use crate::delivery::server::Server;
use crate::units::{ObjectId, Time};

/// One provider's servers at one moment, with its settings for attraction.
pub(crate) struct AttractionContext<'a> {
    pub provider: &'a ProviderLayout,
    pub layout: &'a AttractionLayout,
    pub servers: &'a mut [Server],
    pub now: Time,
}

impl<'a> AttractionContext<'a> {
    /// `None` if the provider does not place by attraction.
    pub fn new(provider: &'a ProviderLayout, servers: &'a mut [Server], now: Time) -> Option<Self> {
        Some(Self { provider, layout: provider.attraction.as_ref()?, servers, now })
    }

    /// The bytes that attracted replicas may take on a surrogate.
    pub fn room(&self, site: usize) -> u64 {
        self.provider.room_for_attraction(site, self.servers[site].leased_storage)
    }

    pub fn is_up(&self, server: usize) -> bool {
        self.provider.servers[server].is_up_at(self.now)
    }
}

/// What has replicas: one representation of one object.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ContentKey {
    pub catalogue: usize,
    pub object: ObjectId,
    pub representation: usize,
}

impl ContentKey {
    #[inline]
    pub fn catalogue(self, provider: &ProviderLayout) -> &CatalogueLayout {
        &provider.catalogues[self.catalogue]
    }

    #[inline]
    pub fn slot(self, provider: &ProviderLayout) -> u32 {
        self.catalogue(provider).slot(self.object, self.representation)
    }

    #[inline]
    pub fn bytes(self, provider: &ProviderLayout) -> u64 {
        self.catalogue(provider).bytes(self.object, self.representation)
    }

    /// An index into the scenario's replica classes.
    pub fn class(self, provider: &ProviderLayout) -> usize {
        self.catalogue(provider).object_classes.class(self.object)
    }
}
