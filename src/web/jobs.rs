//! Keeping track of the one run that is wanted. A newer request stops an older one.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use serde::Serialize;

use crate::input::{Error, Result};

/// The number of one request for a run.
#[derive(Clone, Copy, Serialize)]
pub(super) struct JobId(u64);

/// Which job is the latest, and how far the work under way has come.
#[derive(Default)]
pub(super) struct JobTracker {
    latest: AtomicU64,
    permille_done: AtomicU32,
}

impl JobTracker {
    /// Starts a job that supersedes all earlier ones.
    pub fn start(&self) -> JobId {
        JobId(self.latest.fetch_add(1, Ordering::Relaxed) + 1)
    }

    pub fn is_superseded(&self, job: JobId) -> bool {
        self.latest.load(Ordering::Relaxed) != job.0
    }

    /// Notes a job's progress. The error tells a superseded job to stop.
    pub fn report_progress(&self, job: JobId, share_done: f64) -> Result<()> {
        self.permille_done.store((share_done * 1e3) as u32, Ordering::Relaxed);
        if self.is_superseded(job) { Err(Error::new("a newer change took its place")) } else { Ok(()) }
    }

    pub fn share_done(&self) -> f64 {
        f64::from(self.permille_done.load(Ordering::Relaxed)) / 1e3
    }
}
