//! Finding what a desk lacks: the content, the period and the evidence of a lot.

use std::sync::Arc;

use super::Terms;
use super::desk::Desk;
use crate::delivery::Content;
use crate::economics::prediction::{Evidence, Outlook, Seen, Tally, slice_times};
use crate::journal::{Term, Trigger};
use crate::scenario::Crowd;
use crate::units::{LeaseId, Span, Time};

/// Copying a hot set may take this part of a lease's length.
const LEASE_PARTS_FOR_COPY: u64 = 10;
/// Leases end on a grid of this many steps per lease, so that those bought close together renew together.
const END_STEPS: u64 = 3;
/// A hot set covers this much more of the traffic than leases must carry, since tomorrow's requests differ.
const COVERAGE_MARGIN: f64 = 0.25;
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
    pub on_time_share: f64,
}

impl Desk {
    /// Lots that might be worth calling for the load at hand: one for at once, and one for each lease about to end.
    pub(super) fn crowd_needs(&self, now: Time, terms: &Terms, is_last_retry: bool) -> Vec<Need> {
        if self.holdings.is_empty() && self.watch.is_waiting_to_see() {
            return Vec::new();
        }
        let market = &terms.market;
        let (earliest, longest_copy) = (now + market.auction_time(), Span(market.lease.0 / LEASE_PARTS_FOR_COPY));
        // A renewal that waited for the next tick would leave no time for retries and the copy.
        let horizon =
            earliest + self.watch.tick + market.auction_time().times(u64::from(market.retries)) + longest_copy;
        let worst = self.watch.worst_case();
        let least_leased = [earliest]
            .into_iter()
            .chain(self.holdings.ends_between(earliest, horizon))
            .map(|time| self.holdings.capacity_at(time));
        let leased = if self.watch.report.late_bytes > 0 { 0.0 } else { least_leased.fold(f64::INFINITY, f64::min) };
        if self.position(terms, leased).block_values(&worst, market.lease, terms.pricing.alpha, 1).is_empty() {
            return Vec::new();
        }
        let tally = Tally::new(self.watch.batches());
        // While requests are late, a small set that arrives soon is worth more than a complete one.
        let time_to_copy =
            if self.watch.report.late_bytes > 0 { longest_copy.min(Span(self.watch.tick.0 / 2)) } else { longest_copy };
        let hot = self.hot_set(&tally, &worst, market.upload.bytes_in(time_to_copy), market.hot_set);
        if hot.is_empty() {
            return Vec::new();
        }
        let content = Arc::new(Content::new(hot.iter().map(|seen| seen.object), &self.sizes));
        let history = tally.history(hot, self.watch.as_of, self.watch.tick, self.sizes.count(), market.similar_ids);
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
            on_time_share: market.sla.on_time_share,
            content: content.clone(),
            copy_from: start - copy,
            start,
            end: Time(((start + length).0 + step / 2) / step * step).min(terms.leaves),
            evidence: Evidence::History(history.clone()),
            // Capacity that is bought already and starts soon is waited for.
            leased: self
                .usable_capacity(start, &content)
                .max(self.holdings.capacity_at(start + longest_copy) - self.stale_capacity(start, &content)),
        };
        [(earliest + copy, at_once)]
            .into_iter()
            .chain(renewals)
            .map(need)
            .filter(|need| need.start < need.end)
            .collect()
    }

    /// The fewest objects that draw enough of the traffic, within the limits on their number and size.
    fn hot_set(&self, tally: &Tally<'_>, worst: &Outlook, mut room: u64, most: u32) -> Vec<Seen> {
        let to_lease = 1.0 - self.watch.own_capacity() / (worst.mean_load() + 3.0 * worst.spread);
        let mut wanted =
            (to_lease.max(0.0) + COVERAGE_MARGIN) * tally.objects.iter().map(|seen| seen.bytes).sum::<f64>();
        let mut hot = Vec::new();
        for seen in tally.objects.iter().filter(|seen| seen.bytes > 0.0 && !self.membership.is_restricted(seen.object))
        {
            let size = self.sizes.of(seen.object);
            if wanted <= 0.0 || hot.len() == most as usize {
                break;
            }
            if size <= room || hot.is_empty() {
                (room, wanted) = (room.saturating_sub(size), wanted - seen.bytes);
                hot.push(*seen);
            }
        }
        hot
    }

    pub(super) fn leaving(&self, term: Term) -> Vec<LeaseId> {
        self.holdings.under_notice(term).map(|lease| lease.id).collect()
    }

    fn usable_capacity(&self, time: Time, hot: &Content) -> f64 {
        self.holdings.capacity_at(time) - self.stale_capacity(time, hot)
    }

    /// Leased capacity that stands idle beside late requests, because the crowd has moved to other content.
    fn stale_capacity(&self, time: Time, hot: &Content) -> f64 {
        let report = &self.watch.report;
        if report.late_bytes == 0 || report.leased_bytes as f64 >= STALE_SHARE * report.leased_capacity_bytes as f64 {
            return 0.0;
        }
        let best_share =
            self.holdings.serving_at(time).map(|lease| self.watch.share_of(&lease.lot.content)).fold(0.0, f64::max);
        if best_share >= STALE_SHARE * self.watch.share_of(hot) {
            return 0.0;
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
            on_time_share: event.on_time_share.unwrap_or(terms.market.sla.on_time_share),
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
