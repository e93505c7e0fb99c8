//! How long a crowd's lease is for.

use super::attempt::Attempt;
use super::look_back::ListTrial;
use super::needs::CrowdContent;
use super::view::{FlowState, FlowView};
use crate::units::{Span, Time};

/// A lease's length has this many parts. Longer leases end where parts do, and a buyer looks back for one.
const LEASE_PARTS: u64 = 3;
/// A lease is for this share of the time that its crowd has lasted.
const LENGTH_SHARE_OF_AGE: f64 = 0.5;
/// A lease should deliver this many times what is copied for it, or the copy would be most of its cost.
const DELIVERY_PER_COPY: f64 = 15.0;
/// A shortfall is taken to be spread over this many sites, each of which needs a copy or a cache of its own.
pub(super) const LIKELY_SITES: f64 = 2.0;

/// One of the parts of the longest lease.
pub(super) fn lease_part(lease: Span) -> Span {
    Span(lease.0 / LEASE_PARTS)
}

/// When a crowd's lease that starts at a time should end. A young crowd may soon be gone, so its leases are short.
///
/// Ends lie on a grid, so that leases that are bought close together renew together. The grid is half a tick after the
/// buyer sees its load, so that a renewal can wait for the latest news.
pub(super) fn end_of_lease(view: FlowView<'_>, start: Time, crowd: &CrowdContent, attempt: Attempt) -> Time {
    let length = length(view, crowd, attempt);
    let grid = grid_for(length, view.terms.public.step(), lease_part(view.market().lease)).0;
    let offset = Span(view.flow.monitor.tick().0 / 2);
    let end = Time(((start + length - offset).0 + grid / 2) / grid * grid) + offset;
    end.max(start + Span(length.0 / 2)).min(view.terms.own.membership.end)
}

/// A whole number of steps: one `part` for a lease that long, and otherwise at most half of its length.
fn grid_for(length: Span, step: Span, part: Span) -> Span {
    if length >= part {
        return step.times((part.0 / step.0).max(1));
    }
    let mut grid = step;
    while grid.times(4) <= length {
        grid = grid.times(2);
    }
    grid
}

fn length(view: FlowView<'_>, crowd: &CrowdContent, attempt: Attempt) -> Span {
    let FlowState { monitor, idle_at, .. } = view.flow;
    let market = view.market();
    let shortest = view.terms.public.step().max(market.upload.time_to_send(crowd.content.size));

    let age = monitor.crowds.unusual_for(view.now).unwrap_or(view.now - *idle_at);
    let site_load = (monitor.needed_share() * monitor.load() / LIKELY_SITES).max(market.block.bytes_per_second());
    let to_repay_copy = DELIVERY_PER_COPY * crowd.content.size.0 as f64 / site_load;
    let list_life = crowd.trial.filter(|_| crowd.content.is_pushed()).map_or(f64::INFINITY, ListTrial::life_seconds);
    let wanted = Span((1e3 * (LENGTH_SHARE_OF_AGE * age.seconds()).min(list_life).max(to_repay_copy)) as u64);

    // Where nothing has been on offer, a short lease fits more calendars.
    let is_last_hope = attempt.retry == market.retries && attempt.empty_tries > 0;
    if is_last_hope { shortest } else { wanted.max(shortest) }.min(market.lease)
}
