//! The arguments that choose a scenario and change it, wherever one is taken.

use std::path::{Path, PathBuf};

use clap::Args;

use super::inputs::{NetworkFiles, Traffic};
use super::output::to_stderr;
use crate::input::Result;
use crate::scenario::built_in;
use crate::{Overrides, Scenario};

/// A scenario, and changes to it.
#[derive(Args)]
pub(super) struct Choice {
    /// A built-in name or a file [default: flash-crowd, or with --trace one that fits itself to the log]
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
    /// Shape the buyer's load by a curve of times and request counts
    #[arg(long, value_name = "CSV", conflicts_with = "trace")]
    rate: Option<PathBuf>,
    /// Replica classes in TOML or XML, for providers that place by attraction
    #[arg(long, value_name = "FILE")]
    classes: Vec<PathBuf>,
    #[command(flatten)]
    network: NetworkFiles,
    #[command(flatten)]
    traffic: Traffic,
}

impl Choice {
    /// The scenario's name or path, and the changes to it.
    pub fn parts(&self) -> Result<(String, Overrides)> {
        let mut overrides = Overrides::of_settings(&self.set)?;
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
        // `--trace` takes all the words after it, as a shell's `*.log` needs, and the scenario may be among them.
        let is_scenario = |word: &&str| {
            crate::scenario::without_ending(word, ".toml").is_some()
                || (built_in::file(&format!("scenarios/{word}.toml")).is_some() && !Path::new(word).exists())
        };
        let name = self
            .scenario
            .as_deref()
            .or_else(|| self.trace.iter().skip(1).filter_map(|log| log.to_str()).find(is_scenario));
        let logs: Vec<_> = self
            .trace
            .iter()
            .filter(|log| self.scenario.is_some() || name.is_none_or(|name| *log != Path::new(name)))
            .collect();
        if !logs.is_empty() {
            overrides.trace(&logs);
        }
        Ok((
            name.unwrap_or(if logs.is_empty() { built_in::DEFAULT } else { built_in::FOR_TRACES }).to_owned(),
            overrides,
        ))
    }

    pub fn load(&self) -> Result<Scenario> {
        let (name, overrides) = &self.parts()?;
        let copy = format!("scenarios/{name}.toml");
        if built_in::file(&copy).is_some() && Path::new(&copy).is_file() && !Path::new("Cargo.toml").exists() {
            to_stderr(&format!("note: `{name}` is the built-in scenario. For the copy in this folder, give {copy}"));
        }
        Scenario::load(name, overrides)
    }
}
