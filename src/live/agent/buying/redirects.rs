//! How many clients had been sent to a lease by each moment, to hold against what its logs have by then.

use std::collections::VecDeque;

use super::service::CLOCK_SLACK_MS;
use crate::units::{Bytes, Rate};

/// A request is logged once it ends. Its client is taken to be at least this fast.
const SLOW_CLIENT: Rate = Rate(1_000_000);
/// A log with this many records may have filled its file, and go on in the next one.
const FULL_LOG_RECORDS: u64 = 1_000;
/// Counts that are closer together than this are not kept.
const RESOLUTION_MS: u64 = 200;
/// Over five hours' worth. Past that the oldest go, which only makes the check more lenient.
const MAX_COUNTS: usize = 100_000;

/// What tells how many of a lease's clients must be in its logs by now.
#[derive(Default)]
pub(super) struct LogCoverage {
    pub redirects: RedirectHistory,
    /// The time that the latest log claims to reach.
    claimed_ms: u64,
    /// The time up to which no more logs can come.
    complete_ms: u64,
    /// The size of its largest object.
    largest: u64,
}

impl LogCoverage {
    /// Takes in a log of so many records. `largest` is the size of the largest object that the lease is known to have.
    pub fn add_log(&mut self, through_ms: u64, records: u64, largest: u64) {
        if records < FULL_LOG_RECORDS {
            self.complete_ms = through_ms;
        } else if through_ms > self.claimed_ms {
            self.complete_ms = self.claimed_ms;
        }
        self.claimed_ms = through_ms;
        self.largest = self.largest.max(largest);
    }

    /// The time by which a client was sent early enough that it must be in the logs so far.
    pub fn due_by_ms(&self) -> u64 {
        let under_way_ms = SLOW_CLIENT.time_to_send(Bytes(self.largest)).0.saturating_add(CLOCK_SLACK_MS);
        self.complete_ms.saturating_sub(under_way_ms)
    }
}

/// It is not saved, so after a restart it knows of no earlier client.
#[derive(Default)]
pub(super) struct RedirectHistory {
    /// Unix milliseconds, and the clients sent by then. Oldest first.
    counts: VecDeque<(u64, u64)>,
}

impl RedirectHistory {
    pub fn record(&mut self, now_ms: u64, sent: u64) {
        if self.counts.back().is_some_and(|&(time_ms, count)| count == sent || now_ms < time_ms + RESOLUTION_MS) {
            return;
        }
        if self.counts.len() == MAX_COUNTS {
            self.counts.pop_front();
        }
        self.counts.push_back((now_ms, sent));
    }

    /// At least this many had been sent by a time.
    pub fn sent_by(&self, time_ms: u64) -> u64 {
        let earlier = self.counts.partition_point(|(counted_ms, _)| *counted_ms <= time_ms);
        earlier.checked_sub(1).map_or(0, |index| self.counts[index].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_never_counts_a_client_before_it_was_sent() {
        let mut history = RedirectHistory::default();
        for (time_ms, sent) in [(1_000, 5), (1_100, 6), (2_000, 20)] {
            history.record(time_ms, sent);
        }
        assert_eq!([999, 1_000, 1_999, 2_000].map(|time_ms| history.sent_by(time_ms)), [0, 5, 5, 20]);
    }
}
