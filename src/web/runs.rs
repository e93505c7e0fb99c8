//! The run that the user is waiting for, and the last few. A newer request stops an older one.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use xxhash_rust::xxh3::xxh3_128;

use super::simulator::CachingSimulator;
use crate::input::Result;
use crate::mutex::lock;
use crate::record::Run;
use crate::scenario::Scenario;
use crate::simulation::PreparedScenario;

/// Enough for the run on show and a pinned one, in a few tabs.
const MAX_RECENT_RUNS: usize = 6;

/// A hash of all that a scenario says. Two with the same key give the same run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RunKey(u128);

impl RunKey {
    pub fn of(scenario: &Scenario) -> Result<Self> {
        Ok(Self(xxh3_128((scenario.facts()? + &scenario.resolved_toml()?).as_bytes())))
    }

    pub fn to_hex(self) -> String {
        format!("{:032x}", self.0)
    }
}

struct RecentRun {
    /// As it was asked for. The run has it as it was fitted.
    scenario: Scenario,
    run: Arc<Run>,
}

#[derive(Default)]
pub(super) struct Runs {
    /// Whoever holds this lock is the one run under way.
    simulator: Mutex<CachingSimulator>,
    /// Newest first.
    recent: Mutex<VecDeque<RecentRun>>,
}

impl Runs {
    /// Reads a scenario's inputs ahead of its first run.
    pub fn preloading(scenario: &Scenario) -> Result<Self> {
        Ok(Self { simulator: Mutex::new(CachingSimulator::preloading(scenario)?), recent: Mutex::default() })
    }

    /// `progress` gets the share done, and may stop the work with an error.
    pub fn run(&self, scenario: &Scenario, progress: impl Fn(f64) -> Result<()>) -> Result<Arc<Run>> {
        let run = Arc::new(lock(&self.simulator).run(scenario, progress)?);
        let mut recent = lock(&self.recent);
        recent.retain(|other| other.run.digest != run.digest);
        recent.push_front(RecentRun { scenario: scenario.clone(), run: run.clone() });
        recent.truncate(MAX_RECENT_RUNS);
        Ok(run)
    }

    pub fn with_digest(&self, digest: &str) -> Option<Arc<Run>> {
        lock(&self.recent).iter().map(|recent| &recent.run).find(|run| run.digest == digest).cloned()
    }

    /// The run in sight, if it is of a scenario with this key.
    pub fn newest_with_key(&self, key: RunKey) -> Option<Arc<Run>> {
        let recent = lock(&self.recent);
        let newest = recent.front().filter(|newest| RunKey::of(&newest.scenario).is_ok_and(|own| own == key))?;
        Some(newest.run.clone())
    }

    /// What an earlier run has prepared for a scenario with these facts.
    pub fn prepared(&self, scenario: &Scenario) -> Option<Arc<PreparedScenario>> {
        lock(&self.simulator).prepared(scenario)
    }
}
