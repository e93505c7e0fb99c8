//! Making many runs on several threads. Those that differ only in tactics share their groundwork.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};

use super::Source;
use super::metrics::Outcome;
use super::source::Setting;
use crate::Simulation;
use crate::input::{Error, Result};
use crate::scenario::Identity;
use crate::simulation::PreparedScenario;

pub(super) struct Job<'a> {
    pub settings: &'a [Setting],
    pub identity: Identity,
    pub seed: u64,
}

impl Job<'_> {
    fn blamed_for(&self, error: Error) -> Error {
        let settings: String = self.settings.iter().map(|setting| format!("{} and ", setting.assignment)).collect();
        let advice = error.advice().map(|advice| format!("{advice}. ")).unwrap_or_default();
        error.fix(format!("{advice}This was the run with {settings}seed {}", self.seed))
    }
}

/// Laid by the first thread that needs it, and freed with its last run.
type Shared = Arc<OnceLock<Result<PreparedScenario>>>;

pub(super) struct Runner<'a> {
    source: &'a Source,
    threads: usize,
    /// By seed and facts, where more runs are to come.
    kept: Option<BTreeMap<(u64, u128), Shared>>,
}

/// The jobs, in groups of one seed and the same facts.
struct Queue {
    groups: Vec<VecDeque<(usize, Option<Shared>)>>,
    opened: usize,
}

impl Queue {
    /// A thread keeps to its group, then opens the next, and at the end helps with the fullest.
    fn next(&mut self, group: &mut Option<usize>) -> Option<(usize, Option<Shared>)> {
        if group.is_none_or(|group| self.groups[group].is_empty()) {
            let fullest = || (0..self.groups.len()).max_by_key(|group| self.groups[*group].len());
            *group = if self.opened < self.groups.len() { Some(self.opened) } else { fullest() };
            self.opened += 1;
        }
        self.groups[(*group)?].pop_front()
    }
}

impl<'a> Runner<'a> {
    pub fn once(source: &'a Source, threads: usize) -> Self {
        Self { source, threads, kept: None }
    }

    /// Keeps each seed's groundwork from one call to the next.
    pub fn repeated(source: &'a Source, threads: usize) -> Self {
        Self { source, threads, kept: Some(BTreeMap::new()) }
    }

    /// `done` gets each job's index and outcome on the calling thread, in any order. An error stops the rest.
    pub fn run(&mut self, jobs: &[Job<'_>], mut done: impl FnMut(usize, Outcome) -> Result<()>) -> Result<()> {
        let (queue, is_stopped, (sender, receiver)) =
            (Mutex::new(self.queue(jobs)), AtomicBool::new(false), mpsc::channel());
        let next = |group: &mut Option<usize>| queue.lock().unwrap_or_else(PoisonError::into_inner).next(group);
        let watch =
            || if is_stopped.load(Ordering::Relaxed) { Err(Error::new("the study has stopped")) } else { Ok(()) };
        let work = |sender: mpsc::Sender<_>| {
            let mut group = None;
            while let Some((index, shared)) = watch().ok().and_then(|()| next(&mut group)) {
                sender.send((index, self.make(&jobs[index], shared, &watch))).ok();
            }
        };
        std::thread::scope(|scope| {
            for sender in vec![sender; self.threads.min(jobs.len())] {
                scope.spawn(|| work(sender));
            }
            let result = receiver.iter().try_for_each(|(index, outcome)| done(index, outcome?));
            is_stopped.store(true, Ordering::Relaxed);
            result
        })
    }

    fn queue(&mut self, jobs: &[Job<'_>]) -> Queue {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        jobs.iter()
            .enumerate()
            .for_each(|(index, job)| groups.entry((job.seed, job.identity.facts)).or_default().push(index));
        let group = |(key, indices): (_, Vec<usize>)| {
            let kept = self.kept.as_mut().map(|kept| kept.entry(key).or_default().clone());
            let shared = kept.or_else(|| (indices.len() > 1).then(Shared::default));
            indices.into_iter().map(|index| (index, shared.clone())).collect()
        };
        Queue { groups: groups.into_iter().map(group).collect(), opened: 0 }
    }

    fn make(&self, job: &Job<'_>, shared: Option<Shared>, watch: &impl Fn() -> Result<()>) -> Result<Outcome> {
        let scenario = self.source.load(job.settings, job.seed)?;
        if self.source.identity(&scenario)? != job.identity {
            return Err(Error::new("the scenario's files have changed since the study began")
                .at(scenario.source_name())
                .fix("undo the change, or start again"));
        }
        let run = match shared {
            Some(shared) => {
                let groundwork = shared.get_or_init(|| PreparedScenario::new(&scenario, 1, |_| watch()));
                groundwork.as_ref().map_err(Error::clone)?.run(&scenario, |_| watch())
            }
            None => Simulation::new(&scenario)?.threads(1).run_watched(|_| watch()),
        };
        Ok(Outcome::of(&run.map_err(|error| job.blamed_for(error))?))
    }
}
