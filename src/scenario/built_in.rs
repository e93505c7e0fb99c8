//! The scenarios, profiles and policies that are compiled into the binary.

use rust_embed::RustEmbed;

use crate::input::SourceFile;

#[derive(RustEmbed)]
#[folder = "scenarios/"]
#[prefix = "scenarios/"]
struct Scenarios;

#[derive(RustEmbed)]
#[folder = "agents/"]
#[prefix = "agents/"]
struct Agents;

#[derive(RustEmbed)]
#[folder = "policies/"]
#[prefix = "policies/"]
struct Policies;

/// The scenario that runs when none is named.
pub(crate) const DEFAULT: &str = "flash-crowd";
/// The scenario that `--trace` runs when none is named.
pub(crate) const FOR_TRACES: &str = "trace";
/// The scenario that `--rate` runs on a curve of traffic when none is named.
pub(crate) const FOR_CURVES: &str = "curve";
/// The scenarios that need real demand to fit themselves to.
pub(crate) const FITTING: [&str; 2] = [FOR_TRACES, FOR_CURVES];
/// The example that `plan` runs on when it is given nothing.
pub(crate) const FOR_PLANS: &str = "game-launch";
/// The scenario that is too large to rerun at the move of a slider.
const LARGE: &str = "global";
/// The start of a built-in file's name, which tells it from a copy of it in messages.
pub(crate) const LABEL: &str = "built-in ";

/// Paths such as `agents/northlight.toml`, sorted.
pub(crate) fn paths() -> Vec<String> {
    let mut paths: Vec<_> = Scenarios::iter().chain(Agents::iter()).chain(Policies::iter()).map(String::from).collect();
    paths.sort();
    paths
}

pub(crate) fn file(path: &str) -> Option<SourceFile> {
    let file = Scenarios::get(path).or_else(|| Agents::get(path)).or_else(|| Policies::get(path))?;
    Some(SourceFile { name: format!("{LABEL}{path}"), text: String::from_utf8_lossy(&file.data).into_owned() })
}

pub(crate) fn scenario(name: &str) -> Option<SourceFile> {
    file(&format!("scenarios/{name}.toml"))
}

/// Every Cedar file, the providers' own included.
pub(crate) fn policy_files() -> Vec<SourceFile> {
    paths().iter().filter(|path| path.ends_with(".cedar")).filter_map(|path| file(path)).collect()
}

/// The names of the files directly in `folder` that end in `ending`, without it.
pub(crate) fn names(folder: &str, ending: &str) -> Vec<String> {
    let stem = |path: &str| Some(path.strip_prefix(folder)?.strip_prefix('/')?.strip_suffix(ending)?.to_owned());
    paths().iter().filter_map(|path| stem(path)).filter(|name| !name.contains('/')).collect()
}

/// The scenarios that run as they stand, in seconds.
pub(crate) fn quick_scenarios() -> impl Iterator<Item = String> {
    names("scenarios", ".toml").into_iter().filter(|name| name != LARGE && !FITTING.contains(&name.as_str()))
}
