//! Making a [`Scenario`] from files.

use std::path::Path;
use std::sync::Arc;

use super::merge::merge;
use super::policies::read_policies;
use super::search_path::{SearchPath, find_scenario};
use crate::input::{Result, SourceFile};
use crate::scenario::overrides::Overrides;
use crate::scenario::provenance::Provenance;
use crate::scenario::validated::Scenario;
use crate::terms::PolicyFile;

impl Scenario {
    /// Loads a built-in scenario by name, or a scenario file by path.
    pub fn load(name_or_path: &str, overrides: &Overrides) -> Result<Self> {
        let (file, search_path) = find_scenario(name_or_path)?;
        Self::from_file(name_or_path, file, &search_path, overrides)
    }

    /// Loads a scenario that is in no folder, with the built-in profiles and policies.
    pub(crate) fn from_text(name: &str, file: SourceFile) -> Result<Self> {
        Self::from_file(name, file, &SearchPath::BUILT_IN, &Overrides::default())
    }

    pub(in crate::scenario) fn from_file(
        name_or_path: &str,
        file: SourceFile,
        search_path: &SearchPath,
        overrides: &Overrides,
    ) -> Result<Self> {
        let (spec, provenance) = merge(name_or_path, file, search_path, overrides)?;
        let policies = read_policies(&spec, search_path, &provenance)?;
        let name = Path::new(name_or_path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self::new(name, spec, policies, Arc::new(provenance))
    }

    /// Reads back what [`Self::resolved_toml`] wrote.
    pub(crate) fn from_resolved(name: &str, file: SourceFile, policies: Vec<PolicyFile>) -> Result<Self> {
        let spec = file.deserialize()?;
        Self::new(name.to_owned(), spec, policies, Arc::new(Provenance::new(file)))
    }
}
