//! Long work that outlives its request: the page starts it, watches it, and may stop it or come back for its answer.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use serde::Serialize;
use serde_json::value::RawValue;

use super::form_error::FormError;
use super::priority::Foreground;
use super::replies::Answer;
use crate::input::{Error, Result};
use crate::mutex::lock;
use crate::study::Checkpoint;
use crate::units::{Refusal, keywords};

/// Of each kind. A finished study is found again among these.
const MAX_KEPT_TASKS: usize = 8;
/// How often paused work looks whether it may go on.
const PAUSE: Duration = Duration::from_millis(20);

keywords! {
    /// What a task does. Only one of each kind runs at a time.
    TaskKind {
        Reading = "reading",
        Plan = "plan",
        Market = "market",
        Survey = "survey",
        Sweep = "sweep",
        Tuning = "tuning",
    }
}

impl TaskKind {
    /// Whether the user is waiting for it. Other tasks pause for these, and for runs.
    pub fn is_foreground(self) -> bool {
        matches!(self, Self::Reading | Self::Plan)
    }
}

/// One piece of work, on a thread of its own.
pub(super) struct Task {
    id: u64,
    kind: TaskKind,
    /// What the page sent, by which it knows the task again after a reload.
    request: serde_json::Value,
    foreground: Arc<Foreground>,
    is_stopped: AtomicBool,
    permille_done: AtomicU32,
    state: Mutex<TaskState>,
    has_ended: Condvar,
}

struct TaskState {
    is_running: bool,
    /// While it runs, what it has found so far.
    answer: Option<Arc<RawValue>>,
}

/// A task, as the page gets it.
#[derive(Serialize)]
pub(super) struct TaskStatus {
    id: u64,
    kind: TaskKind,
    request: serde_json::Value,
    is_running: bool,
    is_stopped: bool,
    share_done: f64,
    pub answer: Option<Arc<RawValue>>,
}

impl Task {
    /// What its work calls often. It fails once the task is stopped, and holds a background task while the user waits.
    pub fn checkpoint(self: &Arc<Self>) -> Checkpoint {
        let task = self.clone();
        Checkpoint::new(move || task.wait_for_turn())
    }

    fn wait_for_turn(&self) -> Result<()> {
        loop {
            if self.is_stopped() {
                return Err(Error::new("it was stopped"));
            }
            if self.kind.is_foreground() || !self.foreground.is_busy() {
                return Ok(());
            }
            std::thread::sleep(PAUSE);
        }
    }

    pub fn report_progress(&self, share_done: f64) {
        self.permille_done.store((share_done * 1e3) as u32, Ordering::Relaxed);
    }

    /// Lets the page see a result that is not whole yet.
    pub fn publish(&self, result: &impl Serialize) {
        lock(&self.state).answer = to_raw_json(&Answer::Result(result));
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Waits until it has ended, or for `timeout` at the most.
    pub fn wait(&self, timeout: Duration) {
        let waited = self.has_ended.wait_timeout_while(lock(&self.state), timeout, |state| state.is_running);
        drop(waited.unwrap_or_else(PoisonError::into_inner));
    }

    pub fn status(&self) -> TaskStatus {
        let state = lock(&self.state);
        TaskStatus {
            id: self.id,
            kind: self.kind,
            request: self.request.clone(),
            is_running: state.is_running,
            is_stopped: self.is_stopped(),
            share_done: f64::from(self.permille_done.load(Ordering::Relaxed)) / 1e3,
            answer: state.answer.clone(),
        }
    }

    fn is_running(&self) -> bool {
        lock(&self.state).is_running && !self.is_stopped()
    }

    /// A task that was stopped keeps what it has published.
    fn end<T: Serialize>(&self, result: std::result::Result<T, FormError>) {
        let answer = (result.is_ok() || !self.is_stopped()).then(|| to_raw_json(&Answer::of(result)));
        let mut state = lock(&self.state);
        if let Some(answer) = answer {
            state.answer = answer;
        }
        state.is_running = false;
        self.has_ended.notify_all();
    }
}

fn to_raw_json(value: &impl Serialize) -> Option<Arc<RawValue>> {
    serde_json::value::to_raw_value(value).ok().map(Arc::from)
}

/// The tasks that are running, and the last few of each kind that have ended.
#[derive(Default)]
pub(super) struct TaskList {
    pub foreground: Arc<Foreground>,
    last_id: AtomicU64,
    /// Newest first.
    tasks: Mutex<Vec<Arc<Task>>>,
}

impl TaskList {
    /// Stops any other task of this kind, and does `work`. If the same request is running already, it gives that task.
    pub fn start<T: Serialize>(
        &self,
        kind: TaskKind,
        request: serde_json::Value,
        work: impl FnOnce(&Arc<Task>) -> std::result::Result<T, FormError> + Send + 'static,
    ) -> Arc<Task> {
        let mut tasks = lock(&self.tasks);
        if let Some(running) = tasks.iter().find(|task| task.kind == kind && task.is_running()) {
            if running.request == request {
                return running.clone();
            }
            running.stop();
        }

        let task = Arc::new(Task {
            id: self.last_id.fetch_add(1, Ordering::Relaxed) + 1,
            kind,
            request,
            foreground: self.foreground.clone(),
            is_stopped: AtomicBool::new(false),
            permille_done: AtomicU32::new(0),
            state: Mutex::new(TaskState { is_running: true, answer: None }),
            has_ended: Condvar::new(),
        });
        tasks.insert(0, task.clone());
        if let Some((oldest, _)) = tasks.iter().enumerate().filter(|(_, task)| task.kind == kind).nth(MAX_KEPT_TASKS) {
            tasks.remove(oldest);
        }

        let own = task.clone();
        std::thread::spawn(move || {
            let _waiting = kind.is_foreground().then(|| own.foreground.enter());
            let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&own)));
            let failure = || FormError::new(Refusal::new("the engine failed", "the terminal says why"));
            own.end(result.unwrap_or_else(|_| Err(failure())));
        });
        task
    }

    pub fn find(&self, id: u64) -> Option<Arc<Task>> {
        lock(&self.tasks).iter().find(|task| task.id == id).cloned()
    }

    /// Newest first, and without their answers.
    pub fn statuses(&self) -> Vec<TaskStatus> {
        lock(&self.tasks).iter().map(|task| TaskStatus { answer: None, ..task.status() }).collect()
    }

    pub fn stop_all(&self) {
        for task in lock(&self.tasks).iter().filter(|task| task.is_running()) {
            task.stop();
        }
    }
}
