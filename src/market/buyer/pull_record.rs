//! What a buyer has learnt from its pull-through leases: what they relieve it of, and how much it can feed.

use crate::market::edge::FlowReport;
use crate::units::Span;

/// Each step counts this much of the one after it.
const DISCOUNT: f64 = 0.5;
/// Leases are starved when this share of their capacity stands idle for want of a sender, in them or in own servers.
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
    fetched: f64,
    late: f64,
    unfed: f64,
    /// Own servers' room that the leases' fetches have left with nothing to serve.
    stranded: f64,
}

/// What leases added to the buyer's delivery when they were starved.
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
    /// The room that own servers could not be fed for, in the last tick without such leases.
    own_unfed_without: u64,
}

impl PullRecord {
    pub fn observe(&mut self, report: &FlowReport, tick: Span, step: Span) {
        let own_capacity_bytes = report.own_capacity_bytes;
        self.limit.take_if(|limit| own_capacity_bytes as f64 > RECOVERY * limit.own_capacity_bytes as f64);

        let pull = &report.pull_through;
        if pull.capacity_bytes == 0 {
            self.recent = Recent::default();
            self.own_unfed_without = pull.own_unfed_bytes;
            return;
        }
        let discount = DISCOUNT.powf(tick.seconds() / step.seconds());
        let add = |sum: f64, bytes: u64| discount * sum + bytes as f64 / tick.seconds();
        let recent = Recent {
            ticks: discount * self.recent.ticks + 1.0,
            capacity: add(self.recent.capacity, pull.capacity_bytes),
            delivered: add(self.recent.delivered, pull.delivered_bytes),
            fetched: add(self.recent.fetched, pull.fetched_bytes),
            late: add(self.recent.late, pull.late_bytes),
            stranded: add(self.recent.stranded, pull.own_unfed_bytes.saturating_sub(self.own_unfed_without)),
            unfed: add(self.recent.unfed, pull.unfed_bytes),
        };
        self.recent = recent;

        let delivered = (recent.delivered - recent.stranded).max(0.0) / recent.ticks;
        if recent.unfed + recent.stranded > STARVED_SHARE * recent.capacity {
            self.limit = Some(FeedLimit { bytes_per_second: delivered, own_capacity_bytes });
        } else if let Some(limit) = &mut self.limit {
            limit.bytes_per_second = limit.bytes_per_second.max(GROWTH * delivered);
        }
    }

    /// The share of the running leases' capacity that is relief, if they have been asked for anything.
    pub fn relief_share(&self) -> Option<f64> {
        let Recent { delivered, fetched, late, unfed, .. } = self.recent;
        (delivered + unfed > 0.0).then(|| (delivered - fetched - late).max(0.0) / (delivered + unfed))
    }

    /// The share of what the running leases deliver that is late, because its sender is far away.
    pub fn late_share(&self) -> f64 {
        self.recent.late / self.recent.delivered.max(1.0)
    }

    /// The most bytes per second that pull-through leases can be fed to deliver, as far as the buyer knows.
    pub fn feed_limit(&self) -> f64 {
        self.limit.map_or(f64::INFINITY, |limit| limit.bytes_per_second)
    }
}
