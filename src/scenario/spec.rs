//! The keys of a scenario file.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::demand::{Crowd, DemandSettings};
use super::network::{NetworkSettings, Region};
use super::placement::PlacementKeys;
use super::population::Population;
use super::replication::Replication;
use super::{Agent, Faults};
use crate::input::fields::Moment;
use crate::terms::{MarketTerms, PricingKeys};
use crate::units::{Name, Span};

/// The newest scenario format that this release reads.
pub(super) const FORMAT: i64 = 1;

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
    pub(super) population: Option<Population>,
    /// MarketTerms-wide Cedar files. By default all in the `policies` folder.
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
    /// Tactics are the coefficients, the rules and the predictor. They change neither demand nor a baseline.
    pub(super) fn take_tactics(&mut self, other: &Self) {
        (self.market.rules, self.market.predictor) = (other.market.rules, other.market.predictor);
        self.pricing = other.pricing.clone();
        for (name, agent) in &mut self.agents {
            agent.pricing = other.agents.get(name).map(|agent| agent.pricing.clone()).unwrap_or_default();
        }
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
