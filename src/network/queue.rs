//! The time that a request waits at a busy server.

/// Waiting that grows with a server's fill u as u / (1 − u), as in an M/M/1 queue.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Queue {
    pub wait_at_half_load_ms: f64,
}

impl Queue {
    /// A real buffer is finite, so the wait stops growing here.
    const MAX_FILL: f64 = 0.99;

    #[inline]
    pub fn wait_ms(self, fill: f64) -> f64 {
        let fill = fill.min(Self::MAX_FILL);
        self.wait_at_half_load_ms * fill / (1.0 - fill)
    }

    /// The highest fill whose wait is within `slack_ms`.
    pub fn fill_within(self, slack_ms: f64) -> f64 {
        if slack_ms < 0.0 {
            0.0
        } else if slack_ms >= self.wait_ms(1.0) {
            1.0
        } else {
            slack_ms / (slack_ms + self.wait_at_half_load_ms)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fill_for_a_slack_waits_exactly_that_long() {
        let queue = Queue { wait_at_half_load_ms: 2.0 };
        assert_eq!(queue.fill_within(18.0), 0.9);
        assert!((queue.wait_ms(0.9) - 18.0).abs() < 1e-9);
        assert_eq!(queue.fill_within(-1.0), 0.0);
        assert_eq!(queue.fill_within(500.0), 1.0);
    }
}
