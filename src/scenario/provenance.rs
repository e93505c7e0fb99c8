//! Where each key of a merged scenario came from, so that errors can point there.

use std::collections::BTreeMap;
use std::path::PathBuf;

use toml::Table;

use super::imports::Imports;
use super::key::{Key, KeyError};
use super::overrides::Overrides;
use super::replication::ClassFile;
use super::spec::Spec;
use super::toml_file::{KeyMatch, deserialize_table};
use crate::input::{Error, Result, SourceFile};

/// The files and options that a scenario was merged from.
#[derive(Debug)]
pub(super) struct Provenance {
    pub scenario: SourceFile,
    /// The profiles that were read, by provider.
    pub profiles: BTreeMap<String, SourceFile>,
    /// How each provider stands in `providers`, which may be as a path. It has those of the file's own list too, where an
    /// override has replaced that.
    pub provider_entries: BTreeMap<String, String>,
    pub class_files: Vec<ClassFile>,
    pub overrides: Overrides,
    pub imports: Imports,
    /// The name of every profile that the scenario could have listed. Unknown for one read back from a run file.
    pub available_profiles: Option<Vec<String>>,
    /// The paths of the available profiles that are not built in.
    pub available_profile_files: Vec<PathBuf>,
}

impl Provenance {
    pub fn new(scenario: SourceFile) -> Self {
        Self {
            scenario,
            profiles: BTreeMap::new(),
            provider_entries: BTreeMap::new(),
            class_files: Vec::new(),
            overrides: Overrides::default(),
            imports: Imports::default(),
            available_profiles: None,
            available_profile_files: Vec::new(),
        }
    }

    /// The file that describes a provider: its profile, or else the scenario's own.
    pub fn profile_file(&self, provider: &str) -> &SourceFile {
        self.profiles.get(provider).unwrap_or(&self.scenario)
    }

    /// The scenario's file, its profiles and its files of classes.
    pub fn merged_files(&self) -> impl Iterator<Item = &SourceFile> {
        let class_files = self.class_files.iter().map(|file| &file.source);
        std::iter::once(&self.scenario).chain(self.profiles.values()).chain(class_files)
    }

    pub fn deserialize(&self, table: Table) -> Result<Spec> {
        deserialize_table(table).map_err(|error| self.locate(error))
    }

    /// Places an error at the line or option that set its key.
    pub fn locate(&self, KeyError { key, error }: KeyError) -> Error {
        if let Some(change) = self.overrides.last_covering(&key) {
            return error.at(&change.option);
        }
        let (file, found) = self.deepest_match(&key);
        // A table that no file has was made by an option that set a key inside it.
        if found.depth < key.parts().len()
            && let Some(change) = self.overrides.last_within(&key)
        {
            return error.at(&change.option);
        }
        file.locate_span(found.span, error)
    }

    /// The file that has the most of `key`. The scenario's own wins a tie.
    fn deepest_match(&self, key: &Key) -> (&SourceFile, KeyMatch) {
        let in_class_files = self.class_files.iter().map(|file| (&file.source, file.find_key(key.parts())));
        let mut deepest = (&self.scenario, self.scenario.find_key(key.parts()));
        for (file, found) in self.profile_match(key).into_iter().chain(in_class_files) {
            if found.depth > deepest.1.depth {
                deepest = (file, found);
            }
        }
        deepest
    }

    /// Looks for a key under `agents.NAME` in that provider's profile, which leaves those two parts out.
    fn profile_match(&self, key: &Key) -> Option<(&SourceFile, KeyMatch)> {
        let [table, provider, rest @ ..] = key.parts() else { return None };
        if table != "agents" {
            return None;
        }
        let profile = self.profiles.get(provider)?;
        let found = profile.find_key(rest);
        Some((profile, KeyMatch { depth: found.depth + 2, ..found }))
    }
}
