//! Judging how well a lease served its clients, log by log.
//!
//! A request is logged when it ends, so a log may lack clients that are still being served. Its verdict then waits until
//! later logs have them, or must have had them. The time in which clients went unserved counts as downtime, which goes
//! unpaid. Only a lease that keeps failing is disputed.

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::discrepancy::Discrepancy;

/// What two providers' clocks may differ by.
pub(super) const CLOCK_SLACK_MS: u64 = 1_000;
/// A few clients always give up between the redirect and the request.
const STRAY_REQUESTS: f64 = 10.0;
/// A lease keeps failing once this many logs in a row are bad, or they have lost this much time.
const MAX_BAD_LOGS: u32 = 3;
const MAX_BAD_MS: u64 = 15_000;

/// What one log says of its clients.
pub(super) struct LoggedService {
    pub number: u32,
    pub through_ms: u64,
    /// The clients that had been redirected to the lease by then, in all.
    pub sent: u64,
    /// When each redirected request in it began.
    pub starts_ms: Vec<u64>,
    /// The requests of steered players.
    pub steered: u64,
    /// The requests of either kind that failed by the seller's fault.
    pub failed: u64,
}

/// A log that has no verdict yet.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
struct HeldLog {
    number: u32,
    period_ms: Range<u64>,
    sent: u64,
    /// The redirected requests in all logs so far that began by its end.
    found: u64,
    steered: u64,
    failed: u64,
}

/// The bad logs since the last good one.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
struct BadRun {
    logs: u32,
    lost_ms: u64,
    clients: u64,
    failed: u64,
    missing: u64,
}

/// What the buyer knows when it judges.
pub(super) struct Evidence<'a> {
    pub tolerance: f64,
    /// Every client that was sent by this time must be in the logs so far.
    pub due_by_ms: u64,
    /// The most time that the exchange takes off by itself.
    pub max_lost_ms: u64,
    /// Whether no more logs will come.
    pub is_final: bool,
    /// Whether the clients of a period may be missing through an outage that is accounted for.
    pub is_excused: &'a dyn Fn(&Range<u64>) -> bool,
}

/// One lease's service so far. It is part of the state file's format.
#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
pub(super) struct ServiceRecord {
    held: VecDeque<HeldLog>,
    /// Where the next log's period starts.
    logged_through_ms: u64,
    /// The clients that had been sent by the end of the last log with a verdict.
    sent: u64,
    /// Those of them that were in no log then.
    written_off: u64,
    /// How much of [`STRAY_REQUESTS`] is used up. Each good log gives back what it leaves of its tolerance.
    strays: f64,
    bad_run: BadRun,
    /// The time that its failures come to.
    pub lost_ms: u64,
}

impl ServiceRecord {
    /// Takes in a log. `found` counts the redirected requests in all logs, this one included.
    pub fn add(&mut self, log: LoggedService, found: u64, lease_start_ms: u64) {
        for held in &mut self.held {
            let began_by = held.period_ms.end + CLOCK_SLACK_MS;
            held.found += log.starts_ms.iter().filter(|start_ms| **start_ms <= began_by).count() as u64;
        }
        let from_ms = self.logged_through_ms.max(lease_start_ms);
        self.logged_through_ms = from_ms.max(log.through_ms);
        let LoggedService { number, sent, steered, failed, .. } = log;
        self.held.push_back(HeldLog {
            number,
            period_ms: from_ms..self.logged_through_ms,
            sent,
            found,
            steered,
            failed,
        });
    }

    /// The number of the next log, if it can be accepted now. After an error it stays held.
    pub fn accept_next(&mut self, evidence: &Evidence<'_>) -> Result<Option<u32>, Discrepancy> {
        let Some(log) = self.held.front().cloned() else { return Ok(None) };
        let clients = log.sent.saturating_sub(self.sent) + log.steered;
        let tolerated = evidence.tolerance * clients as f64;
        let unlogged = log.sent.saturating_sub(log.found);
        let missing = if (evidence.is_excused)(&log.period_ms) { 0 } else { unlogged.saturating_sub(self.written_off) };
        let is_due = log.period_ms.end <= evidence.due_by_ms;
        if missing as f64 > tolerated && !is_due && !evidence.is_final {
            return Ok(None);
        }

        let unserved = (missing + log.failed) as f64;
        if unserved <= tolerated + STRAY_REQUESTS - self.strays {
            self.strays = (self.strays + unserved - tolerated).max(0.0);
            // A log of no client says nothing of whether the seller has mended.
            if clients > 0 {
                self.bad_run = BadRun::default();
            }
        } else {
            let share = (unserved / clients.max(1) as f64).min(1.0);
            let lost_ms = (share * (log.period_ms.end - log.period_ms.start) as f64) as u64;
            // A download that outlasts the last log is lost to both parties, and is no sign of failure.
            if is_due || log.failed > missing {
                self.extend_bad_run(BadRun { logs: 1, lost_ms, clients, failed: log.failed, missing })?;
            }
            if self.lost_ms + lost_ms > evidence.max_lost_ms {
                return Err(Discrepancy::KeepsFailing { clients, failed: log.failed, missing });
            }
            self.lost_ms += lost_ms;
        }
        self.sent = self.sent.max(log.sent);
        self.written_off = unlogged;
        self.held.pop_front();
        Ok(Some(log.number))
    }

