//! Deciding to leave a lease early.

use super::calendar::Calendar;
use super::prices::PriceSchedule;
use super::site::Site;
use crate::economics::bid;
use crate::economics::costs::Costs;
use crate::journal::Departure;
use crate::market::lease::{Lease, MIN_STEPS_TO_HAND_OVER};
use crate::terms::Rules;
use crate::units::{Span, Time};

/// What a seller judges its running leases by, at the end of a tick.
pub(super) struct Review<'a> {
    pub now: Time,
    pub step: Span,
    pub has_left_market: bool,
    pub prices: &'a PriceSchedule,
    pub sites: &'a [Site],
    pub calendar: &'a Calendar,
}

impl Review<'_> {
    /// Why the seller would rather pay the break fee than serve the rest of a lease, if it would.
    pub fn reason_to_leave(&self, lease: &Lease) -> Option<Departure> {
        let time_left = lease.end - self.now.max(lease.lot.start);
        if time_left < self.step.times(MIN_STEPS_TO_HAND_OVER) {
            return None;
        }
        if self.has_left_market {
            return Some(Departure::LeavingMarket);
        }
        let costs = self.costs_of_staying(lease, time_left)?;
        // Leaving forgoes the rest of the payment, and costs the break fee on top.
        let unpaid = lease.unserved_payment(self.now);
        let cost_of_leaving = (unpaid + lease.lot.sla.break_fee_on(unpaid)).dollars();
        let new_ask = bid::raw_ask(&costs, Rules::Corrected, self.prices.current.psi);
        if costs.displaced_egress > 0.0 && bid::break_even(&costs) > cost_of_leaving {
            Some(Departure::Unprofitable)
        } else if self.prices.has_changed_since(lease.id) && new_ask > cost_of_leaving {
            Some(Departure::PriceChange)
        } else {
            None
        }
    }

    /// The copy is sunk, so only serving and what it displaces count.
    fn costs_of_staying(&self, lease: &Lease, time_left: Span) -> Option<Costs> {
        let lot = &lease.lot;
        let promise = self.calendar.get(lease.auction)?;
        let share_left = time_left.seconds() / lot.duration().seconds();
        let mut costs = Costs {
            serving: promise.costs.serving * share_left,
            fees: promise.costs.fees * share_left,
            ..Costs::default()
        };
        if lot.start <= self.now {
            for (site, blocks) in promise.sites_used() {
                costs.displaced_egress +=
                    self.sites[site].displacement_rate(lot.block.times(blocks).0, self.step) * time_left.seconds();
            }
        }
        Some(costs)
    }
}
