//! Reading the Cedar files of a scenario or of a folder.

use std::path::Path;

use super::search_path::{POLICIES, SearchPath};
use crate::input::{Error, Result, SourceFile};
use crate::scenario::key::{Key, KeyError};
use crate::scenario::provenance::Provenance;
use crate::scenario::spec::Spec;
use crate::terms::PolicyFile;
use crate::units::Name;

/// The market's policies, and then each provider's own.
pub(super) fn read_policies(spec: &Spec, search_path: &SearchPath, provenance: &Provenance) -> Result<Vec<PolicyFile>> {
    let mut files = Vec::new();
    let mut read_list = |owner: Option<&Name>, entries: &[String], key: Key| {
        for (index, entry) in entries.iter().enumerate() {
            let Some(source) = search_path.read(POLICIES, entry)? else {
                return Err(provenance.locate(KeyError::new(key.and(index), search_path.not_found(POLICIES, entry))));
            };
            files.push(PolicyFile { owner: owner.cloned(), source });
        }
        Ok(())
    };

    let market_wide = match &spec.policies {
        Some(entries) => entries.clone(),
        None => search_path.names(POLICIES)?,
    };
    read_list(None, &market_wide, Key::of(["policies"]))?;
    for (name, agent) in &spec.agents {
        read_list(Some(name), &agent.policies, Key::of(["agents", name, "policies"]))?;
    }
    Ok(files)
}

/// The Cedar files of a folder, or else the built-in ones, as market-wide policies.
pub(crate) fn policy_folder(folder: Option<&Path>) -> Result<Vec<PolicyFile>> {
    let sources = match folder {
        Some(folder) => read_folder(folder)?,
        None => SearchPath::BUILT_IN.names(POLICIES)?.iter().filter_map(|name| POLICIES.built_in(name)).collect(),
    };
    Ok(sources.into_iter().map(|source| PolicyFile { owner: None, source }).collect())
}

fn read_folder(folder: &Path) -> Result<Vec<SourceFile>> {
    let names = POLICIES.names_in(folder)?;
    if names.is_empty() {
        return Err(Error::new("this folder has no .cedar file")
            .at(folder.display())
            .fix("`peerbid init DIR` writes some into DIR/policies"));
    }
    names.iter().map(|name| SourceFile::read(&folder.join(POLICIES.file_name(name)))).collect()
}
