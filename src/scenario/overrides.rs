//! Changes to a scenario from outside its file, such as `--set`.

use std::path::Path;

use toml::{Table, Value};

use super::key::Key;
use super::spec::DemandSettings;
use crate::curve;
use crate::input::{Error, Result};
use crate::units::format::shell_word;

/// The value that takes a table away, such as a site or a crowd.
pub(crate) const REMOVED: &str = "none";

/// Changes to apply to a scenario as it loads. A later one wins over an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Overrides(Vec<Override>);

/// A new value for one key.
#[derive(Clone, Debug)]
pub(super) struct Override {
    pub key: Key,
    value: Value,
    /// The command-line option that makes this change, as a user would type it.
    pub option: String,
}

impl Overrides {
    /// Sets any key from `KEY=VALUE`, such as `pricing.psi=0.2` or `market.lease=30m`.
    pub fn set(&mut self, assignment: &str) -> Result<&mut Self> {
        self.set_from_option(format!("--set {}", shell_word(assignment)), assignment)
    }

    /// The changes that `--set` options ask for.
    pub(crate) fn from_assignments(assignments: &[String]) -> Result<Self> {
        let mut overrides = Self::default();
        for assignment in assignments {
            overrides.set(assignment)?;
        }
        Ok(overrides)
    }

    /// As [`Self::set`], but errors point at `option`.
    pub(crate) fn set_from_option(&mut self, option: String, assignment: &str) -> Result<&mut Self> {
        let parsed = assignment.split_once('=').and_then(|(key, text)| Some((Key::parse(key)?, text.trim())));
        let Some((key, text)) = parsed else {
            return Err(Error::new("this is not a key with a value")
                .at(option)
                .fix("write KEY=VALUE, such as `--set pricing.psi=0.2`"));
        };
        // Shells strip quotes, so whatever is not a TOML value is text.
        let value = text.parse().unwrap_or_else(|_| Value::String(text.to_owned()));
        self.0.push(Override { key, value, option });
        Ok(self)
    }

    /// Sets the seed, which may be up to 2^63 − 1.
    pub fn seed(&mut self, seed: u64) -> &mut Self {
        let value = i64::try_from(seed).map_or_else(|_| Value::String(seed.to_string()), Value::Integer);
        self.push(["seed"], value, format!("--seed {seed}"))
    }

    /// Has the buyer's load follow a curve of traffic or counts. The scenario `curve` takes it at its own size.
    pub fn rate(&mut self, curve: impl AsRef<Path>) -> &mut Self {
        self.file(["demand", "rate"], "--rate", curve.as_ref())
    }

    /// Replays access logs as the buyer's demand.
    pub fn trace(&mut self, logs: &[impl AsRef<Path>]) -> &mut Self {
        self.files(["demand", "trace"], "--trace", logs)
    }

    /// Gives the buyer the sites of a CSV list.
    pub fn sites(&mut self, list: impl AsRef<Path>) -> &mut Self {
        self.file(["network", "sites"], "--sites", list.as_ref())
    }

    /// Sets `key` to the path that was given to `flag`.
    pub(crate) fn file(&mut self, key: [&str; 2], flag: &str, path: &Path) -> &mut Self {
        let path = path.to_string_lossy();
        self.push(key, path.as_ref().into(), format!("{flag} {}", shell_word(&path)))
    }

    /// Sets `key` to the list of paths that were given to `flag`.
    pub(crate) fn files(&mut self, key: [&str; 2], flag: &str, paths: &[impl AsRef<Path>]) -> &mut Self {
        let paths: Vec<_> = paths.iter().map(|path| path.as_ref().to_string_lossy().into_owned()).collect();
        let options: Vec<_> = paths.iter().map(|path| format!("{flag} {}", shell_word(path))).collect();
        self.push(key, paths.into(), options.join(" "))
    }

    /// Sets a key of `[demand]` to the text that was given to `flag`.
    pub(crate) fn demand_text(&mut self, key: &str, flag: &str, text: &str) -> &mut Self {
        self.push(["demand", key], text.into(), format!("{flag} {}", shell_word(text)))
    }

    /// As `--scale` does.
    pub(crate) fn scale(&mut self, scale: f64) -> &mut Self {
        self.push(["demand", "scale"], scale.into(), format!("--scale {scale}"))
    }

