//! Letting a lease go, but only once the traffic can do without it.

use super::agenda::Agenda;
use super::holdings::Holdings;
use super::needs;
use super::view::{AllTerms, FlowState, FlowView};
use crate::economics::prediction::Outlook;
use crate::journal::Term;
use crate::market::lot::Lot;
use crate::units::Time;

/// A lease under notice can go once the lateness expected without it is under this share of a block.
const TOLERATED_BLOCKS: f64 = 0.25;

/// Lets go of the leases that a lot replaces, if all its blocks are signed.
pub(super) fn release_replaced(holdings: &mut Holdings, now: Time, lot: &Lot) {
    if holdings.blocks_from(&lot.id) != lot.blocks {
        return;
    }
    // The lot was sized to add to other leases, so those must be serving too.
    let at = holdings.first_time_with(lot.leased_already, lot.ready_by(now), &lot.id);
    for lease in &lot.replaces {
        holdings.release(*lease, at);
    }
}

/// Lets go of the leases under notice that need no successor, or have enough of them.
pub(super) fn release_unneeded(flow: &mut FlowState, now: Time, terms: &AllTerms, agenda: &Agenda) {
    for term in [Term::Short, Term::Long] {
        let leaving: Vec<_> = flow.holdings.under_notice(term).collect();
        if leaving.is_empty() {
            continue;
        }
        let at = flow.holdings.successors_ready_at(now, now + terms.public.market.lease);
        let view = FlowView { now, terms, flow };
        let is_load_covered = is_covered(view, flow.monitor.worst_case(), flow.relief_at(at));
        if is_load_covered && (term == Term::Short || are_events_covered(view, agenda)) {
            for lease in leaving {
                flow.holdings.release(lease, at);
            }
        }
    }
}

fn are_events_covered(view: FlowView<'_>, agenda: &Agenda) -> bool {
    let events = agenda.events_known_at(view.flow.monitor.as_of());
    let mut needs = events.filter_map(|event| needs::for_event(view, event));
    needs.all(|need| is_covered(view, &view.outlook(&need.evidence, need.period()), need.leased))
}

fn is_covered(view: FlowView<'_>, outlook: &Outlook, leased: f64) -> bool {
    let position = view.position(leased);
    position.service(outlook, 0).late < TOLERATED_BLOCKS * position.block
}
