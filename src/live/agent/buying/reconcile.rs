//! Checking a seller's logs against what its buyer saw for itself.

use std::collections::HashMap;

use crate::live::agent::routing::Volume;
use crate::live::api::{Claim, Lot};
use crate::live::cdni::logging;
use crate::units::Span;

/// Two probes disagree by about this much over when an outage began and ended.
const PROBE_SLACK_MS: f64 = 3_000.0;
/// A few clients always give up between the redirect and the request.
const STRAY_REQUESTS: f64 = 10.0;

/// Why a buyer disputes a log. The seller and the exchange's operator read the text.
#[derive(Debug, thiserror::Error)]
pub(super) enum Discrepancy {
    #[error("the buyer has lost its counts")]
    UnknownLease,
    #[error("the log cannot be read")]
    Unreadable,
    #[error("the log has content that is not in the lease")]
    ForeignContent,
    #[error("{logged} bytes are logged, and clients were sent for {sent}")]
    TooManyBytes { logged: u64, sent: u64 },
    #[error("the lease was down for {seen}, and the seller says {claimed}")]
    HiddenDowntime { seen: Span, claimed: Span },
    #[error("{sent} clients were sent, and {failed} requests failed at the seller or the origin")]
    TooManyFailures { sent: u64, failed: u64 },
    #[error("{logged} requests are logged, and {sent} clients were sent")]
    TooFewRequests { logged: u64, sent: u64 },
}

/// What one or more of a lease's logs add up to.
#[derive(Clone, Copy)]
pub(super) struct LogTotals {
    /// The requests that got content, or got none through their client's own doing.
    pub answered: Volume,
    /// The requests that got an error or nothing.
    pub failed: u64,
}

impl LogTotals {
    pub fn read(file: &str, lot: &Lot) -> Result<Self, Discrepancy> {
        let log = logging::read(file).map_err(|_| Discrepancy::Unreadable)?;
        let sizes: HashMap<_, _> = lot.objects.iter().map(|object| (lot.url_of(object), object.bytes)).collect();
        let mut totals = Self { answered: Volume { requests: log.excused, bytes: 0 }, failed: log.failures };
        for delivery in &log.deliveries {
            let size = *sizes.get(delivery.uri).ok_or(Discrepancy::ForeignContent)?;
            if delivery.bytes == 0 && size > 0 {
                totals.failed += 1;
            } else {
                totals.answered = totals.answered + Volume { requests: 1, bytes: delivery.bytes };
            }
        }
        Ok(totals)
    }
}

/// What a buyer has seen of a lease for itself.
pub(super) struct Observations {
    /// Each redirect counts its whole object, since a client may come back for the rest of a range.
    pub sent: Volume,
    /// Those of them that were sent so long ago that they must be in the logs so far.
    pub due_requests: u64,
    /// As the buyer's probes found it.
    pub downtime_ms: u64,
    pub term_ms: u64,
    /// How much of the term had passed by the last log's end.
    pub elapsed_ms: u64,
    /// The share by which the logs may differ.
    pub tolerance: f64,
}

