//! What the server keeps between requests. It makes one run at a time, and a newer request stops an older one.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use super::tuning::{self, Complaint, Settings};
use crate::input::{Error, Result};
use crate::scenario::built_in;
use crate::simulation::PreparedScenario;
use crate::study::Source;
use crate::study::analysis::Analysis;
use crate::units::format::shell_word;
use crate::{Overrides, Run, Scenario, Simulation};

/// Enough for the run on show and a pinned one, in a few tabs.
const RUNS_KEPT: usize = 6;
const GROUNDWORKS_KEPT: usize = 2;
/// The part of a first run's time that its groundwork takes, about.
const GROUNDWORK_SHARE: f64 = 0.6;

/// What the command line opened.
pub(crate) enum Subject {
    Scenario { name_or_path: String, overrides: Overrides },
    Stored { file: String, run: Arc<Run> },
}

impl Subject {
    fn id(&self) -> &str {
        match self {
            Self::Scenario { name_or_path: id, .. } | Self::Stored { file: id, .. } => id,
        }
    }
}

#[derive(Serialize)]
pub(super) struct Listing<'a> {
    id: &'a str,
    is_stored: bool,
}

pub(super) enum Outcome {
    /// With the command that makes it, unless it was stored.
    Done(Arc<Run>, Option<String>),
    Superseded,
}

#[derive(Default)]
pub(crate) struct Workbench {
    /// A request picks among these, and can name nothing else.
    subjects: Vec<Subject>,
    /// A stored sweep, which it shows in place of them.
    pub(super) sweep: Option<Analysis>,
    /// Newest first. Whoever holds this lock is the one run under way.
    groundworks: Mutex<VecDeque<PreparedScenario>>,
    /// With its scenario's facts. The first run takes it, and so need not read a log again.
    checked: Mutex<Option<(String, Simulation)>>,
    runs: Mutex<VecDeque<Arc<Run>>>,
    latest_request: AtomicU64,
    permille_done: AtomicU32,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Workbench {
    /// Offers `first`, and then the built-in scenarios.
    pub fn new(first: Subject) -> Self {
        let built_ins = built_in::quick_scenarios().filter(|name| name != first.id());
        let others: Vec<_> =
            built_ins.map(|name_or_path| Subject::Scenario { name_or_path, overrides: Overrides::default() }).collect();
        Self { subjects: std::iter::once(first).chain(others).collect(), ..Self::default() }
    }

    /// Reads a scenario's inputs now, since a fault shows best before a browser opens.
    pub fn checking(self, scenario: &Scenario) -> Result<Self> {
        Ok(Self { checked: Mutex::new(Some((scenario.facts()?, Simulation::new(scenario)?))), ..self })
    }

    pub fn of_sweep(analysis: Analysis) -> Self {
        Self { sweep: Some(analysis), ..Self::default() }
    }

    pub(super) fn listings(&self) -> Vec<Listing<'_>> {
        self.subjects
            .iter()
            .map(|subject| Listing { id: subject.id(), is_stored: matches!(subject, Subject::Stored { .. }) })
            .collect()
    }

    pub(super) fn progress(&self) -> f64 {
        f64::from(self.permille_done.load(Ordering::Relaxed)) / 1e3
    }

    /// Stops whatever is under way, and gives the number to pass to [`Self::run`].
    pub(super) fn take_turn(&self) -> u64 {
        self.latest_request.fetch_add(1, Ordering::Relaxed) + 1
    }

