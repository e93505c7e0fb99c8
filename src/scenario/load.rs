//! Merging a scenario with its profiles and the overrides.

use std::path::Path;
use std::sync::Arc;

use toml::{Table, Value};

use super::library::{Library, read_policies, without_ending};
use super::network::NETWORK_FILES;
use super::overrides::Override;
use super::sources::Sources;
use super::spec::FORMAT;
use super::{Key, Overrides, Scenario, Spec, built_in, imports, population, replication, validate};
use crate::input::{Error, Result, SourceFile, choices};

pub(super) fn scenario(name_or_path: &str, overrides: &Overrides) -> Result<Scenario> {
    let (file, library) = find_scenario(name_or_path)?;
    from_file(name_or_path, file, &library, overrides)
}

pub(super) fn from_file(
    name_or_path: &str,
    file: SourceFile,
    library: &Library,
    overrides: &Overrides,
) -> Result<Scenario> {
    let (spec, sources) = merge(name_or_path, file, library, overrides)?;
    let policies = read_policies(&spec, library, &sources)?;
    let name = Path::new(name_or_path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    Scenario::assemble(name, spec, policies, Arc::new(sources))
}

/// The keys of a file with its profiles and the overrides, before the checks that look at more than one key.
pub(super) fn merge(
    name_or_path: &str,
    file: SourceFile,
    library: &Library,
    overrides: &Overrides,
) -> Result<(Spec, Sources)> {
    let mut table = file.parse_toml()?;
    let mut sources = Sources::new(file);
    sources.overrides = overrides.0.clone();
    let profiles = library.names("agents", ".toml")?;
    if let Some(folder) = library.folders("agents").first() {
        sources.library_files = profiles.iter().map(|name| folder.join(format!("{name}.toml"))).collect();
    }
    sources.library = Some([profiles, built_in::names("agents", ".toml")].concat());
    refuse_newer_format(&table, &sources.scenario)?;
    if table.contains_key("surrogates") && !table.contains_key("providers") {
        let error = Error::new("this is a provider's profile, and a scenario is needed here");
        return Err(error.at(name_or_path).fix("give a scenario that lists it under `providers`"));
    }
    library.beside.iter().for_each(|folder| anchor_paths(&mut table, folder));

    // The list of providers decides which profiles to read, so its overrides come first.
    let (on_list, on_rest): (Vec<&Override>, _) = overrides.0.iter().partition(|set| set.key.parts()[0] == "providers");
    on_list.iter().try_for_each(|set| set.apply(&mut table))?;
    merge_profiles(&mut table, library, &mut sources, !on_list.is_empty())?;
    for set in &on_rest {
        for (shared, key) in set.keys_under(&SHARED_TABLES) {
            agent_tables(&mut table).for_each(|agent| forget_own(agent, shared, key));
        }
    }
    let is_on_site = |set: &&Override| matches!(set.key.parts(), [agents, _, sites, _, ..] if agents == "agents" && sites == "surrogates");
    let (on_sites, on_rest): (Vec<&Override>, Vec<_>) = on_rest.into_iter().partition(is_on_site);
    on_rest.iter().try_for_each(|set| set.apply(&mut table))?;
    population::expand(&mut table, &sources)?;
    replication::files::merge(&mut table, &mut sources)?;
    let spec = resolve(table, &on_sites, &mut sources)?;
    Ok((spec, sources))
}

/// Reads the files that the keys name. Changes to single sites come after those, which may bring the sites.
fn resolve(mut table: Table, on_sites: &[&Override], sources: &mut Sources) -> Result<Spec> {
    let checked = |table: Table, sources: &Sources| {
        refuse_unlisted_agents(&table, sources)?;
        let mut spec = sources.deserialize(table)?;
        if spec.buyer.is_empty() {
            spec.buyer = spec.providers.first().cloned().unwrap_or_default();
        }
        Ok(spec)
    };
    let names_files = |keys: &Table| NETWORK_FILES.iter().any(|key| keys.contains_key(*key));
    if table.get("network").and_then(Value::as_table).is_some_and(names_files)
        || agent_tables(&mut table).any(|agent| names_files(agent))
    {
        let mut spec = checked(table, sources)?;
        validate::size(&spec, sources)?;
        sources.imports = imports::apply(&mut spec)?;
        table = Table::try_from(spec).map_err(|cause| Error::new(format!("cannot write the scenario: {cause}")))?;
    }
    on_sites.iter().try_for_each(|set| set.apply(&mut table))?;
    checked(table, sources)
}

pub(super) fn find_scenario(name_or_path: &str) -> Result<(SourceFile, Library)> {
    if let Some(file) = built_in::file(&format!("scenarios/{name_or_path}.toml")) {
        return Ok((file, Library { beside: None }));
    }
    let path = Path::new(name_or_path);
    if !path.exists() && path.extension().is_none() && path.components().count() <= 1 {
        let known = choices(name_or_path, built_in::names("scenarios", ".toml"));
        return Err(Error::new("no built-in scenario and no file has this name").at(name_or_path).fix(known));
    }
    Ok((SourceFile::read(path)?, Library { beside: Some(path.parent().unwrap_or(Path::new("")).to_owned()) }))
}

/// Before its keys are read, which a newer format may have more of.
fn refuse_newer_format(table: &Table, file: &SourceFile) -> Result<()> {
    match table.get("format").and_then(Value::as_integer) {
        Some(format) if format > FORMAT => Err(file.locate(
            &Key::of(["format"]),
            Error::new(format!("this file has format {format}, and this peerbid reads up to {FORMAT}"))
                .fix("install a newer peerbid"),
        )),
        _ => Ok(()),
    }
}

/// Makes the paths in a scenario or a profile count from its own folder.
fn anchor_paths(table: &mut Table, folder: &Path) {
    fn anchor(value: &mut Value, folder: &Path) {
        match value {
            Value::String(path) if path != "-" => *path = folder.join(&path).to_string_lossy().into_owned(),
            Value::Array(paths) => paths.iter_mut().for_each(|path| anchor(path, folder)),
            _ => {}
        }
    }
    for (name, keys) in
        [("demand", &["rate", "trace", "clients"][..]), ("network", &NETWORK_FILES), ("replication", &["files"])]
    {
        let values = table.get_mut(name).and_then(Value::as_table_mut).into_iter().flatten();
        values.filter(|(key, _)| keys.contains(&key.as_str())).for_each(|(_, value)| anchor(value, folder));
    }
    table.get_mut("sites").into_iter().for_each(|list| anchor(list, folder));
    agent_tables(table).filter_map(|agent| agent.get_mut("sites")).for_each(|list| anchor(list, folder));
}

/// Puts each listed provider's profile under `agents.NAME`, beneath what the scenario says of it.
fn merge_profiles(table: &mut Table, library: &Library, sources: &mut Sources, drop_unlisted: bool) -> Result<()> {
    let shared =
        SHARED_TABLES.map(|name| (name, table.get(name).and_then(Value::as_table).cloned().unwrap_or_default()));
    let Some(Value::Array(mut providers)) = table.get("providers").cloned() else { return Ok(()) };
    let Value::Table(agents) = table.entry("agents").or_insert_with(|| Table::new().into()) else { return Ok(()) };
    for (index, entry) in providers.iter_mut().enumerate() {
        let Value::String(entry) = entry else { continue };
        let stem = without_ending(entry, ".toml").and_then(|path| Path::new(path).file_name()?.to_str());
        let name = stem.unwrap_or(entry).to_owned();
        let changes = agents.get(&name);
        let is_whole = ["country", "origin", "surrogates"].iter().all(|key| changes.and_then(|c| c.get(key)).is_some());
        if !is_whole {
            let key = Key::of(["providers"]).and(index);
            let missing = || sources.locate(&key, library.missing("provider", "agents", ".toml", entry));
            let file = library.read("agents", ".toml", entry)?.ok_or_else(missing)?;
            let mut profile = file.parse_toml()?;
            refuse_newer_format(&profile, &file)?;
            Path::new(&file.name).parent().into_iter().for_each(|folder| anchor_paths(&mut profile, folder));
            for (name, keys) in &shared {
                keys.keys().for_each(|key| forget_own(&mut profile, name, key));
            }
            let mut profile = Value::Table(profile);
            if let Some(changes) = agents.remove(&name) {
                overlay(&mut profile, changes);
            }
            agents.insert(name.clone(), profile);
            sources.profiles.insert(name.clone(), file);
        }
        *entry = name;
    }
    if drop_unlisted {
        agents.retain(|name, _| providers.iter().any(|listed| listed.as_str() == Some(name)));
    }
    table.insert("providers".to_owned(), providers.into());
    Ok(())
}

pub(super) fn overlay(base: &mut Value, changes: Value) {
    match (base, changes) {
        (Value::Table(base), Value::Table(changes)) => {
            for (key, change) in changes {
                overlay(base.entry(key).or_insert(Value::Boolean(false)), change);
            }
        }
        (base, change) => *base = change,
    }
}

fn agent_tables(table: &mut Table) -> impl Iterator<Item = &mut Table> {
    let agents = table.get_mut("agents").and_then(Value::as_table_mut);
    agents.into_iter().flatten().filter_map(|(_, agent)| agent.as_table_mut())
}

/// The tables that a scenario can set for all providers, and a profile for one.
const SHARED_TABLES: [&str; 2] = ["pricing", "placement"];

/// A key set for all providers wins over one that a provider brought from a lower layer.
fn forget_own(agent: &mut Table, shared: &str, key: &str) {
    if let Some(Value::Table(own)) = agent.get_mut(shared) {
        own.remove(key);
    }
}

fn refuse_unlisted_agents(table: &Table, sources: &Sources) -> Result<()> {
    let Some(Value::Array(providers)) = table.get("providers") else {
        // A mistyped `providers` shows best as the unknown key that it is.
        let mut bare = table.clone();
        bare.remove("agents");
        return sources.deserialize(bare).map(drop);
    };
    let listed: Vec<_> = providers.iter().filter_map(Value::as_str).collect();
    let mut agents = table.get("agents").and_then(Value::as_table).into_iter().flat_map(Table::keys);
    agents.find(|name| !listed.contains(&name.as_str())).map_or(Ok(()), |name| {
        let error =
            Error::new(format!("`{name}` is not among this scenario's `providers`")).fix(choices(name, &listed));
        Err(sources.locate(&Key::of(["agents", name]), error))
    })
}
