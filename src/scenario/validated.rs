//! The [`Scenario`] type: keys that have passed every check, and what follows from them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::identity::{self, Identity};
use super::imports::Imports;
use super::key::{Key, KeyError};
use super::provenance::Provenance;
use super::relocate::relocate;
use super::replication::Hierarchy;
use super::spec::{Agent, Catalogue, Placement, Spec};
use super::{built_in, validate};
use crate::input::{Error, Result};
use crate::network::Network;
use crate::policy::{Policies, Review, Vocabulary};
use crate::terms::{MarketConfig, PolicyFile, Pricing, PublicTerms};
use crate::traffic::Flow;
use crate::units::format::one_line;
use crate::units::{Name, Span, Time};

/// A validated scenario with its providers and policies, ready to run.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) name: String,
    pub(crate) spec: Spec,
    pub(crate) network: Arc<Network>,
    pub(crate) flows: Vec<Flow>,
    pub(crate) classes: Arc<Hierarchy>,
    pub(crate) policies: Vec<PolicyFile>,
    pub(super) provenance: Arc<Provenance>,
}

// Making one, and changed copies. The constructors that read files are in `load`.
impl Scenario {
    /// Validates the keys, and builds what follows from them.
    pub(super) fn new(
        name: String,
        spec: Spec,
        policies: Vec<PolicyFile>,
        provenance: Arc<Provenance>,
    ) -> Result<Self> {
        let locate = |error| provenance.locate(error);
        validate::size(&spec).map_err(locate)?;
        let network = Arc::new(spec.build_network());
        let classes = Arc::new(Hierarchy::new(&spec.replication).map_err(locate)?);
        let flows = spec.flows();
        validate::scenario(&spec, &network, &flows, &provenance.overrides).map_err(locate)?;
        Ok(Self { name, spec, network, flows, classes, policies, provenance })
    }

    /// This scenario with some keys changed, validated again.
    pub(crate) fn amended(&self, change: impl FnOnce(&mut Spec)) -> Result<Self> {
        let mut spec = self.spec.clone();
        change(&mut spec);
        Self::new(self.name.clone(), spec, self.policies.clone(), self.provenance.clone())
    }

    /// This scenario with the coefficients, rules and predictor of another.
    pub(crate) fn with_tactics_of(&self, other: &Self) -> Result<Self> {
        self.amended(|spec| spec.copy_tactics_from(&other.spec))
    }

    /// This scenario with the paths that a file in `folder` needs to mean the same. No file is moved.
    pub(crate) fn relocated_to(&self, folder: &Path) -> Self {
        let mut moved = self.clone();
        relocate(&mut moved.spec, &self.policies, folder);
        moved
    }
}

// What a run needs of it.
impl Scenario {
    /// The built-in name, or the file's name without its ending.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn agent(&self, provider: &str) -> &Agent {
        &self.spec.agents[provider]
    }

    pub(crate) fn catalogue(&self, flow: &Flow) -> &Catalogue {
        &self.agent(&flow.provider).catalogues[&flow.catalogue]
    }

    pub(crate) fn pricing(&self, provider: &str) -> Pricing {
        self.spec.pricing_of(provider)
    }

    pub(crate) fn placement(&self, provider: &str) -> Placement {
        self.spec.placement_of(provider)
    }

    pub(crate) fn ticks(&self) -> u64 {
        self.spec.ticks()
    }

    pub(crate) fn end(&self) -> Time {
        self.spec.end()
    }

    /// The moments at which the run starts and ends.
    pub(crate) fn period_unix_ms(&self) -> (i64, i64) {
        (self.spec.start.0, self.spec.start.0.saturating_add_unsigned(self.end().0))
    }

    /// The UTC hour of the day at a time of the run, with its fraction.
    pub(crate) fn hour_of_day(&self, time: Time) -> f64 {
        let millis = self.spec.start.0.saturating_add_unsigned(time.0);
        Span(millis.rem_euclid(Span::DAY.0 as i64) as u64).hours()
    }

    /// The part of the scenario that every provider may know.
    pub(crate) fn public_terms(&self) -> PublicTerms {
        let Spec { start, tick, market, .. } = &self.spec;
        PublicTerms { start: *start, tick: *tick, market: market.clone(), network: self.network.clone() }
    }

    /// The part of the scenario that an exchange would know.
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
        Policies::new(&self.market_config(), self.review_policies())
    }

    pub(crate) fn review_policies(&self) -> Review {
        Review::of(&self.policies).check_names(&self.market_config(), |provider| self.could_list(provider))
    }

    /// The words that its policies can mean.
    pub(crate) fn policy_vocabulary(&self) -> Vocabulary {
        Vocabulary::of_market(&self.market_config(), self.provenance.available_profiles.as_deref().unwrap_or_default())
    }

    /// Whether a policy may name this provider, although the scenario does not list it.
    fn could_list(&self, provider: &str) -> bool {
        let available = self.provenance.available_profiles.as_ref();
        available.is_none_or(|profiles| profiles.iter().any(|profile| profile == provider))
    }
}