    pub(super) fn run(&self, turn: u64, id: &str, settings: &Settings) -> std::result::Result<Outcome, Complaint> {
        let (name, base) = match self.subject(id)? {
            Subject::Stored { run, .. } if settings.is_empty() => return Ok(Outcome::Done(run.clone(), None)),
            Subject::Stored { .. } => {
                return Err(Complaint::new(Some("scenario"), "a stored run cannot be changed; choose Reset"));
            }
            Subject::Scenario { name_or_path, overrides } => (name_or_path, overrides),
        };
        let (scenario, overrides) = tuning::load(name, base, settings)?;
        let run = match self.simulate(turn, &scenario) {
            Ok(run) => Arc::new(run),
            Err(_) if self.is_superseded(turn) => return Ok(Outcome::Superseded),
            Err(error) => return Err(error.into()),
        };
        let mut runs = locked(&self.runs);
        runs.retain(|other| other.digest != run.digest);
        runs.push_front(run.clone());
        runs.truncate(RUNS_KEPT);
        let command =
            ["peerbid run", &shell_word(name)].into_iter().chain(overrides.spelled()).collect::<Vec<_>>().join(" ");
        Ok(Outcome::Done(run, Some(command)))
    }

    fn subject(&self, id: &str) -> std::result::Result<&Subject, Complaint> {
        let subject = self.subjects.iter().find(|subject| subject.id() == id);
        subject
            .ok_or_else(|| Complaint::new(Some("scenario"), "there is no such scenario here; choose one from the list"))
    }

    /// A study takes its turn as a run does, and gives nothing once a newer request has stopped it.
    pub(super) fn study<T>(
        &self,
        turn: u64,
        (id, settings): (&str, &Settings),
        work: impl FnOnce(&Source, &dyn Fn(f64) -> Result<()>) -> std::result::Result<T, Complaint>,
    ) -> std::result::Result<Option<T>, Complaint> {
        let Subject::Scenario { name_or_path, overrides } = self.subject(id)? else {
            return Err(Complaint::new(None, "a stored run cannot be studied; choose a scenario"));
        };
        let source = Source::new(name_or_path, tuning::load(name_or_path, overrides, settings)?.1)?;
        let _only_work = locked(&self.groundworks);
        let result = self
            .watch(turn, 0.0)
            .map_err(Complaint::from)
            .and_then(|()| work(&source, &|share| self.watch(turn, share)));
        if result.is_err() && self.is_superseded(turn) { Ok(None) } else { result.map(Some) }
    }

    fn watch(&self, turn: u64, share_done: f64) -> Result<()> {
        self.permille_done.store((share_done * 1e3) as u32, Ordering::Relaxed);
        if self.is_superseded(turn) { Err(Error::new("a newer change took its place")) } else { Ok(()) }
    }

    fn is_superseded(&self, turn: u64) -> bool {
        self.latest_request.load(Ordering::Relaxed) != turn
    }

    fn simulate(&self, turn: u64, scenario: &Scenario) -> Result<Run> {
        let mut groundworks = locked(&self.groundworks);
        let watch = |share: f64| self.watch(turn, share);
        watch(0.0)?;
        let kept = groundworks
            .iter()
            .position(|groundwork| groundwork.fits(scenario))
            .and_then(|index| groundworks.remove(index));
        let done = if kept.is_some() { 0.0 } else { GROUNDWORK_SHARE };
        groundworks.truncate(GROUNDWORKS_KEPT - 1);
        let lay = || {
            let facts = scenario.facts()?;
            let checked = locked(&self.checked).take().filter(|(its_facts, _)| *its_facts == facts);
            let simulation = checked.map_or_else(|| Simulation::new(scenario), |(_, simulation)| Ok(simulation))?;
            PreparedScenario::from_simulation(facts, simulation, |share| watch(share * done))
        };
        groundworks.push_front(kept.map_or_else(lay, Ok)?);
        groundworks[0].run(scenario, |share| watch(done + share * (1.0 - done)))
    }

    pub(super) fn find(&self, digest: &str) -> Option<Arc<Run>> {
        let stored = self
            .subjects
            .iter()
            .filter_map(|subject| if let Subject::Stored { run, .. } = subject { Some(run) } else { None });
        locked(&self.runs).iter().chain(stored).find(|run| run.digest == digest).cloned()
    }
}
