//! Letting go of a lease that prevents no lateness, where its break fee costs less than keeping it.

use super::agenda::Agenda;
use super::view::{AllTerms, FlowState, FlowView};
use crate::market::lease::Lease;
use crate::units::{LeaseId, Span, Time};

/// The load must have been low for this many steps, so that a dip or a gap in the data costs no lease.
const QUIET_STEPS: u64 = 2;

/// Releases the leases that are not worth keeping, from the dearest.
pub(super) fn release(flow: &mut FlowState, now: Time, terms: &AllTerms, agenda: &Agenda) {
    if flow.holdings.is_empty() || flow.monitor.is_late() {
        return;
    }
    while let Some(lease) = dearest_idle_lease(FlowView { now, terms, flow }, agenda) {
        flow.holdings.release(lease, now);
    }
}

fn dearest_idle_lease(view: FlowView<'_>, agenda: &Agenda) -> Option<LeaseId> {
    let FlowState { monitor, holdings, .. } = view.flow;
    let step = view.terms.public.step();
    let highest_load = monitor.worst_case().highest_load().max(monitor.peak_load(step.times(QUIET_STEPS)));
    let shortfall = highest_load - monitor.own_capacity();

    let is_idle = |lease: &&Lease| {
        // Only the leases that last as long as it does can take its place.
        let others = view.flow.relief_at(lease.end - Span(1)).min(view.flow.relief_at(view.now));
        lease.end - view.now > step
            && shortfall <= (others - holdings.capacity_of(lease.id)).max(0.0)
            && !agenda.expects_more_than_at(monitor.as_of() - monitor.tick(), lease.end)
            && saving_by_leaving(view, lease) > 0.0
    };
    let price = |lease: &Lease| lease.payment.dollars() / (lease.lot.block_bytes() * f64::from(lease.blocks));
    let dearest =
        holdings.serving_at(view.now).filter(is_idle).max_by(|one, other| price(one).total_cmp(&price(other)));
    dearest.map(|lease| lease.id)
}

/// Dollars: the payment for the time left, less the break fee and what it would cost to serve its traffic at home.
fn saving_by_leaving(view: FlowView<'_>, lease: &Lease) -> f64 {
    let FlowState { monitor, holdings, .. } = view.flow;
    let capacity = holdings.capacity_of(lease.id);
    let other_capacity = holdings.capacity_at(view.now) - capacity;
    let coming_home = (monitor.per_second(monitor.report().leased_bytes) - other_capacity).clamp(0.0, capacity);
    let position = view.position(0.0);
    let extra_cost = coming_home * (lease.end - view.now).seconds() * (position.own_cost - position.fee);

    let refund = lease.unserved_payment(view.now);
    (refund - lease.lot.sla.break_fee_on(refund)).dollars() - extra_cost
}
