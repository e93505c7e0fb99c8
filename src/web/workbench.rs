//! What the server keeps between requests. It makes one run at a time, and a newer request stops an older one.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use super::form_error::FormError;
use super::jobs::{JobId, JobTracker};
use super::settings::{Settings, load_with_settings};
use super::simulator::CachingSimulator;
use super::studies::Study;
use crate::input::Error;
use crate::record::Run;
use crate::scenario::{Overrides, Scenario, built_in};
use crate::study::Source;
use crate::study::analysis::Analysis;
use crate::units::Refusal;
use crate::units::format::shell_word;

/// Enough for the run on show and a pinned one, in a few tabs.
const MAX_RECENT_RUNS: usize = 6;

/// Something that the page can show: a scenario to run, or a run that was read from a file.
pub(crate) enum Subject {
    Scenario { name_or_path: String, overrides: Overrides },
    Stored { file: String, run: Arc<Run> },
}

impl Subject {
    fn id(&self) -> &str {
        match self {
            Self::Scenario { name_or_path, .. } => name_or_path,
            Self::Stored { file, .. } => file,
        }
    }

    fn stored_run(&self) -> Option<&Arc<Run>> {
        match self {
            Self::Scenario { .. } => None,
            Self::Stored { run, .. } => Some(run),
        }
    }
}

/// A subject, as the page's list has it.
#[derive(Serialize)]
pub(super) struct Listing<'a> {
    id: &'a str,
    is_stored: bool,
}

/// The subject that the user chose, and the settings that they changed.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RunRequest {
    /// The id of a subject.
    scenario: String,
    #[serde(default)]
    settings: Settings,
}

/// The run that a request asked for.
pub(super) struct RequestedRun {
    pub run: Arc<Run>,
    /// The command line that makes the same run. A stored run has none.
    pub command: Option<String>,
}

/// The server's state.
#[derive(Default)]
pub(crate) struct Workbench {
    /// A request picks among these, and can name nothing else.
    subjects: Vec<Subject>,
    /// A stored sweep, which the page shows in place of any subject.
    pub(super) sweep: Option<Analysis>,
    pub(super) jobs: JobTracker,
    /// Whoever holds this lock is the one run or study under way.
    simulator: Mutex<CachingSimulator>,
    /// Newest first.
    recent_runs: Mutex<VecDeque<Arc<Run>>>,
}

impl Workbench {
    /// Offers `first`, and then the built-in scenarios.
    pub fn new(first: Subject) -> Self {
        let mut subjects = vec![first];
        for name in built_in::quick_scenarios() {
            if name != subjects[0].id() {
                subjects.push(Subject::Scenario { name_or_path: name, overrides: Overrides::default() });
            }
        }
        Self { subjects, ..Self::default() }
    }

    /// Reads a scenario's inputs now, since a fault shows best before a browser opens.
    pub fn preloading(self, scenario: &Scenario) -> Result<Self, Error> {
        Ok(Self { simulator: Mutex::new(CachingSimulator::preloading(scenario)?), ..self })
    }

    pub fn of_sweep(analysis: Analysis) -> Self {
        Self { sweep: Some(analysis), ..Self::default() }
    }

    pub(super) fn listings(&self) -> Vec<Listing<'_>> {
        let listing = |subject| Listing { id: Subject::id(subject), is_stored: subject.stored_run().is_some() };
        self.subjects.iter().map(listing).collect()
    }

    /// Returns `None` if a newer job stopped this one.
    pub(super) fn run(&self, job: JobId, request: &RunRequest) -> Result<Option<RequestedRun>, FormError> {
        match self.subject(&request.scenario)? {
            Subject::Scenario { name_or_path, overrides } => {
                self.simulate(job, name_or_path, overrides, &request.settings)
            }
            Subject::Stored { run, .. } if request.settings.is_empty() => {
                Ok(Some(RequestedRun { run: run.clone(), command: None }))
            }
            Subject::Stored { .. } => {
                Err(FormError::at("scenario", Refusal::new("a stored run cannot be changed", "choose Reset")))
            }
        }
    }

    fn simulate(
        &self,
        job: JobId,
        name_or_path: &str,
        base: &Overrides,
        settings: &Settings,
    ) -> Result<Option<RequestedRun>, FormError> {
        let (scenario, overrides) = load_with_settings(name_or_path, base, settings)?;
        let result = lock(&self.simulator).run(&scenario, |share| self.jobs.report_progress(job, share));
        let run = match result {
            Ok(run) => Arc::new(run),
            Err(_) if self.jobs.is_superseded(job) => return Ok(None),
            Err(error) => return Err(error.into()),
        };
        self.remember(&run);
        Ok(Some(RequestedRun { run, command: Some(command_line(name_or_path, &overrides)) }))
    }

    /// Returns `None` if a newer job stopped this one.
    pub(super) fn study<S: Study>(
        &self,
        job: JobId,
        request: &RunRequest,
        study: &S,
    ) -> Result<Option<S::Output>, FormError> {
        let Subject::Scenario { name_or_path, overrides: base } = self.subject(&request.scenario)? else {
            return Err(FormError::new(Refusal::new("a stored run cannot be studied", "choose a scenario")));
        };
        let (_, overrides) = load_with_settings(name_or_path, base, &request.settings)?;
        let source = Source::new(name_or_path, overrides)?;

        // A study does its own simulating, but waits its turn as a run does.
        let _turn = lock(&self.simulator);
        let progress = |share| self.jobs.report_progress(job, share);
        if progress(0.0).is_err() {
            return Ok(None);
        }
        match study.run(&source, progress) {
            Ok(output) => Ok(Some(output)),
            Err(_) if self.jobs.is_superseded(job) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// A recent or stored run.
    pub(super) fn find_run(&self, digest: &str) -> Option<Arc<Run>> {
        let stored = self.subjects.iter().filter_map(Subject::stored_run);
        lock(&self.recent_runs).iter().chain(stored).find(|run| run.digest == digest).cloned()
    }

    fn remember(&self, run: &Arc<Run>) {
        let mut recent = lock(&self.recent_runs);
        recent.retain(|other| other.digest != run.digest);
        recent.push_front(run.clone());
        recent.truncate(MAX_RECENT_RUNS);
    }

    fn subject(&self, id: &str) -> Result<&Subject, FormError> {
        self.subjects.iter().find(|subject| subject.id() == id).ok_or_else(|| {
            FormError::at("scenario", Refusal::new("there is no such scenario here", "choose one from the list"))
        })
    }
}

/// A job that panicked does not take the server with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn command_line(name_or_path: &str, overrides: &Overrides) -> String {
    let scenario = shell_word(name_or_path);
    let mut words = vec!["peerbid run", &scenario];
    words.extend(overrides.options());
    words.join(" ")
}
