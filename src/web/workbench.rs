//! What the server keeps between requests.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::form_error::FormError;
use super::jobs::{JobId, JobTracker};
use super::loader::{Loader, Order, Subject};
use super::planning::Planner;
use super::runs::Runs;
use super::survey::OutcomeCache;
use super::tasks::TaskList;
use super::view::Origin;
use crate::input::Error;
use crate::record::Run;
use crate::scenario::Scenario;
use crate::study::Checkpoint;
use crate::study::analysis::Analysis;

/// The server's state.
#[derive(Default)]
pub(crate) struct Workbench {
    pub(super) loader: Loader,
    /// A stored sweep, which the page shows in place of any subject.
    pub(super) sweep: Option<Analysis>,
    pub(super) jobs: Arc<JobTracker>,
    pub(super) runs: Runs,
    pub(super) tasks: TaskList,
    pub(super) planner: Planner,
    pub(super) outcomes: OutcomeCache,
}

impl Workbench {
    /// Offers `first`, and then the built-in scenarios.
    pub fn new(first: Subject) -> Self {
        Self { loader: Loader::new(first), ..Self::default() }
    }

    /// Reads a scenario's inputs now, since a fault shows best before a browser opens.
    pub fn preloading(self, scenario: &Scenario) -> Result<Self, Error> {
        Ok(Self { runs: Runs::preloading(scenario)?, ..self })
    }

    pub fn of_sweep(analysis: Analysis) -> Self {
        Self { sweep: Some(analysis), ..Self::default() }
    }

    /// Where the user's files will be kept. Whoever ends the process must delete it.
    pub fn temporary_folder(&self) -> &Path {
        self.loader.uploads.folder()
    }

    /// The run that an order asks for. Only one that was made just now has an origin.
    pub(super) fn run(&self, job: JobId, order: &Order) -> Result<(Arc<Run>, Option<Origin>), FormError> {
        if let Subject::Stored { run, .. } = self.loader.subject(&order.scenario)?
            && order.settings.is_empty()
        {
            return Ok((run.clone(), None));
        }
        let jobs = self.jobs.clone();
        let loaded = self.loader.load(order, &Checkpoint::new(move || jobs.report_progress(job, 0.0)))?;
        let run = self.runs.run(&loaded.scenario, |share| self.jobs.report_progress(job, share))?;
        let command = format!("peerbid run {}", loaded.overrides.arguments(Some(&loaded.name_or_path)));
        Ok((run, Some(Origin { command, keeps_fitted_sites: loaded.keeps_fitted_sites })))
    }

    /// A recent or stored run.
    pub(super) fn find_run(&self, digest: &str) -> Option<Arc<Run>> {
        let stored = || self.loader.stored_runs().find(|run| run.digest == digest).cloned();
        self.runs.with_digest(digest).or_else(stored)
    }

    /// The body of a reply. It never shows where the user's files are kept.
    pub(super) fn to_json(&self, value: &impl Serialize) -> String {
        self.loader.uploads.with_own_names(serde_json::to_string(value).unwrap_or_default())
    }
}