    fn extend_bad_run(&mut self, log: BadRun) -> Result<(), Discrepancy> {
        let run = &mut self.bad_run;
        run.logs += log.logs;
        run.lost_ms += log.lost_ms;
        run.clients += log.clients;
        run.failed += log.failed;
        run.missing += log.missing;
        if run.logs >= MAX_BAD_LOGS || (run.logs > 1 && run.lost_ms > MAX_BAD_MS) {
            return Err(Discrepancy::KeepsFailing { clients: run.clients, failed: run.failed, missing: run.missing });
        }
        Ok(())
    }

    /// Gives up on all logs that have no verdict, and returns their numbers.
    pub fn take_held(&mut self) -> Vec<u32> {
        self.held.drain(..).map(|log| log.number).collect()
    }

    pub fn is_new(&self) -> bool {
        *self == Self::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TICK_MS: u64 = 10_000;
    const CLIENTS: u64 = 1_000;

    /// What came of a lease whose every tick has 1,000 clients.
    #[derive(Debug, PartialEq)]
    struct Outcome {
        accepted: u32,
        lost_ms: u64,
        is_disputed: bool,
    }

    /// Each tick has so many clients logged and so many of those failed. A request takes `lag` ticks to be logged.
    fn judge(ticks: &[(u64, u64)], lag: u64, is_excused: bool) -> Outcome {
        let mut record = ServiceRecord::default();
        let mut outcome = Outcome { accepted: 0, lost_ms: 0, is_disputed: false };
        let mut found = 0;
        for tick in 1..=ticks.len() as u64 {
            let (logged, failed) = if tick > lag { ticks[(tick - lag - 1) as usize] } else { (0, 0) };
            found += logged;
            let starts_ms = vec![tick.saturating_sub(lag) * TICK_MS; logged as usize];
            let through_ms = tick * TICK_MS;
            record.add(
                LoggedService { number: tick as u32, through_ms, sent: tick * CLIENTS, starts_ms, steered: 0, failed },
                found,
                0,
            );
            let due_by_ms = through_ms.saturating_sub(lag * TICK_MS + 1);
            let evidence = Evidence {
                tolerance: 0.05,
                max_lost_ms: 20_000,
                due_by_ms,
                is_final: false,
                is_excused: &|_| is_excused,
            };
            while !outcome.is_disputed {
                match record.accept_next(&evidence) {
                    Ok(Some(number)) => outcome.accepted = number,
                    Ok(None) => break,
                    Err(_) => outcome.is_disputed = true,
                }
            }
        }
        Outcome { lost_ms: record.lost_ms, ..outcome }
    }

    #[test]
    fn slow_downloads_only_delay_the_verdicts() {
        assert_eq!(judge(&[(CLIENTS, 0); 10], 4, false), Outcome { accepted: 6, lost_ms: 0, is_disputed: false });
    }

    #[test]
    fn the_tolerance_is_for_each_log_and_is_not_saved_up() {
        assert_eq!(judge(&[(950, 0); 50], 0, false), Outcome { accepted: 50, lost_ms: 0, is_disputed: false });
        let ticks = [vec![(CLIENTS, 0); 50], vec![(CLIENTS, 61)]].concat();
        assert_eq!(judge(&ticks, 0, false), Outcome { accepted: 51, lost_ms: 610, is_disputed: false });
    }

    /// Two bad logs are accepted, each with its half of a tick unpaid, however long the lease has run or a request takes.
    #[test]
    fn hidden_failures_are_never_paid_for_and_end_the_lease() {
        for (good, lag) in [(0, 0), (100, 0), (100, 7)] {
            let ticks = [vec![(CLIENTS, 0); good], vec![(CLIENTS / 2, 0); 20]].concat();
            let expected = Outcome { accepted: good as u32 + 2, lost_ms: TICK_MS, is_disputed: true };
            assert_eq!(judge(&ticks, lag, false), expected, "{good} good ticks, a lag of {lag}");
        }
    }

    #[test]
    fn a_short_fault_is_unpaid_and_no_dispute() {
        let ticks = [(CLIENTS, 0), (CLIENTS, 800), (CLIENTS, 0), (700, 0), (CLIENTS, 0)];
        assert_eq!(judge(&ticks, 0, false), Outcome { accepted: 5, lost_ms: 11_000, is_disputed: false });
    }

    /// Each fault loses 8 s, and 20 s can go unpaid.
    #[test]
    fn faults_that_add_up_to_more_than_can_go_unpaid_are_disputed() {
        let ticks = [(CLIENTS, 800), (CLIENTS, 0)].repeat(3);
        assert_eq!(judge(&ticks, 0, false), Outcome { accepted: 4, lost_ms: 16_000, is_disputed: true });
    }

    #[test]
    fn clients_that_an_outage_explains_are_not_missed() {
        assert_eq!(judge(&[(0, 0); 5], 0, true), Outcome { accepted: 5, lost_ms: 0, is_disputed: false });
    }
}
