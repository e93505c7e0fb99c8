//! `peerbid policy check`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use crate::cli::output::{Output, to_stderr};
use crate::input::{Error, Result, SourceFile};
use crate::policy::{Review, Vocabulary};
use crate::scenario::{built_in, without_ending};
use crate::terms::{MarketConfig, PolicyFile};
use crate::units::format::plural;
use crate::{Overrides, Scenario};

/// How far a study may be above one of its policies, as in study/policies/providers/mine.cedar.
const MAX_STUDY_DEPTH: usize = 3;

/// Validate Cedar files against the schema, and warn of tests that can never match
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
        let Target { files, review, vocabulary } = match &target {
            Some(target) => Target::read(target)?,
            None => Target::without_scenario(built_in::policy_files().into_iter().map(policy_file).collect(), None),
        };
        let warnings = review.warnings(&vocabulary);
        let shown: String = warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
        if !review.errors().is_empty() && !warnings.is_empty() {
            to_stderr(shown.trim_end());
        }
        let policies = review.into_statements()?.len();

        let names: Vec<_> = files.iter().map(|file| &file.source.name).collect();
        let as_json =
            |warning: &Error| json!({"message": warning.message(), "place": warning.place(), "fix": warning.advice()});
        let listed: Vec<_> = warnings.iter().map(as_json).collect();
        out.print(&json!({"files": names, "policies": policies, "warnings": listed}), || {
            let noun = if policies == 1 { "policy" } else { "policies" };
            let target = target.as_deref().unwrap_or("the built-in set");
            let doubt = if warnings.is_empty() {
                String::new()
            } else {
                format!(", with {}", plural(warnings.len(), "warning"))
            };
            format!("{shown}Valid{doubt}: {policies} {noun} in {} of {target}.", plural(files.len(), "file"))
        });
        Ok(())
    }
}

/// The files to check, and the words to hold them against.
struct Target {
    files: Vec<PolicyFile>,
    review: Review,
    vocabulary: Vocabulary,
}

impl Target {
    /// Reads a folder, a single file, or a scenario's files.
    fn read(target: &str) -> Result<Self> {
        let path = Path::new(target);
        if path.is_dir() {
            return Ok(Self::without_scenario(read_folder(path)?, Some(path)));
        }
        if without_ending(target, ".cedar").is_some() {
            return Ok(Self::without_scenario(vec![policy_file(SourceFile::read(path)?)], Some(path)));
        }
        let scenario = Scenario::load(target, &Overrides::default())?;
        Ok(Self {
            review: scenario.review_policies(),
            vocabulary: scenario.policy_vocabulary(),
            files: scenario.policies,
        })
    }

    fn without_scenario(files: Vec<PolicyFile>, path: Option<&Path>) -> Self {
        Self { review: Review::of(&files), vocabulary: Vocabulary::of_examples(&example_markets(path)), files }
    }
}

/// The markets of the built-in scenarios, and of the study that `path` is in. A broken one is for `check` to report.
fn example_markets(path: Option<&Path>) -> Vec<MarketConfig> {
    let of_study = path.and_then(study_scenarios).unwrap_or_default();
    let names = built_in::quick_scenarios().chain(of_study.iter().map(|path| path.display().to_string()));
    let scenarios = names.filter_map(|name| Scenario::load(&name, &Overrides::default()).ok());
    scenarios.map(|scenario| scenario.market_config()).collect()
}

fn study_scenarios(path: &Path) -> Option<Vec<PathBuf>> {
    let path = std::path::absolute(path).ok()?;
    let mut folders = path.ancestors().take(MAX_STUDY_DEPTH + 1).map(|study| study.join("scenarios"));
    files_ending_in(&folders.find(|folder| folder.is_dir())?, "toml").ok()
}

fn files_ending_in(folder: &Path, wanted: &str) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
    let paths = entries.flatten().map(|entry| entry.path());
    Ok(paths.filter(|path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case(wanted))).collect())
}

/// `root` is a folder of policies, or a study that has one.
fn read_folder(root: &Path) -> Result<Vec<PolicyFile>> {
    let folders = [root.to_owned(), root.join("providers"), root.join("policies"), root.join("policies/providers")];
    let mut paths = Vec::new();
    for folder in folders.iter().filter(|folder| folder.is_dir()) {
        paths.extend(files_ending_in(folder, "cedar")?);
    }
    if paths.is_empty() {
        return Err(Error::new("this folder has no .cedar file")
            .at(root.display())
            .fix("`peerbid init DIR` writes some to start from"));
    }
    paths.sort();
    paths.iter().map(|path| SourceFile::read(path).map(policy_file)).collect()
}

/// A file in a `providers` folder is taken for one provider's own.
fn policy_file(source: SourceFile) -> PolicyFile {
    let path = std::path::absolute(&source.name).unwrap_or_default();
    let is_providers_own = path.parent().is_some_and(|folder| folder.ends_with("providers"));
    PolicyFile { owner: is_providers_own.then(|| source.file_name().into()), source }
}
