//! Holding one site's part of a lease to its rate.

use crate::live::bucket::TokenBucket;
use crate::units::Rate;

/// The multiple of a lease's rate that is let through. Its buyer keeps to the rate, but clients bunch up on the way.
const HEADROOM: f64 = 1.25;
const BURST_SECONDS: f64 = 2.0;
/// A request counts for at most this many seconds of the rate when it comes. A client that asks for the rest of a large
/// file mostly leaves long before its end.
const MAX_ADVANCE_SECONDS: f64 = 0.25;

/// Counts each request twice: by what it asks for as it comes, and by what was sent once nginx has logged that.
pub(super) struct Allowance {
    bytes_per_second: f64,
    asked: TokenBucket,
    sent: TokenBucket,
    /// A response is logged all at once, so the largest may leave that much debt.
    largest_response: u64,
}

impl Allowance {
    pub fn new(rate: Rate) -> Self {
        let bytes_per_second = HEADROOM * rate.bytes_per_second();
        let bucket = TokenBucket::new(bytes_per_second, BURST_SECONDS, 0.0);
        Self { bytes_per_second, asked: bucket, sent: bucket, largest_response: 0 }
    }

    /// Counts a request for so many bytes if there is room for it, and gives whether there was.
    pub fn admit(&mut self, bytes: u64, now_ms: u64) -> bool {
        let advance = (bytes as f64).min(MAX_ADVANCE_SECONDS * self.bytes_per_second);
        self.overuse_seconds(now_ms) <= 0.0 && self.asked.take(advance, now_ms as f64 / 1e3)
    }

    fn overuse_seconds(&self, now_ms: u64) -> f64 {
        self.sent.debt_seconds(now_ms as f64 / 1e3) - self.largest_response as f64 / self.bytes_per_second
    }

    pub fn count_response(&mut self, bytes: u64, ended_ms: u64) {
        self.largest_response = self.largest_response.max(bytes);
        self.sent.spend(bytes as f64, ended_ms as f64 / 1e3);
    }

    /// How full it would be after a request for so many bytes. Only its order among others means anything.
    pub fn load_with(&self, bytes: u64, now_ms: u64) -> f64 {
        let debt_seconds = self.asked.debt_seconds(now_ms as f64 / 1e3).max(self.overuse_seconds(now_ms));
        debt_seconds + bytes as f64 / self.bytes_per_second
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With its headroom, 6.4 Mbps is a megabyte a second.
    #[test]
    fn large_requests_pass_until_what_they_took_is_over_the_rate() {
        let mut allowance = Allowance::new(Rate(6_400_000));
        assert_eq!((0..20).filter(|_| allowance.admit(50_000_000, 100_000)).count(), 8);
        for _ in 0..4 {
            allowance.count_response(50_000_000, 101_000);
        }
        // The first was saved up for, and one more may be owed. The other two take 100 seconds.
        assert!(!allowance.admit(1, 200_000));
        assert!(allowance.admit(1, 202_000));
    }
}