impl Observations {
    /// Checks the totals of all logs so far, and the claim that came with the last of them.
    pub fn check(&self, totals: LogTotals, claim: &Claim) -> Result<(), Discrepancy> {
        let LogTotals { answered, failed } = totals;
        let sent = self.sent;
        let term_ms = self.term_ms.max(1) as f64;
        let max_down_ms = claim.down_ms as f64 + PROBE_SLACK_MS;

        if answered.bytes as f64 > sent.bytes as f64 * (1.0 + self.tolerance) {
            return Err(Discrepancy::TooManyBytes { logged: answered.bytes, sent: sent.bytes });
        }
        if self.downtime_ms as f64 > max_down_ms + self.tolerance * term_ms {
            return Err(Discrepancy::HiddenDowntime { seen: Span(self.downtime_ms), claimed: Span(claim.down_ms) });
        }
        // The slack counts even with no outage, since clocks differ over when a lease starts.
        if failed as f64 > self.allowance(max_down_ms / self.elapsed_ms.max(1) as f64) {
            return Err(Discrepancy::TooManyFailures { sent: sent.requests, failed });
        }
        // A seller must not hide failures by leaving them out. While it was down, it could log nothing.
        let logged = answered.requests + failed;
        let share_down = if claim.down_ms > 0 { max_down_ms / self.elapsed_ms.max(1) as f64 } else { 0.0 };
        if (logged as f64) < self.due_requests as f64 - self.allowance(share_down) {
            return Err(Discrepancy::TooFewRequests { logged, sent: self.due_requests });
        }
        // By the last log, no client is on its way any more.
        let share_down = if claim.down_ms > 0 { max_down_ms / term_ms } else { 0.0 };
        let min_requests = sent.requests as f64 - self.allowance(share_down);
        if claim.last && (answered.requests as f64) < min_requests {
            return Err(Discrepancy::TooFewRequests { logged: answered.requests, sent: sent.requests });
        }
        Ok(())
    }

    /// How many of the clients that were sent may go unserved, if the lease was down for a share of the time.
    fn allowance(&self, share_down: f64) -> f64 {
        self.sent.requests as f64 * (self.tolerance + share_down.min(1.0)) + STRAY_REQUESTS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn observations(downtime_ms: u64) -> Observations {
        let sent = Volume { requests: 1_000, bytes: 10_000 };
        Observations { sent, due_requests: 0, downtime_ms, term_ms: 100_000, elapsed_ms: 10_000, tolerance: 0.05 }
    }

    #[test]
    fn a_log_may_differ_by_the_tolerance_and_no_more() {
        for (requests, bytes, seen_down_ms, down_ms, last, is_accepted) in [
            (1_000, 10_500, 0, 0, true, true),
            (1_000, 10_501, 0, 0, false, false),
            (940, 9_400, 0, 0, true, true),
            (939, 9_390, 0, 0, true, false),
            (1, 10, 0, 0, false, true),
            (1_000, 10_000, 8_000, 0, false, true),
            (1_000, 10_000, 8_001, 0, false, false),
            (800, 8_000, 20_000, 20_000, true, true),
            (800, 8_000, 0, 1, true, false),
        ] {
            let totals = LogTotals { answered: Volume { requests, bytes }, failed: 0 };
            let verdict = observations(seen_down_ms).check(totals, &Claim { through_ms: 0, down_ms, last });
            assert_eq!(verdict.is_ok(), is_accepted, "{requests} requests, {bytes} bytes: {verdict:?}");
        }
    }

    /// The tolerance is 50 of the 1,000 clients, and ten more may stray. An outage of a second excuses 400.
    #[test]
    fn clients_that_are_left_out_count_before_the_last_log() {
        for (requests, down_ms, is_accepted) in
            [(840, 0, true), (839, 0, false), (441, 1_000, true), (439, 1_000, false)]
        {
            let totals = LogTotals { answered: Volume { requests, bytes: 0 }, failed: 0 };
            let observations = Observations { due_requests: 900, ..observations(0) };
            let verdict = observations.check(totals, &Claim { through_ms: 0, down_ms, last: false });
            assert_eq!(verdict.is_ok(), is_accepted, "{requests} logged: {verdict:?}");
        }
    }

    /// The slack is 30% of the ten seconds so far, and a second of outage 10% more.
    #[test]
    fn failed_clients_count_at_once_unless_an_outage_explains_them() {
        for (failed, down_ms, is_accepted) in [(359, 0, true), (361, 0, false), (459, 1_000, true), (461, 1_000, false)]
        {
            let totals = LogTotals { answered: Volume::default(), failed };
            let verdict = observations(0).check(totals, &Claim { through_ms: 0, down_ms, last: false });
            assert_eq!(verdict.is_ok(), is_accepted, "{failed} failed: {verdict:?}");
        }
    }
}
