//! Merging a scenario with its profiles, the files that it names, and the overrides.

use toml::{Table, Value};

use super::search_path::{PROFILES, SearchPath};
use super::tables::{agent_tables, anchor_paths, refuse_newer_format};
use super::{class_files, population, profiles};
use crate::input::{Error, Result, SourceFile, choices};
use crate::scenario::key::{Key, KeyError};
use crate::scenario::overrides::{Override, Overrides};
use crate::scenario::provenance::Provenance;
use crate::scenario::spec::{NETWORK_FILES, Spec};
use crate::scenario::{built_in, imports, validate};

/// The overrides, sorted by when each must be applied.
#[derive(Default)]
struct StagedOverrides<'a> {
    /// Changes to the list of providers come first, since it decides which profiles to read.
    providers: Vec<&'a Override>,
    general: Vec<&'a Override>,
    /// Changes to single sites come last, since a list of sites or a topology may bring those sites.
    sites: Vec<&'a Override>,
}

impl<'a> StagedOverrides<'a> {
    fn new(overrides: &'a Overrides) -> Self {
        let mut staged = Self::default();
        for change in overrides.iter() {
            match change.key.parts() {
                [table, ..] if table == "providers" => staged.providers.push(change),
                [table, _provider, key, _site, ..] if table == "agents" && key == "surrogates" => {
                    staged.sites.push(change);
                }
                _ => staged.general.push(change),
            }
        }
        staged
    }
}

/// All the keys of a scenario and where they came from, before the checks that look at more than one key.
pub(in crate::scenario) fn merge(
    name_or_path: &str,
    file: SourceFile,
    search_path: &SearchPath,
    overrides: &Overrides,
) -> Result<(Spec, Provenance)> {
    let mut table = file.parse_toml()?;
    let mut provenance = initial_provenance(file, search_path, overrides)?;
    refuse_newer_format(&table, &provenance.scenario)?;
    refuse_profile(&table, name_or_path)?;
    if let Some(folder) = &search_path.base {
        anchor_paths(&mut table, folder);
    }

    let overrides = StagedOverrides::new(overrides);
    profiles::note_entries(&table, &mut provenance);
    apply(&overrides.providers, &mut table)?;
    profiles::note_entries(&table, &mut provenance);
    profiles::merge(&mut table, search_path, &mut provenance)?;
    if !overrides.providers.is_empty() {
        profiles::drop_unlisted(&mut table);
    }

    profiles::drop_overridden_keys(&mut table, &overrides.general);
    apply(&overrides.general, &mut table)?;
    population::expand(&mut table, &provenance)?;
    class_files::merge(&mut table, &mut provenance)?;
    if names_network_files(&mut table) {
        table = import_network_files(table, &mut provenance)?;
    }

    apply(&overrides.sites, &mut table)?;
    let spec = to_spec(table, &provenance)?;
    Ok((spec, provenance))
}

fn initial_provenance(file: SourceFile, search_path: &SearchPath, overrides: &Overrides) -> Result<Provenance> {
    let mut provenance = Provenance::new(file);
    provenance.overrides = overrides.clone();

    let mut names = search_path.names(PROFILES)?;
    if let Some(folder) = search_path.folders(PROFILES).first() {
        provenance.available_profile_files = names.iter().map(|name| folder.join(PROFILES.file_name(name))).collect();
    }
    names.extend(built_in::names(PROFILES.folder, PROFILES.ending));
    provenance.available_profiles = Some(names);
    Ok(provenance)
}

fn refuse_profile(table: &Table, name_or_path: &str) -> Result<()> {
    if table.contains_key("surrogates") && !table.contains_key("providers") {
        return Err(Error::new("this is a provider's profile, and a scenario is needed here")
            .at(name_or_path)
            .fix("give a scenario that lists it under `providers`"));
    }
    Ok(())
}

fn apply(changes: &[&Override], table: &mut Table) -> Result<()> {
    for change in changes {
        change.apply(table)?;
    }
    Ok(())
}

/// Whether the scenario or any provider names a list of sites, a topology or a table of round trips.
fn names_network_files(table: &mut Table) -> bool {
    let names_one = |keys: &Table| NETWORK_FILES.iter().any(|key| keys.contains_key(*key));
    table.get("network").and_then(Value::as_table).is_some_and(names_one)
        || agent_tables(table).any(|agent| names_one(agent))
}

fn import_network_files(table: Table, provenance: &mut Provenance) -> Result<Table> {
    let mut spec = to_spec(table, provenance)?;
    validate::size(&spec).map_err(|error| provenance.locate(error))?;
    provenance.imports = imports::apply(&mut spec)?;
    Table::try_from(spec).map_err(|cause| Error::new(format!("cannot write the scenario: {cause}")))
}

fn to_spec(table: Table, provenance: &Provenance) -> Result<Spec> {
    refuse_unlisted_agents(&table, provenance)?;
    let mut spec = provenance.deserialize(table)?;
    if spec.buyer.is_empty() {
        spec.buyer = spec.providers.first().cloned().unwrap_or_default();
    }
    Ok(spec)
}

fn refuse_unlisted_agents(table: &Table, provenance: &Provenance) -> Result<()> {
    let Some(Value::Array(providers)) = table.get("providers") else {
        // A mistyped `providers` shows best as the unknown key that it is.
        let mut without_agents = table.clone();
        without_agents.remove("agents");
        provenance.deserialize(without_agents)?;
        return Ok(());
    };
    let Some(Value::Table(agents)) = table.get("agents") else { return Ok(()) };

    let listed: Vec<_> = providers.iter().filter_map(Value::as_str).collect();
    if let Some(name) = agents.keys().find(|name| !listed.contains(&name.as_str())) {
        let error =
            Error::new(format!("`{name}` is not among this scenario's `providers`")).fix(choices(name, &listed));
        return Err(provenance.locate(KeyError::new(Key::of(["agents", name]), error)));
    }
    Ok(())
}
