//! How long a crowd's lease is for.

use super::attempt::Attempt;
use super::look_back::{LIKELY_SITES, ListTrial};
use super::view::{FlowState, FlowView};
use crate::market::content::Content;
use crate::units::{Span, Time};

/// A lease is for this share of the time that its crowd has lasted.
const LENGTH_SHARE_OF_AGE: f64 = 0.5;
/// A lease should deliver this many times what is copied for it, or the copy would be most of its cost.
const DELIVERY_PER_COPY: f64 = 15.0;

/// When a lease that starts at a time should end. Ends lie on a grid, so that leases that are bought close together
/// renew together.
pub(super) fn end_of_lease(view: FlowView<'_>, start: Time, length: Span) -> Time {
    let step = view.terms.public.step();
    let part = view.market().lease_part();
    let (grid, offset) = if length >= part {
        (step.times((part.0 / step.0).max(1)), Span::ZERO)
    } else {
        // Half a tick after the buyer sees its load, so that a young crowd's renewal can wait for the latest news.
        (short_grid(length, step), Span(view.flow.monitor.tick().0 / 2))
    };
    let end = Time(((start + length - offset).0 + grid.0 / 2) / grid.0 * grid.0) + offset;
    end.max(start + Span(length.0 / 2)).min(view.terms.own.membership.end)
}

/// A whole number of steps, and at most half of a length that has two of them.
fn short_grid(length: Span, step: Span) -> Span {
    let mut grid = step;
    while grid.times(4) <= length {
        grid = grid.times(2);
    }
    grid
}

/// About how long to lease some content for. A young crowd may soon be gone, so its leases are short.
pub(super) fn length(view: FlowView<'_>, content: &Content, trial: Option<ListTrial>, attempt: Attempt) -> Span {
    let FlowState { monitor, idle_at, .. } = view.flow;
    let market = view.market();
    let shortest = view.terms.public.step().max(market.upload.time_to_send(content.size));

    let age = monitor.crowds.unusual_for(view.now).unwrap_or(view.now - *idle_at);
    let least_need = if monitor.crowds.is_overload_usual() { market.lease_part() } else { Span::ZERO };
    let need_life = (LENGTH_SHARE_OF_AGE * age.seconds()).max(least_need.seconds());
    let list_life = trial.filter(|_| content.is_pushed()).map_or(f64::INFINITY, ListTrial::life_seconds);
    let site_load = (monitor.needed_share() * monitor.load() / LIKELY_SITES).max(market.block.bytes_per_second());
    let to_repay_copy = DELIVERY_PER_COPY * content.size.0 as f64 / site_load;
    let wanted = Span((1e3 * need_life.min(list_life).max(to_repay_copy)) as u64);

    // Where nothing has been on offer, a short lease fits more calendars.
    let is_last_hope = attempt.retry == market.retries && attempt.empty_tries > 0;
    if is_last_hope { shortest } else { wanted.max(shortest) }.min(market.lease)
}
