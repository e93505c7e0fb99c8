//! Checking a seller's logs against what its buyer saw for itself.

use std::collections::HashMap;
use std::ops::Add;

use serde::{Deserialize, Serialize};

use crate::live::api::{Claim, Lot};
use crate::live::cdni::logging::{self, Answers};
use crate::units::Span;

/// Two probes disagree by about this much over when an outage began and ended.
const PROBE_SLACK_MS: f64 = 3_000.0;
/// A few clients always give up between the redirect and the request.
const STRAY_REQUESTS: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(super) struct Count {
    pub requests: u64,
    pub bytes: u64,
}

impl Add for Count {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { requests: self.requests + other.requests, bytes: self.bytes.saturating_add(other.bytes) }
    }
}

/// What a log says was answered well, and how many requests it says got an error or nothing.
pub(super) fn count(file: &str, lot: &Lot) -> Result<(Count, u64), String> {
    let Answers { deliveries, excused, failures } = logging::read(file).map_err(|_| "the log cannot be read")?;
    let sizes = HashMap::<String, u64>::from_iter(lot.objects.iter().map(|object| (lot.url_of(object), object.bytes)));
    if !deliveries.iter().all(|delivery| sizes.contains_key(delivery.uri)) {
        return Err("the log has content that is not in the lease".to_owned());
    }
    let empty = deliveries.iter().filter(|delivery| delivery.bytes == 0 && sizes[delivery.uri] > 0).count();
    let bytes = deliveries.iter().map(|delivery| delivery.bytes).sum();
    Ok((Count { requests: (deliveries.len() - empty) as u64 + excused, bytes }, failures + empty as u64))
}

pub(super) struct Witness {
    /// Each redirect counts its whole object, since a client may come back for the rest of a range.
    pub sent: Count,
    pub seen_down_ms: u64,
    pub term_ms: u64,
    /// Of the term, by the log's end.
    pub elapsed_ms: u64,
    pub tolerance: f64,
}

impl Witness {
    /// Too few requests show only in the last log, since until then some are on their way.
    pub fn check(&self, logged: Count, failed: u64, claim: &Claim) -> Result<(), String> {
        let (sent, down_ms, term_ms) = (self.sent, claim.down_ms as f64, self.term_ms.max(1) as f64);
        let allowance =
            |share_lost: f64| sent.requests as f64 * (self.tolerance + share_lost.min(1.0)) + STRAY_REQUESTS;
        let lost_to_outage = if claim.down_ms > 0 { (down_ms + PROBE_SLACK_MS) / term_ms } else { 0.0 };
        let fewest = sent.requests as f64 - allowance(lost_to_outage);
        // The slack counts even with no outage, since clocks differ over when a lease starts.
        let most_failed = allowance((down_ms + PROBE_SLACK_MS) / self.elapsed_ms.max(1) as f64);
        if logged.bytes as f64 > sent.bytes as f64 * (1.0 + self.tolerance) {
            Err(format!("{} bytes are logged, and clients were sent for {}", logged.bytes, sent.bytes))
        } else if self.seen_down_ms as f64 > down_ms + PROBE_SLACK_MS + self.tolerance * term_ms {
            Err(format!(
                "the lease was down for {}, and the seller says {}",
                Span(self.seen_down_ms),
                Span(claim.down_ms)
            ))
        } else if failed as f64 > most_failed {
            Err(format!(
                "{} clients were sent, and {failed} requests failed at the seller or the origin",
                sent.requests
            ))
        } else if claim.last && (logged.requests as f64) < fewest {
            Err(format!("{} requests are logged, and {} clients were sent", logged.requests, sent.requests))
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn witness(seen_down_ms: u64) -> Witness {
        let sent = Count { requests: 1_000, bytes: 10_000 };
        Witness { sent, seen_down_ms, term_ms: 100_000, elapsed_ms: 10_000, tolerance: 0.05 }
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
            let verdict =
                witness(seen_down_ms).check(Count { requests, bytes }, 0, &Claim { through_ms: 0, down_ms, last });
            assert_eq!(verdict.is_ok(), is_accepted, "{requests} requests, {bytes} bytes: {verdict:?}");
        }
    }

    /// The slack is 30% of the ten seconds so far, and a second of outage 10% more.
    #[test]
    fn failed_clients_count_at_once_unless_an_outage_explains_them() {
        for (failed, down_ms, is_accepted) in [(359, 0, true), (361, 0, false), (459, 1_000, true), (461, 1_000, false)]
        {
            let verdict = witness(0).check(Count::default(), failed, &Claim { through_ms: 0, down_ms, last: false });
            assert_eq!(verdict.is_ok(), is_accepted, "{failed} failed: {verdict:?}");
        }
    }
}
