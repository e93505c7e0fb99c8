//! Finding what a flow lacks: the content, the period and the evidence of a lot.

use std::sync::Arc;

use super::attempt::{Attempt, Slot};
use super::hot_set::max_copy_time;
use super::lease_length;
use super::look_back::{ListTrial, LookBack};
use super::terms::{EventContent, PlannedEvent};
use super::view::{FlowState, FlowView};
use crate::economics::prediction::{Evidence, Tally, slice_times};
use crate::economics::valuation::{Lists, Position};
use crate::journal::{Term, Trigger};
use crate::market::content::Content;
use crate::market::lease::{Lease, MIN_STEPS_TO_HAND_OVER};
use crate::units::{LeaseId, Rate, Span, Time};

/// Leases whose content draws less than this part of a new hot set's traffic have gone stale.
const STALE_SHARE: f64 = 0.7;
/// A planned event's cache has room for this many times what it wants in one tick.
const EVENT_CACHE_MARGIN: f64 = 2.0;

/// What a crowd's lot would carry, and how much of the load that can be expected to draw.
pub(super) struct CrowdContent {
    pub content: Arc<Content>,
    pub evidence: Evidence,
    /// The most of the load that the buyer counts on, whatever its predictor says.
    pub max_share: f64,
    pub trial: Option<ListTrial>,
}

/// A lot but for its size and price.
pub(super) struct Need {
    pub trigger: Trigger,
    pub term: Term,
    pub content: Arc<Content>,
    pub copy_from: Time,
    pub start: Time,
    pub end: Time,
    pub evidence: Evidence,
    pub max_share: f64,
    /// The look back that its kind was chosen by.
    pub trial: Option<ListTrial>,
    /// Bytes per second that the leases beside it relieve the buyer of.
    pub leased: f64,
    pub replaces: Vec<LeaseId>,
    pub availability: f64,
}

impl Need {
    pub fn period(&self) -> (Time, Time) {
        (self.start, self.end)
    }

    pub fn duration(&self) -> Span {
        self.end - self.start
    }

    pub fn slot(&self) -> Slot {
        if self.trigger == Trigger::Renewal { Slot::Renewal(self.start) } else { Slot::AtOnce }
    }

    /// The buyer's position, with blocks of this need's kind and of this rate.
    pub fn position(&self, view: FlowView<'_>, block: Rate) -> Position {
        let position = view.position_for(block, self.leased);
        if self.content.is_pushed() {
            return position;
        }
        let FlowState { monitor, holdings, .. } = view.flow;
        let record = &monitor.pull_record;
        Position {
            // A miss that is late from own servers would be late from a leased cache too.
            own: monitor.own_egress(),
            lists: lists_at(view.flow, self.start),
            hit_ratio: (self.content.hit_ratio() - record.late_share()).max(0.0),
            max_added: (record.feed_limit() - holdings.pulling_at(self.start)).max(0.0),
            ..position
        }
    }
}

/// A lease that ends by this time is renewed now. The next tick would leave no time for retries and the copy.
fn renewal_horizon(view: FlowView<'_>, copy_time: Span) -> Time {
    let market = view.market();
    let retries = market.auction_time().times(market.retries.into());
    view.signed_by() + view.flow.monitor.tick() + retries + copy_time
}

/// Whether one more block could be worth anything, at the highest load that any predictor would expect.
pub(super) fn may_need_leases(view: FlowView<'_>) -> bool {
    let FlowState { monitor, holdings, .. } = view.flow;
    let worst = monitor.worst_case();
    if worst.highest_load() <= monitor.own_capacity() {
        return false;
    }
    // Late requests show that the leases do not carry what they should.
    let leased = if monitor.is_late() {
        0.0
    } else {
        let ends = holdings.ends_between(view.signed_by(), renewal_horizon(view, max_copy_time(view.market())));
        ends.into_iter().map(|end| view.flow.relief_at(end)).fold(view.flow.relief_at(view.signed_by()), f64::min)
    };
    !view.position(leased).block_values(worst, view.market().lease, view.pricing().alpha, 1).is_empty()
}

