//! The `[placement]` table: how a provider fills its own surrogates.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::fields;
use crate::replication::Dynamics;
use crate::units::{Rate, Span, keywords};

keywords! {
    /// The algorithm that decides what a provider's surrogates hold.
    PlacementStrategy { Adaptive = "adaptive", Qos = "qos", Attraction = "attraction", Lru = "lru" }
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
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PlacementKeys {
    strategy: Option<PlacementStrategy>,
    pub epoch: Option<Span>,
    /// The most objects that are placed. The rest are left to the cache.
    #[serde(deserialize_with = "hot_objects")]
    hot_objects: Option<u32>,
    deploy: Option<Deployment>,
    /// The share of each surrogate's storage that placement leaves to the cache.
    #[serde(deserialize_with = "fields::share")]
    cache_share: Option<f64>,
    eviction: Option<Eviction>,
    transcode_delay: Option<Span>,
    /// Adds attraction to the strategy.
    attraction: Option<bool>,
    /// Of each surrogate's storage, where epochs place the rest.
    #[serde(deserialize_with = "fields::share")]
    attraction_share: Option<f64>,
    #[serde(deserialize_with = "fields::amount")]
    distance_to_attraction: Option<f64>,
    #[serde(deserialize_with = "fields::some_share")]
    attraction_decay: Option<f64>,
    pub attraction_half_life: Option<Span>,
    /// The time between two casts of the requests, and so between two rounds of moves.
    maintenance: Option<Span>,
    /// The most that one server sends for moves.
    pub move_rate: Option<Rate>,
}

fn hot_objects<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<u32>, D::Error> {
    fields::count::<_, 1, 100_000>(from).map(Some)
}

/// The settings that one provider works with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub strategy: PlacementStrategy,
    pub epoch: Span,
    pub hot_objects: u32,
    pub deploy: Deployment,
    pub cache_share: f64,
    pub eviction: Eviction,
    pub transcode_delay: Span,
    pub attraction: Option<Attraction>,
}

/// The settings of placement by attraction, which moves replicas towards their requests.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attraction {
    /// The share of each surrogate's storage that it fills, where epochs place the rest.
    pub share: f64,
    pub dynamics: Dynamics,
    /// The time between two rounds of moves.
    pub maintenance: Span,
    /// The most that one server sends for moves.
    pub move_rate: Rate,
}

impl Placement {
    /// Whether replicas are placed afresh at the start of each epoch.
    pub fn has_epochs(&self) -> bool {
        matches!(self.strategy, PlacementStrategy::Adaptive | PlacementStrategy::Qos)
    }

    pub fn only_caches(&self) -> bool {
        !self.has_epochs() && self.attraction.is_none()
    }
}

impl PlacementKeys {
    /// Whether the strategy is attraction while attraction is turned off.
    pub fn is_contradictory(&self) -> bool {
        self.strategy == Some(PlacementStrategy::Attraction) && self.attraction == Some(false)
    }

    /// These keys, then `shared` for those left out, then the defaults.
    pub fn over(&self, shared: &Self) -> Placement {
        let strategy = self.strategy.or(shared.strategy).unwrap_or(PlacementStrategy::Adaptive);
        let attracts = strategy == PlacementStrategy::Attraction || self.attraction.or(shared.attraction) == Some(true);
        Placement {
            strategy,
            epoch: self.epoch.or(shared.epoch).unwrap_or(Span::HOUR),
            hot_objects: self.hot_objects.or(shared.hot_objects).unwrap_or(2_000),
            deploy: self.deploy.or(shared.deploy).unwrap_or(Deployment::Pull),
            cache_share: self.cache_share.or(shared.cache_share).unwrap_or(0.2),
            eviction: self.eviction.or(shared.eviction).unwrap_or(Eviction::Lru),
            transcode_delay: self.transcode_delay.or(shared.transcode_delay).unwrap_or(Span(10)),
            attraction: attracts.then(|| self.attraction_over(shared)),
        }
    }

    fn attraction_over(&self, shared: &Self) -> Attraction {
        let dynamics = Dynamics {
            distance_to_attraction: self.distance_to_attraction.or(shared.distance_to_attraction).unwrap_or(0.25),
            half_life: self.attraction_half_life.or(shared.attraction_half_life).unwrap_or(Span::MINUTE.times(2)),
            decay: self.attraction_decay.or(shared.attraction_decay).unwrap_or(0.05),
        };
        Attraction {
            share: self.attraction_share.or(shared.attraction_share).unwrap_or(0.1),
            dynamics,
            maintenance: self.maintenance.or(shared.maintenance).unwrap_or(Span::MINUTE),
            move_rate: self.move_rate.or(shared.move_rate).unwrap_or(Rate(10_000_000_000)),
        }
    }
}
