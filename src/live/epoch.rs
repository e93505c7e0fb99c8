//! The API counts milliseconds from 1970, and participants from the day that their exchange was made.

use std::time::SystemTime;

use crate::units::Time;

/// When an exchange was made, in Unix milliseconds. It converts between the two counts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Epoch(pub u64);

pub(super) fn unix_ms_now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as u64)
}

impl Epoch {
    pub fn time(self, unix_ms: u64) -> Time {
        Time(unix_ms.saturating_sub(self.0))
    }

    pub fn unix_ms(self, time: Time) -> u64 {
        self.0.saturating_add(time.0)
    }

    /// The present time, which goes back if the system's clock does.
    pub fn now(self) -> Time {
        self.time(unix_ms_now())
    }
}
