//! Work that the user is waiting for goes first. Background work pauses for it.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::mutex::lock;

/// The browser needs the cores too, to draw what it has been sent.
const TIME_TO_DRAW: Duration = Duration::from_millis(400);

/// Whether the user is waiting for anything.
#[derive(Default)]
pub(super) struct Foreground(Mutex<State>);

#[derive(Default)]
struct State {
    active_requests: usize,
    last_ended: Option<Instant>,
}

/// Keeps background work paused for as long as it lives.
pub(super) struct ForegroundGuard<'a>(&'a Foreground);

impl Foreground {
    pub fn enter(&self) -> ForegroundGuard<'_> {
        lock(&self.0).active_requests += 1;
        ForegroundGuard(self)
    }

    pub fn is_busy(&self) -> bool {
        let state = lock(&self.0);
        state.active_requests > 0 || state.last_ended.is_some_and(|ended| ended.elapsed() < TIME_TO_DRAW)
    }
}

impl Drop for ForegroundGuard<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.0.0);
        state.active_requests -= 1;
        state.last_ended = Some(Instant::now());
    }
}
