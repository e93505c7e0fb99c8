//! Holding a flow of requests or bytes to a rate.

/// Times are seconds from any one start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bucket {
    per_second: f64,
    burst_seconds: f64,
    /// Up to when its rate is used up.
    spent_until: f64,
}

impl Bucket {
    /// It has nothing saved up at `empty_at`.
    pub fn new(per_second: f64, burst_seconds: f64, empty_at: f64) -> Self {
        Self { per_second, burst_seconds, spent_until: empty_at }
    }

    /// An amount larger than a burst can still be saved up for.
    fn after(&self, amount: f64, now: f64) -> f64 {
        let seconds = amount / self.per_second;
        self.spent_until.max(now - self.burst_seconds.max(seconds)) + seconds
    }

    pub fn has(&self, amount: f64, now: f64) -> bool {
        self.after(amount, now) <= now + 1e-9
    }

    /// It may go into debt.
    pub fn spend(&mut self, amount: f64, now: f64) {
        self.spent_until = self.after(amount, now);
    }

    pub fn take(&mut self, amount: f64, now: f64) -> bool {
        self.has(amount, now).then(|| self.spend(amount, now)).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_its_rate_and_saves_up_one_burst() {
        let mut bucket = Bucket::new(8.0, 2.0, 0.0);
        let mut drain =
            |amount, now| std::iter::repeat_with(|| bucket.take(amount, now)).take_while(|taken| *taken).count();
        assert_eq!(
            [drain(1.0, 0.0), drain(1.0, 0.5), drain(1.0, 60.0), drain(80.0, 69.0), drain(80.0, 99.0)],
            [0, 4, 16, 0, 1]
        );
    }
}
