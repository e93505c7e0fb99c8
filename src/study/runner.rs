//! Making many runs on several threads. Those that differ only in tactics share one prepared scenario.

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

/// One run to make.
pub(super) struct Job<'a> {
    pub settings: &'a [Setting],
    /// The identity that the scenario had with these settings when the study began.
    pub identity: Identity,
    pub seed: u64,
}

impl Job<'_> {
    /// Adds to an error's fix which run it came from.
    fn annotate(&self, error: Error) -> Error {
        let settings: String = self.settings.iter().map(|setting| format!("{} and ", setting.assignment)).collect();
        let advice = error.advice().map(|advice| format!("{advice}. ")).unwrap_or_default();
        error.fix(format!("{advice}This was the run with {settings}seed {}", self.seed))
    }
}

/// What jobs must have in common to share a prepared scenario.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct GroupKey {
    seed: u64,
    facts: u128,
}

/// A scenario that is prepared by the first thread that needs it, and freed with its last run.
type SharedScenario = Arc<OnceLock<Result<PreparedScenario>>>;

/// A job that is waiting for a thread.
struct Task {
    job_index: usize,
    /// A job that shares with no other has none.
    shared: Option<SharedScenario>,
}

/// The waiting jobs, in groups of one seed and the same facts.
struct Queue {
    groups: Vec<VecDeque<Task>>,
    /// The first group that no thread has started on.
    next_group: usize,
}

impl Queue {
    /// The next task for a thread, whose current group is `group`.
    ///
    /// A thread keeps to its group, then starts on a new one, and at the end helps with the fullest.
    fn next(&mut self, group: &mut Option<usize>) -> Option<Task> {
        if group.is_none_or(|group| self.groups[group].is_empty()) {
            *group = self.choose_group();
        }
        self.groups[(*group)?].pop_front()
    }

    fn choose_group(&mut self) -> Option<usize> {
        let unstarted = self.next_group;
        if unstarted < self.groups.len() {
            self.next_group += 1;
            return Some(unstarted);
        }
        (0..self.groups.len()).max_by_key(|group| self.groups[*group].len())
    }
}

/// Tells the threads to give up their runs.
#[derive(Default)]
struct StopFlag(AtomicBool);

impl StopFlag {
    fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Fails once the flag is set, which ends a run that checks it.
    fn check(&self) -> Result<()> {
        if self.is_set() { Err(Error::new("the study has stopped")) } else { Ok(()) }
    }
}

/// Makes batches of runs of one source, on several threads.
pub(super) struct Runner<'a> {
    source: &'a Source,
    threads: usize,
    /// The prepared scenarios of earlier batches, if they are kept.
    cache: Option<BTreeMap<GroupKey, SharedScenario>>,
}

impl<'a> Runner<'a> {
    pub fn new(source: &'a Source, threads: usize) -> Self {
        Self { source, threads, cache: None }
    }

    /// A runner that keeps each seed's prepared scenario from one batch to the next.
    pub fn with_cache(source: &'a Source, threads: usize) -> Self {
        Self { source, threads, cache: Some(BTreeMap::new()) }
    }

    /// Runs the jobs. `on_done` gets each one's index and outcome on the calling thread, in any order.
    ///
    /// An error, of a run or of `on_done`, stops the rest.
    pub fn run(&mut self, jobs: &[Job<'_>], on_done: impl FnMut(usize, Outcome) -> Result<()>) -> Result<()> {
        let queue = Mutex::new(self.queue(jobs));
        let stop = StopFlag::default();
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            // Only the threads hold senders, so the channel closes when they have all ended.
            for sender in vec![sender; self.threads.min(jobs.len())] {
                scope.spawn(|| self.work(jobs, &queue, &stop, sender));
            }
            let result = receive(&receiver, on_done);
            stop.set();
            result
        })
    }

    fn queue(&mut self, jobs: &[Job<'_>]) -> Queue {
        let mut job_indices = BTreeMap::<_, Vec<_>>::new();
        for (index, job) in jobs.iter().enumerate() {
            job_indices.entry(GroupKey { seed: job.seed, facts: job.identity.facts }).or_default().push(index);
        }

        let mut groups = Vec::new();
        for (key, indices) in job_indices {
            let shared = match &mut self.cache {
                Some(cache) => Some(cache.entry(key).or_default().clone()),
                None if indices.len() > 1 => Some(SharedScenario::default()),
                None => None,
            };
            groups.push(indices.into_iter().map(|job_index| Task { job_index, shared: shared.clone() }).collect());
        }
        Queue { groups, next_group: 0 }
    }

    /// The loop of one thread.
    fn work(&self, jobs: &[Job<'_>], queue: &Mutex<Queue>, stop: &StopFlag, results: mpsc::Sender<Finished>) {
        let mut group = None;
        while !stop.is_set() {
            let task = queue.lock().unwrap_or_else(PoisonError::into_inner).next(&mut group);
            let Some(Task { job_index, shared }) = task else { break };
            let outcome = self.run_job(&jobs[job_index], shared, stop);
            if results.send(Finished { job_index, outcome }).is_err() {
                break;
            }
        }
    }

    fn run_job(&self, job: &Job<'_>, shared: Option<SharedScenario>, stop: &StopFlag) -> Result<Outcome> {
        let scenario = self.source.load(job.settings, job.seed)?;
        if self.source.identity(&scenario)? != job.identity {
            return Err(Error::new("the scenario's files have changed since the study began")
                .at(scenario.source_name())
                .fix("undo the change, or start again"));
        }

        let watch = || self.source.checkpoint.pass().and_then(|()| stop.check());
        let run = match shared {
            Some(shared) => {
                let prepared = shared.get_or_init(|| PreparedScenario::new(&scenario, 1, |_| watch()));
                prepared.as_ref().map_err(Error::clone)?.run(&scenario, |_| watch())
            }
            None => Simulation::new_watched(&scenario, &watch)?.threads(1).run_watched(|_| watch()),
        };
        let run = run.map_err(|error| job.annotate(error))?;
        Ok(Outcome::of(&run))
    }
}

/// What a thread sends back for each job.
struct Finished {
    job_index: usize,
    outcome: Result<Outcome>,
}

/// Gives `on_done` each outcome as it comes, up to the first error.
fn receive(results: &mpsc::Receiver<Finished>, mut on_done: impl FnMut(usize, Outcome) -> Result<()>) -> Result<()> {
    for Finished { job_index, outcome } in results {
        on_done(job_index, outcome?)?;
    }
    Ok(())
}
