//! Choosing the objects that a crowd's lot is for.

use std::sync::Arc;

use super::desk::Desk;
use crate::economics::prediction::{History, Tally};
use crate::market::Content;
use crate::terms::MarketTerms;
use crate::units::Span;

/// A hot set covers this much more of the traffic than leases must carry, since tomorrow's requests differ.
const COVERAGE_MARGIN: f64 = 0.25;
/// Copying a hot set may take this part of a lease's length.
const LEASE_PARTS_FOR_COPY: u64 = 10;
/// Load and lateness count as unchanged while they rise by less than this share of the load.
const STEADY_SHARE: f64 = 0.03;

#[derive(Clone)]
pub(super) struct HotSet {
    pub content: Arc<Content>,
    pub history: Arc<History>,
    /// Bytes per second when it was chosen.
    load: f64,
    late: f64,
}

pub(super) fn longest_copy(market: &MarketTerms) -> Span {
    Span(market.lease.0 / LEASE_PARTS_FOR_COPY)
}

impl Desk {
    /// An earlier tick's hot set, while it still shows whether counting again could lead to a purchase.
    pub(super) fn earlier_hot_set(&self, market: &MarketTerms) -> Option<HotSet> {
        let (watch, margin) = (&self.watch, STEADY_SHARE * self.watch.load());
        self.hot_set.borrow().clone().filter(|hot| {
            let is_recent =
                (Span(1)..watch.tick.times(market.history_ticks.into())).contains(&(watch.as_of - hot.history.as_of));
            is_recent
                && watch.load() < hot.load + margin
                && watch.per_second(watch.report.late_bytes) < hot.late + margin
        })
    }

    /// Counted at most once in a tick.
    pub(super) fn current_hot_set(&self, market: &MarketTerms) -> Option<HotSet> {
        let mut kept = self.hot_set.borrow_mut();
        if kept.as_ref().is_none_or(|hot| hot.history.as_of != self.watch.as_of) {
            *kept = self.choose_hot_set(market);
        }
        kept.clone()
    }

    /// The fewest objects that draw enough of the traffic, within the limits on their number and size.
    fn choose_hot_set(&self, market: &MarketTerms) -> Option<HotSet> {
        let (watch, worst, most) = (&self.watch, self.watch.worst_case(), market.hot_set as usize);
        // While requests are late, a small set that arrives soon is worth more than a complete one.
        let hurry = if watch.report.late_bytes > 0 { Span(watch.tick.0 / 2) } else { market.lease };
        let mut room = market.upload.bytes_in(longest_copy(market).min(hurry));
        let to_lease =
            1.0 - watch.own_capacity() / (worst.mean_load() + crate::economics::FARTHEST_DEVIATIONS * worst.spread);
        let mut wanted = (to_lease.max(0.0) + COVERAGE_MARGIN) * watch.recent_bytes() as f64;
        let (tally, mut hot) = (Tally::new(watch.batches(), self.sizes.count()), Vec::new());
        for seen in tally
            .by_bytes(most)
            .take_while(|seen| seen.bytes > 0.0)
            .filter(|seen| !self.object_classes.is_restricted(seen.object))
        {
            let size = self.sizes.of(seen.object);
            if size <= room || hot.is_empty() {
                (room, wanted) = (room.saturating_sub(size), wanted - seen.bytes);
                hot.push(seen);
            }
            if wanted <= 0.0 || hot.len() == most || room < self.sizes.smallest() {
                break;
            }
        }
        (!hot.is_empty()).then(|| HotSet {
            content: Arc::new(Content::new(hot.iter().map(|seen| seen.object), &self.sizes)),
            history: Arc::new(tally.history(hot, watch.as_of, watch.tick, self.sizes.count(), market.similar_ids)),
            load: watch.load(),
            late: watch.per_second(watch.report.late_bytes),
        })
    }
}
