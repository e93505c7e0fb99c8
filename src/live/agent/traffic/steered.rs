//! The load of steered players at peers, which no router and no own site sees.
//!
//! Sellers' logs have it, but up to a tick late. Counted as they come, a move to a peer would look like a crowd that has
//! left, and a move back like a new one. So the load is taken from what the routers have told players in this tick, and
//! the logs say only what such players ask for, and how much of their streams' peak.

use std::ops::Range;

use crate::units::ObjectId;

/// Each tick's logs count this much of the next one's.
const DISCOUNT: f64 = 0.75;

/// One request that a peer served.
#[derive(Clone, Copy)]
pub(super) struct SteeredRequest {
    pub object: ObjectId,
    pub bytes: u64,
}

/// One flow's steered players at peers.
#[derive(Default)]
pub(super) struct SteeredLoad {
    /// The requests in the logs that have come in this tick.
    logged: Vec<SteeredRequest>,
    /// Up to when the latest of those logs goes.
    through_ms: u64,
    /// Those of the last tick that had any.
    sample: Vec<SteeredRequest>,
    last_peak_bytes: f64,
    /// Discounted sums: what logs had, and what their players would have taken at their peaks.
    logged_bytes: f64,
    peak_bytes: f64,
}

impl SteeredLoad {
    pub fn add_log(&mut self, through_ms: u64, requests: Vec<SteeredRequest>) {
        self.through_ms = self.through_ms.max(through_ms);
        self.logged.extend(requests);
    }

    /// Ends a tick in which the players that were sent to peers could take `peak_bytes`. Gives what they did take.
    pub fn close_tick(&mut self, peak_bytes: f64, tick_ms: Range<u64>) -> f64 {
        let last_peak_bytes = std::mem::replace(&mut self.last_peak_bytes, peak_bytes);
        if !self.logged.is_empty() {
            // A seller's tick lies partly in this one, and partly in the last.
            let overlap = self.through_ms.clamp(tick_ms.start, tick_ms.end) - tick_ms.start;
            let share = overlap as f64 / (tick_ms.end - tick_ms.start) as f64;
            self.peak_bytes = DISCOUNT * self.peak_bytes + share * peak_bytes + (1.0 - share) * last_peak_bytes;
            self.sample = std::mem::take(&mut self.logged);
            let bytes: f64 = self.sample.iter().map(|request| request.bytes as f64).sum();
            self.logged_bytes = DISCOUNT * self.logged_bytes + bytes;
        }
        // Until logs say otherwise, players take their peak.
        let doubt = (peak_bytes - self.peak_bytes).max(0.0);
        peak_bytes * (self.logged_bytes + doubt) / (self.peak_bytes + doubt).max(1.0)
    }

    /// What such players ask for.
    pub fn sample(&self) -> &[SteeredRequest] {
        &self.sample
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Players that take half of their peak are at peers from tick 1 to tick 8. The logs come half a tick late.
    #[test]
    fn the_load_follows_the_routers_at_once_and_is_scaled_by_the_logs() {
        let mut load = SteeredLoad::default();
        let mut loads = Vec::new();
        for (tick, logged) in (1..).zip([250, 500, 500, 500, 500, 500, 500, 500, 250]) {
            load.add_log(1_000 * tick - 500, vec![SteeredRequest { object: 1, bytes: logged }]);
            let peak_bytes = if tick <= 8 { 1_000.0 } else { 0.0 };
            loads.push(load.close_tick(peak_bytes, 1_000 * (tick - 1)..1_000 * tick).round());
        }
        assert_eq!(loads, [750.0, 500.0, 500.0, 500.0, 500.0, 500.0, 500.0, 500.0, 0.0]);
    }
}
