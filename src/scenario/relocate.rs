//! Rewriting the paths of a scenario that is to be saved in another folder.

use std::path::{Path, PathBuf};

use super::built_in;
use super::spec::Spec;
use crate::terms::PolicyFile;
use crate::units::Name;

/// Makes every path count from `folder`, and lists each policy file where the default might find others there.
pub(super) fn relocate(spec: &mut Spec, policies: &[PolicyFile], folder: &Path) {
    for path in spec.demand.files_mut() {
        *path = relative_to(folder, path);
    }
    spec.policies = Some(policy_entries(policies, None, folder));
    for (name, agent) in &mut spec.agents {
        agent.policies = policy_entries(policies, Some(name), folder);
    }
}

/// The `policies` list of a provider or of the market: built-in files by name, and others by path.
fn policy_entries(policies: &[PolicyFile], owner: Option<&Name>, folder: &Path) -> Vec<String> {
    let entry = |file: &PolicyFile| match file.source.name.strip_prefix(built_in::LABEL) {
        Some(path) => path.trim_start_matches("policies/").trim_end_matches(".cedar").to_owned(),
        None => relative_to(folder, Path::new(&file.source.name)).to_string_lossy().into_owned(),
    };
    policies.iter().filter(|file| file.owner.as_ref() == owner).map(entry).collect()
}

/// The way from `folder` to `path`. It is absolute if they share only the root, and unchanged if either is missing.
fn relative_to(folder: &Path, path: &Path) -> PathBuf {
    // The dot makes an empty path mean the current folder.
    let Ok(folder) = folder.join(".").canonicalize() else { return path.to_owned() };
    let Ok(path) = path.canonicalize() else { return path.to_owned() };

    let shared = folder.iter().zip(&path).take_while(|(one, other)| one == other).count();
    if shared <= 1 {
        return path;
    }
    let mut relative: PathBuf = folder.iter().skip(shared).map(|_| "..").collect();
    relative.extend(path.iter().skip(shared));
    relative
}
