//! Scenarios and provider profiles: reading, merging and validating them.

mod agent;
pub(crate) mod built_in;
mod demand;
mod faults;
mod identity;
mod imports;
mod ladder;
mod library;
mod load;
mod market_keys;
mod network;
mod overrides;
mod participants;
mod placement;
mod population;
mod provider_config;
pub(crate) mod replication;
pub(crate) mod schema;
mod sources;
mod spec;
mod validate;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use agent::{Agent, Catalogue, MAX_OBJECTS, Popularity, StrategyName, Surrogate};
pub(crate) use demand::{Crowd, DemandSettings};
pub(crate) use faults::{Crash, Faults};
pub(crate) use identity::Identity;
pub(crate) use imports::{Imports, SiteSource};
pub(crate) use ladder::{Audience, Ladder};
pub(crate) use library::{policy_folder, without_ending};
pub(crate) use market_keys::MarketKeys;
pub use overrides::Overrides;
pub(crate) use placement::{Attraction, Deployment, Eviction, Placement, PlacementStrategy};
#[allow(unused_imports)]
pub(crate) use provider_config::ProviderConfig;
pub(crate) use sources::Key;
pub(crate) use spec::Spec;

use crate::input::{Error, Result, SourceFile};
use crate::network::Network;
use crate::policy::{self, Policies};
use crate::terms::{MarketConfig, PolicyFile, Pricing, PublicTerms};
use crate::traffic::Flow;
use crate::units::format::one_line;
use crate::units::{Span, Time};
use sources::Sources;

/// A validated scenario with its providers and policies, ready to run.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) name: String,
    pub(crate) spec: Spec,
    pub(crate) network: Arc<Network>,
    pub(crate) flows: Vec<Flow>,
    pub(crate) classes: Arc<replication::Hierarchy>,
    pub(crate) policies: Vec<PolicyFile>,
    sources: Arc<Sources>,
}

impl Scenario {
    /// Loads a built-in scenario by name, or a scenario file by path.
    pub fn load(name_or_path: &str, overrides: &Overrides) -> Result<Self> {
        load::scenario(name_or_path, overrides)
    }

    /// The built-in name, or the file's name without its ending.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Says whether it is the built-in scenario or a file, which may have the same name.
    pub(crate) fn source_name(&self) -> String {
        let file = &self.sources.scenario.name;
        if file.starts_with(built_in::LABEL) { format!("{} (built-in)", self.name) } else { file.clone() }
    }

    pub(crate) fn imports(&self) -> &Imports {
        &self.sources.imports
    }

    pub(crate) fn profile_source(&self, provider: &str) -> &str {
        &self.sources.profiles.get(provider).unwrap_or(&self.sources.scenario).name
    }

    /// The files in `agents` of providers that the scenario describes in full itself.
    pub(crate) fn hidden_profiles(&self) -> impl Iterator<Item = &PathBuf> {
        let is_inline = |name: &str| self.spec.agents.contains_key(name) && !self.sources.profiles.contains_key(name);
        self.sources
            .library_files
            .iter()
            .filter(move |path| path.file_stem().and_then(|stem| stem.to_str()).is_some_and(is_inline))
    }

    /// Whether a policy may name this provider, although the scenario does not list it.
    fn could_list(&self, provider: &str) -> bool {
        self.sources.library.as_ref().is_none_or(|profiles| profiles.iter().any(|profile| profile == provider))
    }

    /// Reads back what [`Self::resolved_toml`] wrote.
    pub(crate) fn from_resolved(name: &str, file: SourceFile, policies: Vec<PolicyFile>) -> Result<Self> {
        let table = file.parse_toml()?;
        let sources = Sources::new(file);
        Self::assemble(name.to_owned(), sources.deserialize(table)?, policies, Arc::new(sources))
    }

    /// The whole scenario as one file, profiles included.
    pub(crate) fn resolved_toml(&self) -> Result<String> {
        toml::to_string(&self.spec).map_err(|cause| Error::new(format!("cannot write the scenario: {cause}")))
    }

    /// [`Self::resolved_toml`], under a line of comment for each note.
    pub(crate) fn toml_under(&self, notes: impl IntoIterator<Item = String>) -> Result<String> {
        let comments: String = notes.into_iter().map(|note| format!("# {}\n", one_line(&note, usize::MAX))).collect();
        Ok(comments + &self.resolved_toml()?)
    }

    /// This scenario with some facts changed, validated again.
    pub(crate) fn amended(&self, change: impl FnOnce(&mut Spec)) -> Result<Self> {
        let mut spec = self.spec.clone();
        change(&mut spec);
        Self::assemble(self.name.clone(), spec, self.policies.clone(), self.sources.clone())
    }

    /// All that it says but its tactics, as text to compare.
    pub(crate) fn facts(&self) -> Result<String> {
        let mut bare = self.clone();
        bare.spec.take_tactics(&Spec::default());
        let policies = self.policies.iter().map(|file| file.source.text.as_str());
        Ok([&self.name, &bare.resolved_toml()?].into_iter().map(String::as_str).chain(policies).collect())
    }

