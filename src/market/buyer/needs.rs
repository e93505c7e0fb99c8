//! Finding what a desk lacks: the content, the period and the evidence of a lot.

use std::sync::Arc;

use super::Terms;
use super::desk::Desk;
use super::hot_set::{HotSet, longest_copy};
use crate::economics::prediction::{Evidence, slice_times};
use crate::journal::{Term, Trigger};
use crate::market::Content;
use crate::scenario::Crowd;
use crate::units::{LeaseId, Span, Time};

/// Leases end on a grid of this many steps per lease, so that those bought close together renew together.
const END_STEPS: u64 = 3;
/// Leases whose content draws less than this part of a new hot set's traffic have gone stale.
const STALE_SHARE: f64 = 0.7;

/// A lot but for its size and price.
pub(super) struct Need {
    pub trigger: Trigger,
    pub term: Term,
    pub content: Arc<Content>,
    pub copy_from: Time,
    pub start: Time,
    pub end: Time,
    pub evidence: Evidence,
    /// Bytes per second of leases that serve beside it.
    pub leased: f64,
    pub replaces: Vec<LeaseId>,
    pub availability: f64,
}

impl Desk {
    /// Lots that might be worth calling for the load at hand: one for at once, and one for each lease about to end.
    pub(super) fn crowd_needs(
        &self,
        now: Time,
        terms: &Terms,
        is_last_retry: bool,
        hot_set: impl FnOnce() -> Option<HotSet>,
    ) -> Vec<Need> {
        if self.holdings.is_empty() && self.watch.is_waiting_to_see() {
            return Vec::new();
        }
        let market = &terms.market;
        let (earliest, longest_copy) = (now + market.auction_time(), longest_copy(market));
        // A renewal that waited for the next tick would leave no time for retries and the copy.
        let horizon =
            earliest + self.watch.tick + market.auction_time().times(u64::from(market.retries)) + longest_copy;
        let worst = self.watch.worst_case();
        let least_leased = [earliest]
            .into_iter()
            .chain(self.holdings.ends_between(earliest, horizon))
            .map(|time| self.holdings.capacity_at(time));
        let leased = if self.watch.report.late_bytes > 0 { 0.0 } else { least_leased.fold(f64::INFINITY, f64::min) };
        if worst.is_within(self.watch.own_capacity())
            || self.position(terms, leased).block_values(&worst, market.lease, terms.pricing.alpha, 1).is_empty()
        {
            return Vec::new();
        }
        let Some(HotSet { content, history, .. }) = hot_set() else { return Vec::new() };
        let copy = market.upload.time_to_send(content.size);
        let replaces = self.leaving(Term::Short);
        let at_once = match self.watch.report.late_bytes {
            _ if !replaces.is_empty() => Trigger::Notice,
            0 => Trigger::Forecast,
            _ => Trigger::Overload,
        };
        let renewals =
            self.holdings.ends_between(earliest + copy, horizon).into_iter().map(|end| (end, Trigger::Renewal));
        let step = (market.lease.0 / END_STEPS).max(1);
        // A crowd is expected to last about as long again as it has. On a last retry, a short lease fits more calendars.
        let expected = if is_last_retry { Span::ZERO } else { now - self.idle_at };
        let length = expected.max(Span(step)).max(self.watch.tick.times(2)).min(market.lease);
        let need = |(start, trigger): (Time, Trigger)| Need {
            trigger,
            term: Term::Short,
            replaces: if trigger == Trigger::Notice { replaces.clone() } else { Vec::new() },
            availability: market.sla.availability,
            content: content.clone(),
            copy_from: start - copy,
            start,
            end: Time(((start + length).0 + step / 2) / step * step).min(terms.leaves),
            evidence: Evidence::History(history.clone()),
            // Capacity that is bought already and starts soon is waited for.
            leased: self.holdings.capacity_at(start).max(self.holdings.capacity_at(start + longest_copy))
                - self.stale_capacity(start, &content),
        };
        [(earliest + copy, at_once)]
            .into_iter()
            .chain(renewals)
            .map(need)
            .filter(|need| need.start < need.end)
            .collect()
    }

    pub(super) fn leaving(&self, term: Term) -> Vec<LeaseId> {
        self.holdings.under_notice(term).map(|lease| lease.id).collect()
    }

    /// Leased capacity that stands idle beside late requests, because the crowd has moved to other content.
    fn stale_capacity(&self, time: Time, hot: &Arc<Content>) -> f64 {
        let report = &self.watch.report;
        if report.late_bytes == 0 || report.leased_bytes as f64 >= STALE_SHARE * report.leased_capacity_bytes as f64 {
            return 0.0;
        }
        let (enough, mut best_share) = (STALE_SHARE * self.watch.share_of(hot), 0.0);
        for lease in self.holdings.serving_at(time) {
            best_share = self.watch.share_of(&lease.lot.content).max(best_share);
            if best_share >= enough {
                return 0.0;
            }
        }
        (self.holdings.capacity_at(time) - best_share * self.watch.load()).max(0.0)
    }

    /// The lot for a planned event, with the buyer's own forecast in place of a history.
    pub(super) fn event_need(&self, now: Time, terms: &Terms, event: &Crowd) -> Option<Need> {
        let content = Arc::new(Content::new(event.content(self.sizes.count()), &self.sizes));
        let (earliest, copy) = (now + terms.market.auction_time(), terms.market.upload.time_to_send(content.size));
        let (start, end) = (event.start.max(earliest + copy), event.end().min(terms.leaves));
        let crowd: Vec<_> =
            slice_times((start, end)).map(|time| event.load(time) * (1.0 + event.forecast_error)).collect();
        let ordinary = (self.watch.load() - event.load(now) * (1.0 + event.forecast_error)).max(0.0);
        let path: Vec<_> = crowd.iter().map(|load| load + ordinary).collect();
        let replaces = self.leaving(Term::Long);
        let peak = |loads: &[f64]| loads.iter().copied().fold(0.0, f64::max);
        (start < end && peak(&crowd) > 0.0).then(|| Need {
            trigger: if replaces.is_empty() { Trigger::PlannedEvent } else { Trigger::Notice },
            replaces,
            availability: event.availability.unwrap_or(terms.market.sla.availability),
            term: Term::Long,
            content,
            // A tick to spare, so that a slow message does not leave the start uncovered.
            copy_from: (start - copy - self.watch.tick).max(earliest),
            start,
            end,
            leased: self.holdings.capacity_at(end - Span(1)),
            evidence: Evidence::Declared {
                hot_share: peak(&crowd) / peak(&path),
                path,
                request_bytes: self.catalogue.request_bytes() as f64,
            },
        })
    }
}
