//! The market that a run's events happened in, whether it was simulated or live.

use crate::scenario::Scenario;
use crate::terms::{MarketConfig, MarketTerms};
use crate::traffic::Flow;
use crate::units::{Name, Time};

/// What is needed to make sense of a journal.
pub(crate) struct RunContext {
    /// For an exchange, this has every member, site and catalogue that there has been, and a seed of 0.
    pub config: MarketConfig,
    /// The provider that summaries follow. An exchange has its first member by name here, if it has any.
    pub buyer: Name,
    /// An exchange knows only of the flows that were bought for.
    pub flows: Vec<Flow>,
    /// The end of the last tick.
    pub end: Time,
    pub source: RunSource,
}

/// Where a run's events came from, with what only that kind of run knows.
pub(crate) enum RunSource {
    /// A simulation knows everything: costs, traffic, and the results without peering.
    Simulation(Box<Scenario>),
    /// An exchange knows only what was traded, and some of its leases may still be running.
    Exchange {
        /// Oldest first, and never empty.
        eras: Vec<Era>,
        /// The terms that it publishes. They do not include the seed.
        terms_toml: String,
    },
}

/// A stretch of a journal in which the members and policies did not change.
pub(crate) struct Era {
    /// The number of events that came before it.
    pub after_seq: u64,
    pub config: MarketConfig,
}

impl RunContext {
    pub fn of_simulation(scenario: Scenario) -> Self {
        Self {
            config: scenario.market_config(),
            buyer: scenario.spec.buyer.clone(),
            flows: scenario.flows.clone(),
            end: scenario.end(),
            source: RunSource::Simulation(Box::new(scenario)),
        }
    }

    /// The scenario that was simulated. An exchange has none.
    pub fn scenario(&self) -> Option<&Scenario> {
        match &self.source {
            RunSource::Simulation(scenario) => Some(scenario),
            RunSource::Exchange { .. } => None,
        }
    }

    pub fn terms(&self) -> &MarketTerms {
        &self.config.public.market
    }
}
