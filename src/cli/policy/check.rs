//! `peerbid policy check`.

use std::path::Path;

use clap::Args;
use serde_json::json;

use crate::cli::output::Output;
use crate::input::{Error, Result, SourceFile};
use crate::policy::check_files;
use crate::scenario::{built_in, without_ending};
use crate::terms::PolicyFile;
use crate::units::format::plural;
use crate::{Overrides, Scenario};

/// Validate Cedar files against the schema
#[derive(Args)]
#[command(after_help = "Example: peerbid policy check study/policies")]
pub(crate) struct Check {
    /// A .cedar file, a folder of them, or a scenario [default: ./policies, or else the built-in policies]
    target: Option<String>,
}

impl Check {
    pub(super) fn execute(self, out: &mut Output) -> Result<()> {
        let target = match self.target {
            None if Path::new("policies").is_dir() => Some("policies".to_owned()),
            target => target,
        };
        let files = match &target {
            Some(target) => read_target(target)?,
            None => built_in_files(),
        };
        let policies = check_files(&files)?;

        let names: Vec<_> = files.iter().map(|file| &file.source.name).collect();
        out.print(&json!({"files": names, "policies": policies}), || {
            let noun = if policies == 1 { "policy" } else { "policies" };
            let target = target.as_deref().unwrap_or("the built-in set");
            format!("Valid: {policies} {noun} in {} of {target}.", plural(files.len(), "file"))
        });
        Ok(())
    }
}

/// Reads a folder, a single file, or a scenario's files. The last are checked against that scenario's names too.
fn read_target(target: &str) -> Result<Vec<PolicyFile>> {
    let path = Path::new(target);
    if path.is_dir() {
        return read_folder(path);
    }
    if without_ending(target, ".cedar").is_some() {
        return Ok(vec![policy_file(SourceFile::read(path)?)]);
    }
    let scenario = Scenario::load(target, &Overrides::default())?;
    scenario.load_policies()?;
    Ok(scenario.policies)
}

/// `root` is a folder of policies, or a study that has one.
fn read_folder(root: &Path) -> Result<Vec<PolicyFile>> {
    let folders = [root.to_owned(), root.join("providers"), root.join("policies"), root.join("policies/providers")];
    let mut paths = Vec::new();
    for folder in folders.iter().filter(|folder| folder.is_dir()) {
        let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
        for path in entries.flatten().map(|entry| entry.path()) {
            if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("cedar")) {
                paths.push(path);
            }
        }
    }
    if paths.is_empty() {
        return Err(Error::new("this folder has no .cedar file")
            .at(root.display())
            .fix("`peerbid init DIR` writes some to start from"));
    }
    paths.sort();
    paths.iter().map(|path| SourceFile::read(path).map(policy_file)).collect()
}

fn built_in_files() -> Vec<PolicyFile> {
    let paths = built_in::paths().into_iter().filter(|path| path.ends_with(".cedar"));
    paths.filter_map(|path| built_in::file(&path)).map(policy_file).collect()
}

/// A file in a `providers` folder is taken for one provider's own.
fn policy_file(source: SourceFile) -> PolicyFile {
    let path = std::path::absolute(&source.name).unwrap_or_default();
    let is_providers_own = path.parent().is_some_and(|folder| folder.ends_with("providers"));
    PolicyFile { owner: is_providers_own.then(|| source.file_name().into()), source }
}
