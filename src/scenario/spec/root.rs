//! The top level of a scenario file.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::agent::Agent;
use super::catalogue::Catalogue;
use super::demand::{Crowd, DemandSettings};
use super::faults::Faults;
use super::network::{self, NetworkSettings, Region};
use super::placement::{Placement, PlacementKeys};
use super::population::Population;
use crate::input::fields::Moment;
use crate::input::{Error, Result};
use crate::network::{Network, Place};
use crate::scenario::replication::Replication;
use crate::terms::{MarketTerms, Pricing, PricingKeys};
use crate::traffic::Flow;
use crate::units::{Name, Span, Time};

/// The newest scenario format that this release reads.
pub(crate) const FORMAT: i64 = 1;

// Every key of a scenario. Each value is in range, but only a `Scenario` has been checked as a whole.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Spec {
    pub format: i64,
    /// A sentence on what the scenario shows.
    pub about: String,
    pub seed: u64,
    /// The moment of time zero. It sets the daily cycle and the hour that policies see.
    pub start: Moment,
    pub duration: Span,
    /// Capacity is shared out, and agents see their load, once per tick.
    pub tick: Span,
    /// The provider that the summary follows and real demand applies to. By default the first.
    #[serde(skip_serializing_if = "str::is_empty")]
    pub buyer: Name,
    /// Profile names, or paths of profile files.
    pub providers: Vec<Name>,
    #[serde(skip_serializing)]
    pub population: Option<Population>,
    /// Market-wide Cedar files. By default all in the `policies` folder.
    pub policies: Option<Vec<String>>,
    pub market: MarketTerms,
    pub pricing: PricingKeys,
    pub placement: PlacementKeys,
    pub replication: Replication,
    pub demand: DemandSettings,
    pub network: NetworkSettings,
    /// Regions beside the built-in cities.
    pub regions: BTreeMap<Name, Region>,
    pub crowds: BTreeMap<Name, Crowd>,
    pub faults: Faults,
    /// In a file, changes to profiles. Once loaded, the whole profiles.
    pub agents: BTreeMap<Name, Agent>,
}

impl Spec {
    /// The number of ticks, the last of which may reach past the duration.
    pub fn ticks(&self) -> u64 {
        self.duration.0.div_ceil(self.tick.0)
    }

    /// The duration, rounded up to whole ticks.
    pub fn end(&self) -> Time {
        Time::START + self.tick.times(self.ticks())
    }

    /// The objects that a catalogue has at one time. A live one has each channel's last few hours.
    pub fn object_count(&self, catalogue: &Catalogue) -> u64 {
        catalogue.object_count(self.end(), self.tick)
    }

    pub fn pricing_of(&self, provider: &str) -> Pricing {
        self.agents[provider].pricing.over(&self.pricing)
    }

    pub fn placement_of(&self, provider: &str) -> Placement {
        self.agents[provider].placement.over(&self.placement)
    }

    /// The built-in cities and the scenario's own regions.
    pub fn places(&self) -> BTreeMap<Name, Place> {
        network::places(&self.regions)
    }

    pub fn build_network(&self) -> Network {
        self.network.build(&self.regions)
    }

    /// Every flow that has ordinary traffic or a crowd, sorted.
    pub fn flows(&self) -> Vec<Flow> {
        let mut flows: BTreeSet<_> = self.crowds.values().map(Crowd::flow).collect();
        for (provider, agent) in &self.agents {
            for (name, catalogue) in &agent.catalogues {
                for region in catalogue.traffic.keys() {
                    flows.insert(Flow { provider: provider.clone(), catalogue: name.clone(), region: region.clone() });
                }
            }
        }
        flows.into_iter().collect()
    }

    /// Copies the tactics: the coefficients, the rules and the predictor. They change neither demand nor a baseline.
    pub fn copy_tactics_from(&mut self, other: &Self) {
        self.market.rules = other.market.rules;
        self.market.predictor = other.market.predictor;
        self.pricing = other.pricing.clone();
        for (name, agent) in &mut self.agents {
            agent.pricing = other.agents.get(name).map(|agent| agent.pricing.clone()).unwrap_or_default();
        }
    }

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self).map_err(|cause| Error::new(format!("cannot write the scenario: {cause}")))
    }
}

impl Default for Spec {
    fn default() -> Self {
        /// 2026-06-30 12:00 UTC.
        const NOON: Moment = Moment(1_782_820_800_000);
        Self {
            format: FORMAT,
            about: String::new(),
            seed: 1,
            start: NOON,
            duration: Span::HOUR.times(6),
            tick: Span::SECOND.times(30),
            buyer: Name::default(),
            providers: Vec::new(),
            population: None,
            policies: None,
            market: MarketTerms::default(),
            pricing: PricingKeys::default(),
            placement: PlacementKeys::default(),
            replication: Replication::default(),
            demand: DemandSettings::default(),
            network: NetworkSettings::default(),
            regions: BTreeMap::new(),
            crowds: BTreeMap::new(),
            faults: Faults::default(),
            agents: BTreeMap::new(),
        }
    }
}
