//! Changes to a scenario from outside its file, such as `--set`.

use std::path::Path;

use toml::{Table, Value};

use super::Key;
use crate::input::{Error, Result};
use crate::units::format::shell_word;

/// Changes to apply to a scenario as it loads. A later one wins over an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Overrides(pub(super) Vec<Override>);

#[derive(Clone, Debug)]
pub(super) struct Override {
    pub key: Key,
    value: Value,
    /// The option as a user would type it.
    pub spelling: String,
}

impl Overrides {
    /// Sets any key from `KEY=VALUE`, such as `pricing.psi=0.2` or `market.lease=30m`.
    pub fn set(&mut self, assignment: &str) -> Result<&mut Self> {
        self.set_by(format!("--set {}", shell_word(assignment)), assignment)
    }

    pub(crate) fn of_settings(assignments: &[String]) -> Result<Self> {
        let mut overrides = Self::default();
        assignments.iter().try_for_each(|assignment| overrides.set(assignment).map(drop))?;
        Ok(overrides)
    }

    /// `spelling` is the option to blame for a fault.
    pub(crate) fn set_by(&mut self, spelling: String, assignment: &str) -> Result<&mut Self> {
        let parsed = assignment.split_once('=').and_then(|(key, text)| Some((Key::parse(key)?, text.trim())));
        let Some((key, text)) = parsed else {
            return Err(Error::new("this is not a key with a value")
                .at(spelling)
                .fix("write KEY=VALUE, such as `--set pricing.psi=0.2`"));
        };
        // Shells strip quotes, so whatever is not a TOML value is text.
        let value = text.parse().unwrap_or_else(|_| Value::String(text.to_owned()));
        self.0.push(Override { key, value, spelling });
        Ok(self)
    }

    /// Sets the seed, which may be up to 2^63 − 1.
    pub fn seed(&mut self, seed: u64) -> &mut Self {
        let value = i64::try_from(seed).map_or_else(|_| Value::String(seed.to_string()), Value::Integer);
        self.push(["seed"], value, format!("--seed {seed}"))
    }

    /// Shapes the buyer's load by a CSV curve of request counts.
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

    pub(crate) fn file(&mut self, key: [&str; 2], option: &str, path: &Path) -> &mut Self {
        let path = path.to_string_lossy();
        self.push(key, path.as_ref().into(), format!("{option} {}", shell_word(&path)))
    }

    pub(crate) fn files(&mut self, key: [&str; 2], option: &str, paths: &[impl AsRef<Path>]) -> &mut Self {
        let paths: Vec<_> = paths.iter().map(|path| path.as_ref().to_string_lossy().into_owned()).collect();
        let options: Vec<_> = paths.iter().map(|path| format!("{option} {}", shell_word(path))).collect();
        self.push(key, paths.into(), options.join(" "))
    }

    /// The options that say the same on a command line.
    pub(crate) fn spelled(&self) -> Vec<&str> {
        let is_last = |(index, set): &(usize, &Override)| {
            self.0[index + 1..].iter().all(|later| later.key.parts() != set.key.parts())
        };
        self.0.iter().enumerate().filter(is_last).map(|(_, set)| set.spelling.as_str()).collect()
    }

    pub(crate) fn push<const N: usize>(&mut self, key: [&str; N], value: Value, spelling: String) -> &mut Self {
        self.0.push(Override { key: Key::of(key), value, spelling });
        self
    }
}

impl Override {
    /// The keys that it sets directly under one of these tables, singly or as a whole table.
    pub fn keys_under(&self, tables: &[&str]) -> Vec<(&str, &str)> {
        let Some((table, rest)) = self.key.parts().split_first().filter(|(table, _)| tables.contains(&table.as_str()))
        else {
            return Vec::new();
        };
        let whole = self.value.as_table().filter(|_| rest.is_empty()).into_iter().flat_map(Table::keys);
        rest.first().into_iter().chain(whole).map(|key| (table.as_str(), key.as_str())).collect()
    }

    pub fn apply(&self, scenario: &mut Table) -> Result<()> {
        let parts = self.key.parts();
        let Some((last, parents)) = parts.split_last() else { return Ok(()) };
        let mut table = scenario;
        for part in parents {
            let child = table.entry(part).or_insert_with(|| Table::new().into());
            table = child.as_table_mut().ok_or_else(|| {
                Error::new(format!("`{part}` has no keys under it"))
                    .at(&self.spelling)
                    .fix(format!("set `{part}` as a whole"))
            })?;
        }
        table.insert(last.clone(), self.value.clone());
        Ok(())
    }
}
