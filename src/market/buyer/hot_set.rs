//! Choosing the objects that a crowd's lot is for.

use std::sync::Arc;

use super::view::FlowView;
use crate::economics::prediction::{History, ObjectCounts, Tally};
use crate::market::content::Content;
use crate::terms::MarketTerms;
use crate::units::Span;

/// A hot set covers this much more of the traffic than leases must carry, since tomorrow's requests differ.
const COVERAGE_MARGIN: f64 = 0.15;
/// Copying a hot set may take one of this many parts of a lease's length.
const LEASE_PARTS_FOR_COPY: u64 = 10;
/// Load and lateness count as unchanged while they rise by less than this share of the load.
const STEADY_SHARE: f64 = 0.03;

/// The most wanted objects of a flow, with the history that they were chosen from.
#[derive(Clone)]
pub(super) struct HotSet {
    pub content: Arc<Content>,
    pub history: Arc<History>,
    /// Bytes per second when it was chosen.
    load: f64,
    late_load: f64,
}

pub(super) fn max_copy_time(market: &MarketTerms) -> Span {
    Span(market.lease.0 / LEASE_PARTS_FOR_COPY)
}

/// Keeps the last hot set, since counting objects is the slowest thing that a buyer does.
#[derive(Default)]
pub(super) struct HotSets {
    last: Option<HotSet>,
}

impl HotSets {
    /// An earlier tick's hot set, while it still shows whether counting again could lead to a purchase.
    pub fn earlier(&self, view: FlowView<'_>) -> Option<HotSet> {
        let last = self.last.as_ref()?;
        let monitor = &view.flow.monitor;
        let age = monitor.as_of() - last.history.as_of;
        let is_recent = age > Span::ZERO && age < monitor.tick().times(view.terms.public.history_ticks() as u64);
        let margin = STEADY_SHARE * monitor.load();
        let is_steady = monitor.load() < last.load + margin && monitor.late_load() < last.late_load + margin;
        (is_recent && is_steady).then(|| last.clone())
    }

    /// This tick's hot set, which is counted at most once.
    pub fn current(&mut self, view: FlowView<'_>) -> Option<HotSet> {
        if self.last.as_ref().is_none_or(|last| last.history.as_of != view.flow.monitor.as_of()) {
            self.last = choose(view);
        }
        self.last.clone()
    }
}

fn choose(view: FlowView<'_>) -> Option<HotSet> {
    let monitor = &view.flow.monitor;
    let objects = &view.flow.objects;
    let tally = Tally::new(monitor.batches(), objects.sizes.count());
    let chosen = most_wanted(view, &tally, monitor.recent_bytes());
    if chosen.is_empty() {
        return None;
    }
    Some(HotSet {
        content: Arc::new(objects.list(chosen.iter().map(|counts| counts.object))),
        history: Arc::new(tally.history(chosen, monitor.as_of(), monitor.tick(), view.market().similar_ids)),
        load: monitor.load(),
        late_load: monitor.late_load(),
    })
}

/// The fewest objects that draw enough of a tally's `total_bytes`, within the limits on their number and size.
pub(super) fn most_wanted(view: FlowView<'_>, tally: &Tally<'_>, total_bytes: u64) -> Vec<ObjectCounts> {
    let market = view.market();
    let monitor = &view.flow.monitor;
    let objects = &view.flow.objects;
    let max_objects = market.hot_set as usize;

    // While requests are late, a small set that arrives soon is worth more than a complete one.
    let time_to_spare = if monitor.is_late() { Span(view.terms.public.step().0 / 4) } else { market.lease };
    let mut room = market.upload.bytes_in(max_copy_time(market).min(time_to_spare));
    let mut bytes_to_cover = (monitor.needed_share() + COVERAGE_MARGIN) * total_bytes as f64;

    let mut chosen = Vec::new();
    for counts in tally.by_bytes(max_objects).take_while(|counts| counts.bytes > 0.0) {
        if objects.restricted.contains(counts.object) {
            continue;
        }
        let size = objects.sizes.of(counts.object);
        if size <= room || chosen.is_empty() {
            room = room.saturating_sub(size);
            bytes_to_cover -= counts.bytes;
            chosen.push(counts);
        }
        if bytes_to_cover <= 0.0 || chosen.len() == max_objects || room < objects.sizes.smallest() {
            break;
        }
    }
    chosen
}
