//! One provider's profile under an exchange's terms: what a live agent runs by.

use std::path::Path;
use std::sync::Arc;

use super::key::{Key, KeyError};
use super::load::SearchPath;
use super::market_keys::public_part;
use super::overrides::Overrides;
use super::provenance::Provenance;
use super::spec::Agent;
use super::validated::Scenario;
use crate::input::{Error, Result, SourceFile};
use crate::policy::Policies;
use crate::terms::{MarketConfig, PolicyFile, Pricing, PublicTerms};
use crate::units::Name;

/// All that one provider knows when it joins an exchange.
#[derive(Clone, Debug)]
pub(crate) struct ProviderConfig {
    pub name: Name,
    pub public: PublicTerms,
    pub profile: Agent,
    pub pricing: Pricing,
    /// The provider's own policies. The market's stay with the exchange.
    pub policies: Vec<PolicyFile>,
    provenance: Arc<Provenance>,
}

impl ProviderConfig {
    /// The profile is merged and checked as a scenario's would be, so that one file serves both.
    pub fn load(terms_toml: &str, profile: &Path, overrides: &Overrides) -> Result<Self> {
        let scenario = load_as_scenario(terms_toml, profile, overrides)?;
        let name = scenario.spec.buyer.clone();
        Ok(Self {
            public: scenario.public_terms(),
            profile: scenario.agent(&name).clone(),
            pricing: scenario.pricing(&name),
            name,
            policies: scenario.policies,
            provenance: scenario.provenance,
        })
    }

    /// The provider's own policies, in a market that permits all that they do not forbid.
    pub fn own_policies(&self) -> Result<Policies> {
        let text = "permit (principal, action, resource);".to_owned();
        let open_market = PolicyFile { owner: None, source: SourceFile { name: "market.cedar".to_owned(), text } };
        Policies::load(&MarketConfig {
            name: self.source_name().to_owned(),
            public: self.public.clone(),
            seed: 0,
            members: [(self.name.clone(), self.profile.member())].into(),
            policies: self.policies.iter().cloned().chain([open_market]).collect(),
        })
    }

    /// Places an error at the line or option that set `key`, which starts with `agents.NAME`.
    pub fn locate(&self, key: &Key, error: Error) -> Error {
        self.provenance.locate(KeyError::new(key.clone(), error))
    }

    /// The name of the profile's file.
    pub fn source_name(&self) -> &str {
        &self.provenance.profile_file(&self.name).name
    }
}

/// A scenario with an exchange's terms and one provider, who is its buyer.
fn load_as_scenario(terms_toml: &str, profile: &Path, overrides: &Overrides) -> Result<Scenario> {
    let mut file = SourceFile { name: "the exchange's terms".to_owned(), text: terms_toml.to_owned() };
    let mut table = public_part(file.parse_toml()?);
    let file_name = profile.file_name().unwrap_or_default().to_string_lossy();
    table.insert("providers".to_owned(), vec![file_name.as_ref()].into());
    table.insert("policies".to_owned(), toml::Value::Array(Vec::new()));
    file.text = table.to_string();

    let search_path = SearchPath { base: profile.parent().map(Path::to_owned) };
    Scenario::from_file("agent", file, &search_path, overrides)
}