    /// As a `--series` for each wish does.
    pub(crate) fn series(&mut self, wishes: &[String]) -> &mut Self {
        let options: Vec<_> = wishes.iter().map(|wish| format!("--series {}", shell_word(wish))).collect();
        self.push(["demand", "series"], wishes.to_vec().into(), options.join(" "))
    }

    /// As `--field` does.
    pub(crate) fn field(&mut self, field: &str, heading: &str) -> &mut Self {
        let option = format!("--field {}", shell_word(&format!("{field}={heading}")));
        self.push(["demand", "fields", field], heading.into(), option)
    }

    /// Keeps only the changes under the top-level keys that `is_kept` accepts.
    pub(crate) fn retain(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.0.retain(|change| is_kept(change.top_level_key()));
    }

    /// The scenario's name, if there is one, and these changes, as the arguments of a command.
    pub(crate) fn arguments(&self, name_or_path: Option<&str>) -> String {
        let scenario = name_or_path.map(shell_word);
        let words: Vec<_> = scenario.as_deref().into_iter().chain(self.options()).collect();
        words.join(" ")
    }

    pub(crate) fn push<const N: usize>(&mut self, key: [&str; N], value: Value, option: String) -> &mut Self {
        self.0.push(Override { key: Key::of(key), value, option });
        self
    }

    /// The command-line options that make these changes, with only the last for each key.
    pub(crate) fn options(&self) -> Vec<&str> {
        let mut options = Vec::new();
        for (index, change) in self.0.iter().enumerate() {
            let is_superseded = self.0[index + 1..].iter().any(|later| later.key == change.key);
            if !is_superseded {
                options.push(change.option.as_str());
            }
        }
        options
    }

    /// How these changes say that a curve is to be read. A faulty one is passed over, for loading to report.
    pub(crate) fn curve_options(&self) -> curve::Options {
        let mut keys = Table::new();
        for change in self.0.iter().filter(|change| change.top_level_key() == "demand") {
            change.apply(&mut keys).ok();
        }
        let settings = keys.remove("demand").and_then(|demand| demand.try_into::<DemandSettings>().ok());
        settings.unwrap_or_default().curve_options()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Override> {
        self.0.iter()
    }

    /// Whether a change sets `key` or a table around it.
    pub(super) fn covers(&self, key: &Key) -> bool {
        self.last_covering(key).is_some()
    }

    /// The last change that sets `key` or a table around it.
    pub(super) fn last_covering(&self, key: &Key) -> Option<&Override> {
        self.0.iter().rfind(|change| key.starts_with(&change.key))
    }

    /// The last change that sets `key` or a key inside it.
    pub(super) fn last_within(&self, key: &Key) -> Option<&Override> {
        self.0.iter().rfind(|change| change.key.starts_with(key))
    }
}

impl Override {
    /// The first part of its key, which is never empty.
    pub fn top_level_key(&self) -> &str {
        &self.key.parts()[0]
    }

    /// The keys that it sets directly under a top-level table, singly or by giving the whole table.
    pub fn keys_under(&self, table: &str) -> Vec<&str> {
        match (self.key.parts(), &self.value) {
            ([first, key, ..], _) if first == table => vec![key],
            ([first], Value::Table(keys)) if first == table => keys.keys().map(String::as_str).collect(),
            _ => Vec::new(),
        }
    }

    /// Sets the value, and makes any table on the way to it that is missing. [`REMOVED`] takes a table away.
    pub fn apply(&self, scenario: &mut Table) -> Result<()> {
        let Some((last, parents)) = self.key.parts().split_last() else { return Ok(()) };
        let mut table = scenario;
        for part in parents {
            let child = table.entry(part).or_insert_with(|| Table::new().into());
            table = child.as_table_mut().ok_or_else(|| {
                Error::new(format!("`{part}` has no keys under it"))
                    .at(&self.option)
                    .fix(format!("set `{part}` as a whole"))
            })?;
        }
        if self.value.as_str() == Some(REMOVED) && table.get(last).is_some_and(Value::is_table) {
            table.remove(last);
        } else {
            table.insert(last.clone(), self.value.clone());
        }
        Ok(())
    }
}
