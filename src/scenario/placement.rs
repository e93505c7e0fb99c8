//! The `[placement]` table: how a provider fills its own surrogates.

use serde::{Deserialize, Serialize};

use super::fields;
use crate::units::{Span, keywords};

keywords! {
    PlacementStrategy { Adaptive = "adaptive", Qos = "qos", Lru = "lru" }
}

keywords! {
    /// Whether a new replica is copied as the epoch starts, or when it is first wanted.
    Deployment { Push = "push", Pull = "pull" }
}

keywords! {
    /// Which object a full cache gives up.
    Eviction { Lru = "lru", Fifo = "fifo", Sieve = "sieve" }
}

/// The settings that one file or table gives.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PlacementKeys {
    strategy: Option<PlacementStrategy>,
    pub epoch: Option<Span>,
    #[serde(deserialize_with = "hot_objects")]
    hot_objects: Option<u32>,
    deploy: Option<Deployment>,
    #[serde(deserialize_with = "fields::share")]
    cache_share: Option<f64>,
    eviction: Option<Eviction>,
    transcode_delay: Option<Span>,
}

fn hot_objects<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<u32>, D::Error> {
    fields::count::<_, 1, 100_000>(from).map(Some)
}

/// The settings that one provider works with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub strategy: PlacementStrategy,
    pub epoch: Span,
    /// The most objects that are placed. The rest are left to the cache.
    pub hot_objects: u32,
    pub deploy: Deployment,
    /// The share of each surrogate's storage that placement leaves to the cache.
    pub cache_share: f64,
    pub eviction: Eviction,
    pub transcode_delay: Span,
}

impl PlacementKeys {
    /// These keys, then `shared` for those left out, then the defaults.
    pub fn over(&self, shared: &Self) -> Placement {
        Placement {
            strategy: self.strategy.or(shared.strategy).unwrap_or(PlacementStrategy::Adaptive),
            epoch: self.epoch.or(shared.epoch).unwrap_or(Span::HOUR),
            hot_objects: self.hot_objects.or(shared.hot_objects).unwrap_or(2_000),
            deploy: self.deploy.or(shared.deploy).unwrap_or(Deployment::Pull),
            cache_share: self.cache_share.or(shared.cache_share).unwrap_or(0.2),
            eviction: self.eviction.or(shared.eviction).unwrap_or(Eviction::Lru),
            transcode_delay: self.transcode_delay.or(shared.transcode_delay).unwrap_or(Span(10)),
        }
    }
}
