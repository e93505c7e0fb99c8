//! The exchange's time.

use crate::live::epoch::Epoch;
use crate::units::{Span, Time};

/// The wall clock as the participants see it. It moves only in [`Self::advance`], and never goes back, even if the
/// system's clock does.
pub(super) struct Clock {
    epoch: Epoch,
    now: Time,
    started: Time,
    next_tick: Time,
}

impl Clock {
    /// Goes on from `stored`, the time of the last transaction in the journal.
    pub fn resume(epoch: Epoch, stored: Time) -> Self {
        Self { epoch, now: stored, started: epoch.now(), next_tick: stored }
    }

    pub fn advance(&mut self) {
        self.now = self.now.max(self.epoch.now());
    }

    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn unix_ms(&self) -> u64 {
        self.epoch.unix_ms(self.now)
    }

    pub fn unix_seconds(&self) -> u64 {
        self.unix_ms() / 1_000
    }

    /// How long it is since the engine last started.
    pub fn uptime(&self) -> Span {
        self.now - self.started
    }

    pub fn next_tick(&self) -> Time {
        self.next_tick
    }

    pub fn schedule_tick(&mut self, after: Span) {
        self.next_tick = self.now + after;
    }
}
