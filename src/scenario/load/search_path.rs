//! Finding scenarios, profiles and policies by name.

use std::path::{Path, PathBuf};

use crate::input::{Error, Result, SourceFile, choices};
use crate::scenario::built_in;

/// A kind of file that a scenario can name.
#[derive(Clone, Copy)]
pub(super) struct FileKind {
    pub folder: &'static str,
    pub ending: &'static str,
    /// What an error calls one that is missing.
    noun: &'static str,
}

pub(super) const PROFILES: FileKind = FileKind { folder: "agents", ending: ".toml", noun: "provider" };
pub(super) const POLICIES: FileKind = FileKind { folder: "policies", ending: ".cedar", noun: "policy file" };

impl FileKind {
    pub fn file_name(self, name: &str) -> String {
        format!("{name}{}", self.ending)
    }

    pub fn built_in(self, name: &str) -> Option<SourceFile> {
        built_in::file(&format!("{}/{}", self.folder, self.file_name(name)))
    }

    /// The names of the files of this kind in a folder, sorted. Hidden files do not count.
    pub fn names_in(self, folder: &Path) -> Result<Vec<String>> {
        let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
        let file_names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());

        let mut names = Vec::new();
        for file_name in file_names.filter(|file_name| !file_name.starts_with('.')) {
            if let Some(name) = file_name.strip_suffix(self.ending) {
                names.push(name.to_owned());
            } else if without_ending(&file_name, self.ending).is_some() {
                return Err(Error::new("this file would be passed over for the case of its ending")
                    .at(folder.join(file_name).display())
                    .fix(format!("end its name in {}", self.ending)));
            }
        }
        names.sort();
        Ok(names)
    }
}

/// Where the `agents` and `policies` folders are looked for: beside the scenario, beside its folder, or else built in.
pub(in crate::scenario) struct SearchPath {
    /// The folder of the scenario's file. A built-in scenario has none, and reads no folder.
    pub base: Option<PathBuf>,
}

impl SearchPath {
    pub const BUILT_IN: Self = Self { base: None };

    /// The folders of this kind that exist, the nearest first.
    pub(super) fn folders(&self, kind: FileKind) -> Vec<PathBuf> {
        let Some(base) = &self.base else { return Vec::new() };
        let candidates = [base.join(kind.folder), base.join("..").join(kind.folder)];
        candidates.into_iter().filter(|folder| folder.is_dir()).collect()
    }

    /// Reads what an entry of a scenario's list names. One with the file ending is a path, and any other a name.
    pub(super) fn read(&self, kind: FileKind, entry: &str) -> Result<Option<SourceFile>> {
        if without_ending(entry, kind.ending).is_some() {
            let path = self.base.clone().unwrap_or_default().join(entry);
            return if path.exists() { SourceFile::read(&path).map(Some) } else { Ok(None) };
        }
        for folder in self.folders(kind) {
            let path = folder.join(kind.file_name(entry));
            if path.is_file() {
                return SourceFile::read(&path).map(Some);
            }
        }
        Ok(kind.built_in(entry))
    }

    /// The names in the nearest folder of this kind.
    pub(super) fn names(&self, kind: FileKind) -> Result<Vec<String>> {
        match self.folders(kind).first() {
            Some(folder) => kind.names_in(folder),
            None => Ok(built_in::names(kind.folder, kind.ending)),
        }
    }

    pub(super) fn not_found(&self, kind: FileKind, entry: &str) -> Error {
        let known = self.names(kind).unwrap_or_default();
        Error::new(format!("there is no {} `{entry}`", kind.noun)).fix(choices(entry, known))
    }
}

/// A scenario's file, and where the files that it names are. A built-in name wins over a path.
pub(in crate::scenario) fn find_scenario(name_or_path: &str) -> Result<(SourceFile, SearchPath)> {
    if let Some(file) = built_in::scenario(name_or_path) {
        return Ok((file, SearchPath::BUILT_IN));
    }
    let path = Path::new(name_or_path);
    let looks_like_name = path.extension().is_none() && path.components().count() <= 1;
    if looks_like_name && !path.exists() {
        let fix = choices(name_or_path, built_in::names("scenarios", ".toml"));
        return Err(Error::new("no built-in scenario and no file has this name").at(name_or_path).fix(fix));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    Ok((SourceFile::read(path)?, SearchPath { base: Some(folder.to_owned()) }))
}

/// `path` without this ending, which it may have in upper or lower case. `None` if it ends otherwise.
pub(crate) fn without_ending<'a>(path: &'a str, ending: &str) -> Option<&'a str> {
    let stem_length = path.len().checked_sub(ending.len())?;
    let (stem, tail) = path.split_at_checked(stem_length)?;
    tail.eq_ignore_ascii_case(ending).then_some(stem)
}