/// Lots that might be worth calling for the load at hand: one for at once, and one for each lease about to end.
pub(super) fn for_crowd(view: FlowView<'_>, crowd: &CrowdContent, attempt: Attempt) -> Vec<Need> {
    let market = view.market();
    let FlowState { monitor, holdings, .. } = view.flow;
    let copy_time = market.upload.time_to_send(crowd.content.size);
    let earliest = view.signed_by() + crowd.content.wait_to_serve(market.upload);
    let length = lease_length::length(view, &crowd.content, crowd.trial, attempt);

    let need = |start: Time, trigger: Trigger, replaces: Vec<LeaseId>| {
        // Capacity that is bought already and starts soon is waited for.
        let leased = view.flow.relief_at(start).max(view.flow.relief_at(start + max_copy_time(market)));
        let stale = if crowd.content.is_pushed() { stale_capacity(view.flow, start, &crowd.content) } else { 0.0 };
        Need {
            trigger,
            term: Term::Short,
            content: crowd.content.clone(),
            copy_from: (start - copy_time).max(view.signed_by()),
            start,
            end: lease_length::end_of_lease(view, start, length),
            evidence: crowd.evidence.clone(),
            max_share: crowd.max_share,
            trial: crowd.trial,
            leased: (leased - stale).max(0.0),
            replaces,
            availability: market.sla.availability,
        }
    };

    let leaving: Vec<_> = holdings.under_notice(Term::Short).collect();
    let trigger = if !leaving.is_empty() {
        Trigger::Notice
    } else if monitor.is_late() {
        Trigger::Overload
    } else {
        Trigger::Forecast
    };
    let mut needs = vec![need(earliest, trigger, leaving)];
    for end in holdings.ends_between(earliest, renewal_horizon(view, copy_time)) {
        needs.push(need(end, Trigger::Renewal, Vec::new()));
    }
    needs.retain(|need| need.start < need.end);
    needs
}

/// Leased capacity that stands idle beside late requests, because the crowd has moved to other content.
fn stale_capacity(flow: &FlowState, time: Time, hot: &Arc<Content>) -> f64 {
    let FlowState { monitor, holdings, .. } = flow;
    let report = monitor.report();
    let are_leases_busy = report.leased_bytes as f64 >= STALE_SHARE * report.leased_capacity_bytes as f64;
    if !monitor.is_late() || are_leases_busy {
        return 0.0;
    }
    let fresh_share = STALE_SHARE * monitor.share_of(hot);
    let mut best_share = 0.0;
    for lease in holdings.serving_at(time) {
        best_share = monitor.share_of(&lease.lot.content).max(best_share);
        if best_share >= fresh_share {
            return 0.0;
        }
    }
    (holdings.capacity_at(time) - best_share * monitor.load()).max(0.0)
}

/// The pushed leases that serve at a time.
fn lists_at(flow: &FlowState, time: Time) -> Lists {
    let mut lists = Lists::default();
    for lease in flow.holdings.serving_at(time).filter(|lease| lease.lot.content.is_pushed()) {
        lists.capacity += flow.holdings.capacity_of(lease.id);
        lists.share = flow.monitor.latest_share_of(&lease.lot.content).max(lists.share);
    }
    lists
}

/// What to lease for a planned event, and the share of its requests that this covers.
fn event_content(view: FlowView<'_>, event: &PlannedEvent) -> Option<(Content, f64)> {
    let known = &view.flow.objects;
    match event.content {
        EventContent::Known(ref objects) => {
            let (restricted, leasable): (Vec<_>, Vec<_>) =
                objects.iter().copied().partition(|(object, _)| known.restricted.contains(*object));
            let restricted_share: f64 = restricted.iter().map(|(_, share)| share).sum();
            let content = known.list(leasable.iter().map(|(object, _)| *object));
            (!leasable.is_empty()).then_some((content, 1.0 - restricted_share))
        }
        EventContent::Changing { .. } if !view.may_pull_through() => None,
        EventContent::Changing { objects, new_per_second } => {
            let object_bytes = known.sizes.total() as f64 / f64::from(known.sizes.count());
            let wanted_in_tick = f64::from(objects) + new_per_second * view.flow.monitor.tick().seconds();
            // Ordinary traffic goes through the cache too, and must not push the event's objects out.
            let for_ordinary = LookBack::new(view).cache(view, false).size.unwrap_or_default();
            let for_event = (EVENT_CACHE_MARGIN * wanted_in_tick * object_bytes) as u64;
            let cache = known.workable_cache(for_event.saturating_add(for_ordinary.0));
            // At worst each block is at a site of its own, which fetches every new object.
            let hit_ratio = 1.0 - new_per_second * object_bytes / view.market().block.bytes_per_second();
            Some((known.pull_through(None, cache, hit_ratio.max(0.0)), 1.0))
        }
    }
}

