//! What a buyer has learnt from its pull-through leases: what they relieve it of, and how much it can feed.

use crate::market::edge::FlowReport;
use crate::units::Span;

/// Each tick counts this much of the one after it.
const DISCOUNT: f64 = 0.5;
/// Leases are starved when this share of their capacity stands idle for want of a sender.
const STARVED_SHARE: f64 = 0.25;
/// Leases that are well fed show that this multiple of what they deliver is worth a try.
const GROWTH: f64 = 2.0;
/// A limit lapses once the buyer's own servers have this multiple of the room that they had, as after an outage.
const RECOVERY: f64 = 1.25;

/// Discounted sums of bytes per second, over the ticks for which the flow has had such leases without a break.
#[derive(Clone, Copy, Default)]
struct Recent {
    ticks: f64,
    capacity: f64,
    delivered: f64,
    /// Fetched, or delivered late.
    wasted: f64,
    unfed: f64,
}

/// What leases could deliver when they were starved.
#[derive(Clone, Copy)]
struct FeedLimit {
    bytes_per_second: f64,
    own_capacity_bytes: u64,
}

/// One flow's experience of pull-through leases.
#[derive(Default)]
pub(super) struct PullRecord {
    recent: Recent,
    limit: Option<FeedLimit>,
}

impl PullRecord {
    pub fn observe(&mut self, report: &FlowReport, tick: Span) {
        let own_capacity_bytes = report.own_capacity_bytes;
        self.limit.take_if(|limit| own_capacity_bytes as f64 > RECOVERY * limit.own_capacity_bytes as f64);

        let pull = &report.pull_through;
        if pull.capacity_bytes == 0 {
            self.recent = Recent::default();
            return;
        }
        let add = |sum: f64, bytes: u64| DISCOUNT * sum + bytes as f64 / tick.seconds();
        let recent = Recent {
            ticks: DISCOUNT * self.recent.ticks + 1.0,
            capacity: add(self.recent.capacity, pull.capacity_bytes),
            delivered: add(self.recent.delivered, pull.delivered_bytes),
            wasted: add(self.recent.wasted, pull.fetched_bytes + pull.late_bytes),
            unfed: add(self.recent.unfed, pull.unfed_bytes),
        };
        self.recent = recent;

        let delivered = recent.delivered / recent.ticks;
        if recent.unfed > STARVED_SHARE * recent.capacity {
            self.limit = Some(FeedLimit { bytes_per_second: delivered, own_capacity_bytes });
        } else if let Some(limit) = &mut self.limit {
            limit.bytes_per_second = limit.bytes_per_second.max(GROWTH * delivered);
        }
    }

    /// The share of the running leases' capacity that is relief, if they have been asked for anything.
    pub fn relief_share(&self) -> Option<f64> {
        let Recent { delivered, wasted, unfed, .. } = self.recent;
        (delivered + unfed > 0.0).then(|| (delivered - wasted).max(0.0) / (delivered + unfed))
    }

    /// The most bytes per second that pull-through leases can be fed to deliver, as far as the buyer knows.
    pub fn feed_limit(&self) -> f64 {
        self.limit.map_or(f64::INFINITY, |limit| limit.bytes_per_second)
    }
}
