//! Operations on the raw TOML of a scenario or a profile.

use std::path::Path;

use toml::{Table, Value};

use crate::input::{Error, Result, SourceFile};
use crate::scenario::key::Key;
use crate::scenario::spec::{FORMAT, NETWORK_FILES};

/// The keys that hold paths, by table.
const PATH_KEYS: [(&str, &[&str]); 3] =
    [("demand", &["rate", "trace", "clients"]), ("network", &NETWORK_FILES), ("replication", &["files"])];

/// Lays `changes` over `base`. Tables are merged key by key, and any other value is replaced.
pub(super) fn overlay(base: &mut Value, changes: Value) {
    match (base, changes) {
        (Value::Table(base), Value::Table(changes)) => overlay_table(base, changes),
        (base, change) => *base = change,
    }
}

pub(super) fn overlay_table(base: &mut Table, changes: Table) {
    for (key, change) in changes {
        match base.get_mut(&key) {
            Some(value) => overlay(value, change),
            None => {
                base.insert(key, change);
            }
        }
    }
}

/// The table of each provider under `agents`.
pub(super) fn agent_tables(scenario: &mut Table) -> impl Iterator<Item = &mut Table> {
    let agents = scenario.get_mut("agents").and_then(Value::as_table_mut);
    agents.into_iter().flatten().filter_map(|(_, agent)| agent.as_table_mut())
}

/// This must come before the keys are read, since a newer format may have keys that are unknown here.
pub(super) fn refuse_newer_format(table: &Table, file: &SourceFile) -> Result<()> {
    if let Some(format) = table.get("format").and_then(Value::as_integer)
        && format > FORMAT
    {
        let error = Error::new(format!("this file has format {format}, and this peerbid reads up to {FORMAT}"))
            .fix("install a newer peerbid");
        return Err(file.locate(&Key::of(["format"]), error));
    }
    Ok(())
}

/// Makes the paths in a scenario or a profile count from its own folder.
pub(super) fn anchor_paths(table: &mut Table, folder: &Path) {
    for (name, keys) in PATH_KEYS {
        if let Some(Value::Table(section)) = table.get_mut(name) {
            for key in keys {
                anchor_key(section, key, folder);
            }
        }
    }
    // A provider's list of sites is at the top of a profile, and under `agents.NAME` in a scenario.
    anchor_key(table, "sites", folder);
    for agent in agent_tables(table) {
        anchor_key(agent, "sites", folder);
    }
}

fn anchor_key(table: &mut Table, key: &str, folder: &Path) {
    if let Some(value) = table.get_mut(key) {
        anchor_value(value, folder);
    }
}

/// `-` is standard input, and stays as it is.
fn anchor_value(value: &mut Value, folder: &Path) {
    match value {
        Value::String(path) if path != "-" => *path = folder.join(&path).to_string_lossy().into_owned(),
        Value::Array(paths) => {
            for path in paths {
                anchor_value(path, folder);
            }
        }
        _ => {}
    }
}
