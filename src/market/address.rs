//! Who a message is from or for.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::network::Network;
use crate::terms::Tier;
use crate::units::Name;

/// One participant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub(crate) enum Address {
    Registry,
    DecisionPoint,
    ClearingHouse,
    /// The scheduler of a region, of a country, or of the world.
    Scheduler(Tier, Name),
    Buyer(Name),
    Seller(Name),
}

impl Address {
    /// The scheduler of this tier that covers a region.
    pub fn scheduler(tier: Tier, region: &Name, network: &Network) -> Self {
        let area = match tier {
            Tier::Regional => region.clone(),
            Tier::National => network.place(region).country.clone(),
            Tier::International => Tier::WORLD.into(),
        };
        Self::Scheduler(tier, area)
    }

    /// Of two messages that are sent at one time, that from the lower role arrives first.
    pub fn role_and_name(&self) -> (u8, &str) {
        match self {
            Self::Registry => (0, ""),
            Self::DecisionPoint => (1, ""),
            Self::ClearingHouse => (2, ""),
            Self::Scheduler(_, area) => (3, area),
            Self::Buyer(name) => (4, name),
            Self::Seller(name) => (5, name),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Registry => f.write_str("registry"),
            Self::DecisionPoint => f.write_str("decision-point"),
            Self::ClearingHouse => f.write_str("clearing-house"),
            Self::Scheduler(_, area) => write!(f, "scheduler:{area}"),
            Self::Buyer(name) => write!(f, "buyer:{name}"),
            Self::Seller(name) => write!(f, "seller:{name}"),
        }
    }
}