    pub(crate) fn with_tactics_of(&self, other: &Self) -> Result<Self> {
        self.amended(|spec| spec.take_tactics(&other.spec))
    }

    fn assemble(name: String, spec: Spec, policies: Vec<PolicyFile>, sources: Arc<Sources>) -> Result<Self> {
        validate::size(&spec, &sources)?;
        let network = Arc::new(spec.build_network());
        let classes = Arc::new(replication::Hierarchy::new(&spec.replication, &sources)?);
        let mut scenario = Self { name, spec, network, classes, flows: Vec::new(), policies, sources };
        scenario.flows = scenario.list_flows();
        validate::scenario(&scenario)?;
        replication::validate(&scenario)?;
        Ok(scenario)
    }

    fn list_flows(&self) -> Vec<Flow> {
        let mut flows: BTreeSet<_> = self.spec.crowds.values().map(Crowd::flow).collect();
        for (provider, agent) in &self.spec.agents {
            for (catalogue, content) in &agent.catalogues {
                flows.extend(content.traffic.keys().map(|region| Flow {
                    provider: provider.clone(),
                    catalogue: catalogue.clone(),
                    region: region.clone(),
                }));
            }
        }
        flows.into_iter().collect()
    }

    /// Places an error at the line or option that set `key`.
    pub(crate) fn locate(&self, key: &Key, error: Error) -> Error {
        self.sources.locate(key, error)
    }

    /// Whether the user set `key` on the command line, so that nothing should be assumed for it.
    pub(crate) fn is_overridden(&self, key: &Key) -> bool {
        self.sources.override_of(key).is_some()
    }

    /// Whether the scenario's own file has `key`.
    pub(crate) fn is_written(&self, key: &Key) -> bool {
        self.sources.scenario.find(key.parts()).0 == key.parts().len()
    }

    /// Whether the user set `key` for this very log or curve: on the command line, or in the file that names it.
    pub(crate) fn is_set_for_demand(&self, key: &Key) -> bool {
        let source = Key::of(["demand", if self.spec.demand.rate.is_some() { "rate" } else { "trace" }]);
        self.is_overridden(key) || (self.is_written(key) && self.is_written(&source) && !self.is_overridden(&source))
    }

    /// As [`Self::is_overridden`], or some key inside it.
    pub(crate) fn is_overridden_within(&self, key: &Key) -> bool {
        self.is_overridden(key) || self.sources.overrides.iter().any(|set| set.key.parts().starts_with(key.parts()))
    }

    pub(crate) fn agent(&self, provider: &str) -> &Agent {
        &self.spec.agents[provider]
    }

    pub(crate) fn catalogue(&self, flow: &Flow) -> &Catalogue {
        &self.agent(&flow.provider).catalogues[&flow.catalogue]
    }

    pub(crate) fn pricing(&self, provider: &str) -> Pricing {
        self.agent(provider).pricing.over(&self.spec.pricing)
    }

    pub(crate) fn placement(&self, provider: &str) -> Placement {
        self.agent(provider).placement.over(&self.spec.placement)
    }

    /// A new exchange has no provider to follow.
    pub(crate) fn buyers_placement(&self) -> Placement {
        let (spec, shared) = (&self.spec, &self.spec.placement);
        spec.agents.get(&spec.buyer).map_or(shared, |buyer| &buyer.placement).over(shared)
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.spec.duration.0.div_ceil(self.spec.tick.0)
    }

    /// The duration, rounded up to whole ticks.
    pub(crate) fn end(&self) -> Time {
        Time::START + self.spec.tick.times(self.ticks())
    }

    /// The UTC hour of the day at a time of the run, with its fraction.
    pub(crate) fn hour_of_day(&self, time: Time) -> f64 {
        let millis = self.spec.start.0.saturating_add_unsigned(time.0);
        Span(millis.rem_euclid(Span::DAY.0 as i64) as u64).hours()
    }

    pub(crate) fn public_terms(&self) -> PublicTerms {
        let Spec { start, tick, market, .. } = &self.spec;
        PublicTerms { start: *start, tick: *tick, market: market.clone(), network: self.network.clone() }
    }

    /// The part of it that an exchange would know.
    pub(crate) fn market_config(&self) -> MarketConfig {
        MarketConfig {
            name: self.name.clone(),
            public: self.public_terms(),
            seed: self.spec.seed,
            members: self.spec.agents.iter().map(|(name, agent)| (name.clone(), agent.member())).collect(),
            policies: self.policies.clone(),
        }
    }

    /// Parses its policies, and refuses one that names a provider, site or catalogue by mistake.
    pub(crate) fn load_policies(&self) -> Result<Policies> {
        let config = self.market_config();
        let policies = Policies::load(&config)?;
        policy::check_names(&config.policies, &config, |provider| self.could_list(provider))?;
        Ok(policies)
    }
}
