//! The keys of a scenario that every provider may know, which are also an exchange's terms.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use toml::Table;

use super::load::{self, SearchPath};
use super::overrides::Overrides;
use super::provenance::Provenance;
use super::spec::{NETWORK_FILES, NetworkSettings, Region, Spec};
use super::validate;
use crate::input::fields::Moment;
use crate::input::{Error, Result, SourceFile};
use crate::terms::{MarketTerms, PublicTerms};
use crate::units::{Name, Span};

/// The top-level keys that an exchange's operator may set. `start` is public too.
const SETTABLE_KEYS: [&str; 4] = ["tick", "market", "network", "regions"];

/// A market's clock, rules and map, as they are written in TOML.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct MarketKeys {
    pub start: Moment,
    pub tick: Span,
    pub market: MarketTerms,
    network: NetworkSettings,
    regions: BTreeMap<Name, Region>,
}

impl MarketKeys {
    /// Takes the keys from a scenario, or else from the defaults. Nothing else in the scenario need be fit to run.
    pub fn load(name_or_path: Option<&str>, overrides: &Overrides) -> Result<Self> {
        if let Some(change) = overrides.iter().find(|change| !SETTABLE_KEYS.contains(&change.top_level_key())) {
            return Err(Error::new("this is none of an exchange's terms")
                .at(&change.option)
                .fix("set `tick`, or a key under `market`, `network` or `regions`"));
        }
        let (file, search_path) = match name_or_path {
            Some(name_or_path) => load::find_scenario(name_or_path)?,
            None => (SourceFile { name: "the default terms".to_owned(), text: String::new() }, SearchPath::BUILT_IN),
        };
        let (spec, provenance) = load::merge(name_or_path.unwrap_or_default(), file, &search_path, overrides)?;
        Self::from_spec(spec, &provenance)
    }

    /// Reads the keys from a file, and ignores its other keys.
    pub fn parse(file: SourceFile) -> Result<Self> {
        let table = public_part(file.parse_toml()?);
        let provenance = Provenance::new(file);
        Self::from_spec(provenance.deserialize(table)?, &provenance)
    }

    fn from_spec(spec: Spec, provenance: &Provenance) -> Result<Self> {
        validate::market_keys(&spec, &provenance.overrides).map_err(|error| provenance.locate(error))?;
        let Spec { start, tick, market, network, regions, .. } = spec;
        Ok(Self { start, tick, market, network, regions })
    }

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self).map_err(|cause| Error::new(format!("cannot write the terms: {cause}")))
    }

    pub fn public_terms(&self) -> PublicTerms {
        let network = Arc::new(self.network.build(&self.regions));
        PublicTerms { start: self.start, tick: self.tick, market: self.market.clone(), network }
    }
}

/// Keeps only the public keys. An exchange must not make an agent read a file, or set what is the agent's own.
pub(super) fn public_part(mut table: Table) -> Table {
    table.retain(|key, _| key == "start" || SETTABLE_KEYS.contains(&key));
    if let Some(toml::Value::Table(network)) = table.get_mut("network") {
        network.retain(|key, _| !NETWORK_FILES.contains(&key));
    }
    table
}
