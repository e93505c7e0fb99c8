//! Finding profiles and policies by name.

use std::path::{Path, PathBuf};

use super::sources::Sources;
use super::{Key, Spec, built_in};
use crate::input::{Error, Result, SourceFile, choices};
use crate::terms::PolicyFile;

/// The `agents` and `policies` folders: beside the scenario, beside its folder, or else built in.
pub(super) struct Library {
    /// The folder of the scenario's file. A built-in scenario has none, and reads no folder.
    pub beside: Option<PathBuf>,
}

impl Library {
    pub fn folders(&self, kind: &str) -> Vec<PathBuf> {
        let candidates = self.beside.iter().flat_map(|folder| [folder.join(kind), folder.join("..").join(kind)]);
        candidates.filter(|folder| folder.is_dir()).collect()
    }

    /// An entry that has the file ending is a path from the scenario. Any other is a name.
    pub fn read(&self, kind: &str, ending: &str, entry: &str) -> Result<Option<SourceFile>> {
        if without_ending(entry, ending).is_some() {
            let path = self.beside.clone().unwrap_or_default().join(entry);
            return if path.exists() { SourceFile::read(&path).map(Some) } else { Ok(None) };
        }
        let file_name = format!("{entry}{ending}");
        match self.folders(kind).iter().map(|folder| folder.join(&file_name)).find(|path| path.is_file()) {
            Some(path) => SourceFile::read(&path).map(Some),
            None => Ok(built_in::file(&format!("{kind}/{file_name}"))),
        }
    }

    /// The names in the nearest folder of this kind.
    pub fn names(&self, kind: &str, ending: &str) -> Result<Vec<String>> {
        let Some(folder) = self.folders(kind).into_iter().next() else { return Ok(built_in::names(kind, ending)) };
        names_in(&folder, ending)
    }

    pub fn missing(&self, what: &str, kind: &str, ending: &str, entry: &str) -> Error {
        let known = self.names(kind, ending).unwrap_or_default();
        Error::new(format!("there is no {what} `{entry}`")).fix(choices(entry, known))
    }
}

/// The ending may be in any case.
pub(crate) fn without_ending<'a>(path: &'a str, ending: &str) -> Option<&'a str> {
    let (stem, own) = path.split_at_checked(path.len().checked_sub(ending.len())?)?;
    own.eq_ignore_ascii_case(ending).then_some(stem)
}

pub(super) fn names_in(folder: &Path, ending: &str) -> Result<Vec<String>> {
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
    let mut names = Vec::new();
    for name in
        entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| !name.starts_with('.'))
    {
        if let Some(stem) = name.strip_suffix(ending) {
            names.push(stem.to_owned());
        } else if without_ending(&name, ending).is_some() {
            let error = Error::new("this file would be passed over for the case of its ending");
            return Err(error.at(folder.join(name).display()).fix(format!("end its name in {ending}")));
        }
    }
    names.sort();
    Ok(names)
}

pub(super) fn read_policies(spec: &Spec, library: &Library, sources: &Sources) -> Result<Vec<PolicyFile>> {
    let market_wide = spec.policies.clone().map_or_else(|| library.names("policies", ".cedar"), Ok)?;
    let own =
        spec.agents.iter().map(|(name, agent)| (Some(name), &agent.policies, Key::of(["agents", name, "policies"])));
    let mut files = Vec::new();
    for (owner, entries, key) in std::iter::once((None, &market_wide, Key::of(["policies"]))).chain(own) {
        for (index, entry) in entries.iter().enumerate() {
            let missing =
                || sources.locate(&key.and(index), library.missing("policy file", "policies", ".cedar", entry));
            let source = library.read("policies", ".cedar", entry)?.ok_or_else(missing)?;
            files.push(PolicyFile { owner: owner.cloned(), source });
        }
    }
    Ok(files)
}

/// The Cedar files of a folder, or else the built-in ones.
pub(crate) fn policy_folder(folder: Option<&Path>) -> Result<Vec<PolicyFile>> {
    let market_wide = |source| PolicyFile { owner: None, source };
    let Some(folder) = folder else {
        let names = built_in::names("policies", ".cedar");
        return Ok(names
            .iter()
            .filter_map(|name| built_in::file(&format!("policies/{name}.cedar")))
            .map(market_wide)
            .collect());
    };
    let names = names_in(folder, ".cedar")?;
    if names.is_empty() {
        return Err(Error::new("this folder has no .cedar file")
            .at(folder.display())
            .fix("`peerbid init DIR` writes some into DIR/policies"));
    }
    names.iter().map(|name| SourceFile::read(&folder.join(format!("{name}.cedar"))).map(market_wide)).collect()
}