/// The lot for a planned event, with the buyer's own forecast in place of a history. Restricted objects stay home.
pub(super) fn for_event(view: FlowView<'_>, event: &PlannedEvent) -> Option<Need> {
    let FlowState { monitor, holdings, contract, .. } = view.flow;
    let (content, covered_share) = event_content(view, event)?;
    let copy_time = view.market().upload.time_to_send(content.size);
    let start = event.period.start.max(view.signed_by() + copy_time);
    let end = event.period.end.min(view.terms.own.membership.end);

    let crowd: Vec<_> = slice_times((start, end)).map(&*event.forecast).collect();
    let peak = |loads: &[f64]| loads.iter().copied().fold(0.0, f64::max);
    if start >= end || peak(&crowd) <= 0.0 {
        return None;
    }
    let ordinary_load = (monitor.load() - (event.forecast)(view.now)).max(0.0);
    let path: Vec<_> = crowd.iter().map(|load| load + ordinary_load).collect();
    let hot_share = if content.is_pushed() { covered_share * peak(&crowd) / peak(&path) } else { covered_share };

    let replaces: Vec<_> = holdings.under_notice(Term::Long).collect();
    Some(Need {
        trigger: if replaces.is_empty() { Trigger::PlannedEvent } else { Trigger::Notice },
        term: Term::Long,
        content: Arc::new(content),
        // A tick to spare, so that a slow message does not leave the start uncovered.
        copy_from: (start - copy_time - monitor.tick()).max(view.signed_by()),
        start,
        end,
        evidence: Evidence::Declared { path, hot_share, request_bytes: contract.request_bytes as f64 },
        max_share: 1.0,
        trial: None,
        leased: view.flow.relief_at(end - Span(1)),
        replaces,
        availability: event.availability.unwrap_or(view.market().sla.availability),
    })
}

/// The rest of a running lease as one lot, to see whether a newcomer will do it for less.
pub(super) fn for_challenge(view: FlowView<'_>, lease: &Lease) -> Option<Need> {
    let FlowState { monitor, holdings, objects, .. } = view.flow;
    let old = &lease.lot;
    let copy_time = view.market().upload.time_to_send(old.content.size);
    let start = old.start.max(view.signed_by() + old.content.wait_to_serve(view.market().upload));
    if lease.end - start < view.terms.public.step().times(MIN_STEPS_TO_HAND_OVER) {
        return None;
    }
    let evidence = if old.start > view.now {
        old.evidence.clone()
    } else {
        let tally = Tally::new(monitor.batches(), objects.sizes.count());
        let counts = old.content.objects.iter().filter_map(|(object, _)| tally.get(*object)).collect();
        let history = tally.history(counts, monitor.as_of(), monitor.tick(), view.market().similar_ids).into();
        if old.content.is_pushed() {
            Evidence::History(history)
        } else {
            Evidence::WholeFlow { history, share: monitor.share_of(&old.content) }
        }
    };
    Some(Need {
        trigger: Trigger::CheaperSeller,
        term: old.term,
        content: old.content.clone(),
        copy_from: (start - copy_time).max(view.signed_by()),
        start,
        end: lease.end,
        evidence,
        max_share: 1.0,
        trial: None,
        leased: holdings.capacity_at(start) - holdings.capacity_of(lease.id),
        replaces: vec![lease.id],
        availability: old.sla.availability,
    })
}
