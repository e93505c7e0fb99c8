//! Scenarios that no run is made of: an exchange's terms with its members, and one agent under those terms.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use toml::Table;

use super::library::{self, Library};
use super::load;
use super::network::NETWORK_FILES;
use super::sources::Sources;
use super::{Agent, Overrides, Scenario, Spec, built_in};
use crate::input::fields::Moment;
use crate::input::{Error, Result, SourceFile};
use crate::terms::PolicyFile;
use crate::units::{Name, Span};

const PUBLIC_KEYS: [&str; 5] = ["start", "tick", "market", "network", "regions"];
/// Messages cross the internet and wait for a disk, which the simulator's default leaves no time for.
const REPLY_TIMEOUT: Span = Span::SECOND;

/// An exchange must not make an agent read a file, or set what is the agent's own.
fn public_part(mut table: Table) -> Table {
    table.retain(|key, _| PUBLIC_KEYS.contains(&key));
    if let Some(toml::Value::Table(network)) = table.get_mut("network") {
        network.retain(|key, _| !NETWORK_FILES.contains(&key));
    }
    table
}

/// The Cedar files of a folder, or else the built-in ones.
pub(crate) fn policy_folder(folder: Option<&Path>) -> Result<Vec<PolicyFile>> {
    let market_wide = |source| PolicyFile { owner: None, source };
    let Some(folder) = folder else {
        let names = built_in::names("policies", ".cedar");
        return Ok(names
            .iter()
            .filter_map(|name| built_in::file(&format!("policies/{name}.cedar")))
            .map(market_wide)
            .collect());
    };
    let names = library::names_in(folder, ".cedar")?;
    if names.is_empty() {
        return Err(Error::new("this folder has no .cedar file")
            .at(folder.display())
            .fix("`peerbid init DIR` writes some into DIR/policies"));
    }
    names.iter().map(|name| SourceFile::read(&folder.join(format!("{name}.cedar"))).map(market_wide)).collect()
}

impl Scenario {
    pub(crate) fn is_live(&self) -> bool {
        self.sources.is_live
    }

    /// A new exchange, with the terms of a scenario or the default ones.
    pub(crate) fn exchange(
        name_or_path: Option<&str>,
        overrides: &Overrides,
        start_ms: u64,
        seed: u64,
    ) -> Result<Self> {
        if let Some(set) = overrides.0.iter().find(|set| !PUBLIC_KEYS[1..].contains(&set.key.parts()[0].as_str())) {
            let error = Error::new("this is none of an exchange's terms").at(&set.spelling);
            return Err(error.fix("set `tick`, or a key under `market`, `network` or `regions`"));
        }
        let blank = SourceFile { name: "the default terms".to_owned(), text: String::new() };
        let by_default = || load::from_file("exchange", blank, &Library { beside: None }, overrides, true);
        let Spec { tick, mut market, network, regions, .. } =
            name_or_path.map_or_else(by_default, |given| load::scenario(given, overrides, true))?.spec;
        market.reply_timeout = market.reply_timeout.or(Some(REPLY_TIMEOUT.max(market.reply_time())));
        let spec =
            Spec { start: Moment(start_ms.cast_signed()), seed, tick, market, network, regions, ..Spec::default() };
        let text = toml::to_string(&spec).map_err(|cause| Error::new(format!("cannot write the terms: {cause}")))?;
        Self::of_exchange(text, Vec::new())
    }

    /// Reads back what [`Self::resolved_toml`] wrote of an exchange.
    pub(crate) fn of_exchange(text: String, policies: Vec<PolicyFile>) -> Result<Self> {
        let file = SourceFile { name: "the exchange's terms".to_owned(), text };
        let spec = file.deserialize()?;
        Self::assemble("exchange".to_owned(), spec, policies, Arc::new(Sources { is_live: true, ..Sources::new(file) }))
    }

    pub(crate) fn with_members(&self, agents: BTreeMap<Name, Agent>, policies: Vec<PolicyFile>) -> Result<Self> {
        let providers = Vec::from_iter(agents.keys().cloned());
        let spec =
            Spec { buyer: providers.first().cloned().unwrap_or_default(), providers, agents, ..self.spec.clone() };
        Self::assemble(self.name.clone(), spec, policies, self.sources.clone())
    }

    /// What every provider may know. The seed is no part of it, since it decides ties.
    pub(crate) fn terms_toml(&self) -> Result<String> {
        let file = SourceFile { name: self.name.clone(), text: self.resolved_toml()? };
        Ok(public_part(file.parse_toml()?).to_string())
    }

    /// One provider under an exchange's terms. It is the scenario's buyer.
    pub(crate) fn of_agent(terms_toml: &str, profile: &Path, overrides: &Overrides) -> Result<Self> {
        let mut file = SourceFile { name: "the exchange's terms".to_owned(), text: terms_toml.to_owned() };
        let mut table = public_part(file.parse_toml()?);
        table.insert(
            "providers".to_owned(),
            vec![profile.file_name().unwrap_or_default().to_string_lossy().as_ref()].into(),
        );
        table.insert("policies".to_owned(), toml::Value::Array(Vec::new()));
        file.text = table.to_string();
        load::from_file("agent", file, &Library { beside: profile.parent().map(Path::to_owned) }, overrides, true)
    }
}
