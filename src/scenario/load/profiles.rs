//! Putting providers' profiles into a scenario, under `agents.NAME`.

use std::path::Path;

use toml::{Table, Value};

use super::search_path::{PROFILES, SearchPath, without_ending};
use super::tables::{agent_tables, anchor_paths, overlay, refuse_newer_format};
use crate::input::{Result, SourceFile};
use crate::scenario::key::{Key, KeyError};
use crate::scenario::overrides::Override;
use crate::scenario::provenance::Provenance;

/// The tables that a scenario can set for all providers, and a profile for one.
const SHARED_TABLES: [&str; 2] = ["pricing", "placement"];
/// A provider for which a scenario gives all of these needs no profile.
const REQUIRED_KEYS: [&str; 3] = ["country", "origin", "surrogates"];

/// Reads each listed provider's profile, and lays what the scenario says of that provider over it.
///
/// An entry of `providers` that is a path becomes a name. Keys of the wrong type are left for serde to refuse.
pub(super) fn merge(scenario: &mut Table, search_path: &SearchPath, provenance: &mut Provenance) -> Result<()> {
    let shared_keys = shared_keys(scenario);
    let Some(Value::Array(mut providers)) = scenario.get("providers").cloned() else { return Ok(()) };
    let Value::Table(agents) = scenario.entry("agents").or_insert_with(|| Table::new().into()) else { return Ok(()) };

    for (index, entry) in providers.iter_mut().enumerate() {
        let Value::String(entry) = entry else { continue };
        let name = provider_name(entry).to_owned();
        if !agents.get(&name).is_some_and(is_complete) {
            let Some(file) = search_path.read(PROFILES, entry)? else {
                let error = search_path.not_found(PROFILES, entry);
                return Err(provenance.locate(KeyError::new(Key::of(["providers"]).and(index), error)));
            };
            let mut profile = Value::Table(parse_profile(&file, &shared_keys)?);
            if let Some(changes) = agents.remove(&name) {
                overlay(&mut profile, changes);
            }
            agents.insert(name.clone(), profile);
            provenance.profiles.insert(name.clone(), file);
        }
        *entry = name;
    }
    scenario.insert("providers".to_owned(), providers.into());
    Ok(())
}

/// Remembers how the list of providers names each one.
pub(super) fn note_entries(scenario: &Table, provenance: &mut Provenance) {
    let entries = scenario.get("providers").and_then(Value::as_array).into_iter().flatten();
    for entry in entries.filter_map(Value::as_str) {
        provenance.provider_entries.insert(provider_name(entry).to_owned(), entry.to_owned());
    }
}

/// Forgets what the scenario says of providers that are not in its list.
pub(super) fn drop_unlisted(scenario: &mut Table) {
    let Some(Value::Array(providers)) = scenario.get("providers").cloned() else { return };
    if let Some(Value::Table(agents)) = scenario.get_mut("agents") {
        agents.retain(|name, _| providers.iter().any(|listed| listed.as_str() == Some(name)));
    }
}

/// Takes from every provider the keys that these overrides set for all providers.
pub(super) fn drop_overridden_keys(scenario: &mut Table, changes: &[&Override]) {
    for change in changes {
        for table in SHARED_TABLES {
            for key in change.keys_under(table) {
                for agent in agent_tables(scenario) {
                    remove_own_key(agent, table, key);
                }
            }
        }
    }
}

/// The table and the name of each key that the scenario sets for all providers.
fn shared_keys(scenario: &Table) -> Vec<(&'static str, String)> {
    let mut shared = Vec::new();
    for table in SHARED_TABLES {
        if let Some(Value::Table(keys)) = scenario.get(table) {
            shared.extend(keys.keys().map(|key| (table, key.clone())));
        }
    }
    shared
}

/// `northlight` for both `northlight` and `../mine/northlight.toml`.
fn provider_name(entry: &str) -> &str {
    let stem = without_ending(entry, PROFILES.ending).and_then(|path| Path::new(path).file_name()?.to_str());
    stem.unwrap_or(entry)
}

fn is_complete(agent: &Value) -> bool {
    REQUIRED_KEYS.iter().all(|key| agent.get(key).is_some())
}

fn parse_profile(file: &SourceFile, shared_keys: &[(&str, String)]) -> Result<Table> {
    let mut profile = file.parse_toml()?;
    refuse_newer_format(&profile, file)?;
    if let Some(folder) = Path::new(&file.name).parent() {
        anchor_paths(&mut profile, folder);
    }
    for (table, key) in shared_keys {
        remove_own_key(&mut profile, table, key);
    }
    Ok(profile)
}

/// A key that is set for all providers wins over one that a provider brought from a lower layer.
fn remove_own_key(agent: &mut Table, table: &str, key: &str) {
    if let Some(Value::Table(own)) = agent.get_mut(table) {
        own.remove(key);
    }
}
