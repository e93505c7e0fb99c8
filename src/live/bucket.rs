//! Holding a flow of requests or bytes to a rate.

/// A token bucket, which fills at a rate and holds one burst. Times are seconds from any one start.
#[derive(Clone, Copy, Debug)]
pub(super) struct TokenBucket {
    per_second: f64,
    burst_seconds: f64,
    /// The time up to which its rate is used up.
    spent_until: f64,
}

impl TokenBucket {
    /// A bucket that has nothing saved up at `empty_at`.
    pub fn new(per_second: f64, burst_seconds: f64, empty_at: f64) -> Self {
        Self { per_second, burst_seconds, spent_until: empty_at }
    }

    /// What `spent_until` would be after spending. An amount larger than a burst can still be saved up for.
    fn spent_until_after(&self, amount: f64, now: f64) -> f64 {
        let seconds = amount / self.per_second;
        self.spent_until.max(now - self.burst_seconds.max(seconds)) + seconds
    }

    pub fn has(&self, amount: f64, now: f64) -> bool {
        self.spent_until_after(amount, now) <= now + 1e-9
    }

    /// Takes an amount out, even if that leaves the bucket in debt.
    pub fn spend(&mut self, amount: f64, now: f64) {
        self.spent_until = self.spent_until_after(amount, now);
    }

    /// By how many seconds of its rate it is overspent. While it has some saved up, that is under zero.
    pub fn debt_seconds(&self, now: f64) -> f64 {
        (self.spent_until - now).max(-self.burst_seconds)
    }

    pub fn set_rate(&mut self, per_second: f64) {
        self.per_second = per_second;
    }

    /// Spends an amount if the bucket has it, and gives whether it did.
    pub fn take(&mut self, amount: f64, now: f64) -> bool {
        if !self.has(amount, now) {
            return false;
        }
        self.spend(amount, now);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_its_rate_and_saves_up_one_burst() {
        let mut bucket = TokenBucket::new(8.0, 2.0, 0.0);
        for (amount, now, expected) in [(1.0, 0.0, 0), (1.0, 0.5, 4), (1.0, 60.0, 16), (80.0, 69.0, 0), (80.0, 99.0, 1)]
        {
            let mut taken = 0;
            while bucket.take(amount, now) {
                taken += 1;
            }
            assert_eq!(taken, expected, "{amount} at {now}");
        }
    }
}
