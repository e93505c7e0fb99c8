//! The arguments that choose a scenario and change it, wherever one is taken.

use std::path::{Path, PathBuf};

use clap::Args;

use super::inputs::{NetworkArgs, TrafficArgs};
use super::output::to_stderr;
use crate::curve::Curve;
use crate::demand::may_be_counts;
use crate::input::Result;
use crate::scenario::{built_in, without_ending};
use crate::study::capacity::Named;
use crate::{Overrides, Scenario};

/// A scenario, and changes to it.
#[derive(Args)]
pub(super) struct ScenarioArgs {
    /// A built-in name or a file [default: flash-crowd, or one that fits itself to a log or a curve of traffic]
    scenario: Option<String>,
    /// The seed of every random draw
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Change any scenario key, such as pricing.psi=0.2 or agents.meridian.pricing.psi=0.2
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Replay access logs as the buyer's demand; - is standard input
    #[arg(long, value_name = "LOG", num_args = 1..)]
    trace: Vec<PathBuf>,
    /// Take the buyer's load from a curve of traffic or counts over time, such as a bandwidth graph's export
    #[arg(long, value_name = "CURVE", conflicts_with = "trace")]
    rate: Option<PathBuf>,
    /// Replica classes in TOML or XML, for providers that place by attraction
    #[arg(long, value_name = "FILE")]
    classes: Vec<PathBuf>,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    traffic: TrafficArgs,
}

impl ScenarioArgs {
    /// The scenario's name or path, and the changes to it.
    pub fn name_and_overrides(&self) -> Result<(String, Overrides)> {
        let (named, overrides) = self.named_and_overrides()?;
        let name = match named {
            Named::Scenario(name) => name,
            Named::Logs => built_in::FOR_TRACES,
            Named::Curve if self.has_curve_of_traffic(&overrides)? => built_in::FOR_CURVES,
            Named::Curve | Named::Nothing => built_in::DEFAULT,
        };
        Ok((name.to_owned(), overrides))
    }

    pub fn has_settings(&self) -> bool {
        self.seed.is_some() || !self.set.is_empty()
    }

    /// What the user has named, and the changes to its scenario.
    pub fn named_and_overrides(&self) -> Result<(Named<'_>, Overrides)> {
        let mut overrides = Overrides::from_assignments(&self.set)?;
        if let Some(seed) = self.seed {
            overrides.seed(seed);
        }
        if let Some(curve) = &self.rate {
            overrides.rate(curve);
        }
        if !self.classes.is_empty() {
            overrides.files(["replication", "files"], "--classes", &self.classes);
        }
        self.network.apply(&mut overrides);
        self.traffic.apply(&mut overrides);

        let (name, logs) = self.name_and_logs();
        if !logs.is_empty() {
            overrides.trace(&logs);
        }
        let named = match name {
            Some(name) => Named::Scenario(name),
            None if !logs.is_empty() => Named::Logs,
            None if self.rate.is_some() => Named::Curve,
            None => Named::Nothing,
        };
        Ok((named, overrides))
    }

    /// A curve of counts has no size for a scenario to be fitted to.
    fn has_curve_of_traffic(&self, overrides: &Overrides) -> Result<bool> {
        let Some(path) = &self.rate else { return Ok(false) };
        Ok(!may_be_counts(&Curve::read(path, &overrides.curve_options())?))
    }

    pub fn load(&self) -> Result<Scenario> {
        let (name, overrides) = self.name_and_overrides()?;
        note_unused_copy(&name);
        Scenario::load(&name, &overrides)
    }

    /// `--trace` takes all the words after it, as a shell's `*.log` needs, so the scenario may be among them.
    fn name_and_logs(&self) -> (Option<&str>, Vec<&PathBuf>) {
        let mut logs: Vec<_> = self.trace.iter().collect();
        if let Some(name) = &self.scenario {
            return (Some(name), logs);
        }
        let name = self.trace.iter().skip(1).filter_map(|log| log.to_str()).find(|word| is_scenario(word));
        if let Some(name) = name {
            logs.retain(|log| *log != Path::new(name));
        }
        (name, logs)
    }
}

fn is_scenario(word: &str) -> bool {
    without_ending(word, ".toml").is_some() || (built_in::scenario(word).is_some() && !Path::new(word).exists())
}

/// Someone who has edited what `peerbid init` wrote may expect the bare name to mean that copy.
fn note_unused_copy(name: &str) {
    let copy = format!("scenarios/{name}.toml");
    let is_source_tree = Path::new("Cargo.toml").exists();
    if built_in::scenario(name).is_some() && Path::new(&copy).is_file() && !is_source_tree {
        to_stderr(&format!("note: `{name}` is the built-in scenario. For the copy in this folder, give {copy}"));
    }
}
