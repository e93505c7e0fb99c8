//! How long a crowd's lease is for.

use super::attempt::Attempt;
use super::view::{FlowState, FlowView};
use crate::units::{Span, Time};

/// A lease's length has this many parts. Longer leases end where parts do, and a buyer looks back for one.
const LEASE_PARTS: u64 = 3;
/// A lease is for this share of the time that its crowd has lasted.
const LENGTH_SHARE_OF_AGE: f64 = 0.5;
/// A lease should deliver this many times what is copied for it, or the copy would be most of its cost.
const DELIVERY_PER_COPY: f64 = 5.0;
/// A shortfall is taken to be spread over this many sites, each of which needs a copy or a cache of its own.
pub(super) const LIKELY_SITES: f64 = 2.0;

/// One of the parts of the longest lease.
pub(super) fn lease_part(lease: Span) -> Span {
    Span(lease.0 / LEASE_PARTS)
}

/// When a short-term lease that starts at a time should end. A young crowd may soon be gone, so its leases are short.
///
/// Ends lie on a grid, so that leases that are bought close together renew together.
pub(super) fn end_of_lease(view: FlowView<'_>, start: Time, copy_time: Span, attempt: Attempt) -> Time {
    let length = length(view, copy_time, attempt);
    let part = lease_part(view.market().lease);
    let mut grid = view.terms.public.step();
    while grid.times(4) <= length {
        grid = grid.times(2);
    }
    let grid = if length >= part { part } else { grid }.0.max(1);
    Time(((start + length).0 + grid / 2) / grid * grid).min(view.terms.own.membership.end)
}

fn length(view: FlowView<'_>, copy_time: Span, attempt: Attempt) -> Span {
    let FlowState { monitor, idle_at, .. } = view.flow;
    let market = view.market();
    let shortest = view.terms.public.step().max(monitor.tick().times(2)).max(copy_time);

    let age = monitor.crowds.unusual_for(view.now).unwrap_or(view.now - *idle_at);
    let site_load = (monitor.needed_share() * monitor.load() / LIKELY_SITES).max(market.block.bytes_per_second());
    let to_repay_copy = DELIVERY_PER_COPY * copy_time.0 as f64 * market.upload.bytes_per_second() / site_load;
    let wanted = Span((LENGTH_SHARE_OF_AGE * age.0 as f64).max(to_repay_copy) as u64);

    // Where nothing has been on offer, a short lease fits more calendars.
    let is_last_hope = attempt.retry == market.retries && attempt.empty_tries > 0;
    if is_last_hope { shortest } else { wanted.max(shortest) }.min(market.lease)
}