// Writing it out, and comparing it with another.
impl Scenario {
    /// The whole scenario as one file, profiles included.
    pub(crate) fn resolved_toml(&self) -> Result<String> {
        self.spec.to_toml()
    }

    /// [`Self::resolved_toml`], under a line of comment for each note.
    pub(crate) fn toml_with_notes(&self, notes: impl IntoIterator<Item = String>) -> Result<String> {
        let comments: String = notes.into_iter().map(|note| format!("# {}\n", one_line(&note, usize::MAX))).collect();
        Ok(comments + &self.resolved_toml()?)
    }

    /// Its name and all that it says but its tactics, as text to compare.
    pub(crate) fn facts(&self) -> Result<String> {
        Ok(self.name.clone() + &identity::facts(&self.spec, &self.policies)?)
    }

    /// `hash_file` hashes the content of a log, a curve or a table of clients.
    pub(crate) fn identity(&self, hash_file: impl FnMut(&Path) -> Result<u128>) -> Result<Identity> {
        Identity::new(&self.spec, &self.policies, hash_file)
    }
}

// Where its keys came from.
impl Scenario {
    /// A name that says whether it is the built-in scenario or a file, which may have the same name.
    pub(crate) fn source_name(&self) -> String {
        let file = &self.provenance.scenario.name;
        if file.starts_with(built_in::LABEL) { format!("{} (built-in)", self.name) } else { file.clone() }
    }

    /// The name of the file that describes a provider.
    pub(crate) fn profile_source(&self, provider: &str) -> &str {
        &self.provenance.profile_file(provider).name
    }

    /// The providers whose profiles are peerbid's own, or unchanged copies of those.
    pub(crate) fn fictional_providers(&self) -> Vec<&Name> {
        let built_in_texts: Vec<_> =
            built_in::paths().iter().filter_map(|path| Some(built_in::file(path)?.text)).collect();
        self.spec
            .agents
            .keys()
            .filter(|name| built_in_texts.contains(&self.provenance.profile_file(name).text))
            .collect()
    }

    /// Each provider that its list has or could have, with the entry of `providers` that names it.
    pub(crate) fn possible_providers(&self) -> BTreeMap<&str, &str> {
        let profiles = self.provenance.available_profiles.iter().flatten().map(|name| (name, name));
        let entries = profiles.chain(&self.provenance.provider_entries);
        entries.map(|(name, entry)| (name.as_str(), entry.as_str())).collect()
    }

    pub(crate) fn imports(&self) -> &Imports {
        &self.provenance.imports
    }

    /// Every file that loading and running it reads or looks for.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let policy_files = self.policies.iter().map(|file| &file.source);
        let names = self.provenance.merged_files().chain(policy_files).map(|file| &file.name);
        let mut files: Vec<_> = names.filter(|name| !name.starts_with(built_in::LABEL)).map(PathBuf::from).collect();
        files.extend_from_slice(&self.provenance.imports.files);
        files.extend_from_slice(&self.provenance.available_profile_files);
        files.extend(self.spec.demand.files().cloned());
        files
    }

    /// The profile files that were not read, because the scenario describes their providers in full itself.
    pub(crate) fn hidden_profiles(&self) -> impl Iterator<Item = &PathBuf> {
        self.provenance.available_profile_files.iter().filter(|path| {
            let Some(provider) = path.file_stem().and_then(|stem| stem.to_str()) else { return false };
            self.spec.agents.contains_key(provider) && !self.provenance.profiles.contains_key(provider)
        })
    }

    /// Places an error at the line or option that set `key`.
    pub(crate) fn locate(&self, key: &Key, error: Error) -> Error {
        self.provenance.locate(KeyError::new(key.clone(), error))
    }

    /// Whether the user set `key` on the command line, so that nothing should be assumed for it.
    pub(crate) fn is_overridden(&self, key: &Key) -> bool {
        self.provenance.overrides.covers(key)
    }

    /// Whether the user set `key`, or some key inside it, on the command line.
    pub(crate) fn is_overridden_within(&self, key: &Key) -> bool {
        self.is_overridden(key) || self.provenance.overrides.last_within(key).is_some()
    }

    /// Whether the scenario's own file has `key`.
    pub(crate) fn is_written(&self, key: &Key) -> bool {
        self.provenance.scenario.find_key(key.parts()).depth == key.parts().len()
    }

    /// Whether the user set `key` for this very log or curve: on the command line, or in the file that names it.
    pub(crate) fn is_set_for_demand(&self, key: &Key) -> bool {
        if self.is_overridden(key) {
            return true;
        }
        let demand_file = Key::of(["demand", if self.spec.demand.rate.is_some() { "rate" } else { "trace" }]);
        self.is_written(key) && self.is_written(&demand_file) && !self.is_overridden(&demand_file)
    }
}
