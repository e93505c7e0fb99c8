//! Deciding to leave a lease early.

use super::Seller;
use crate::economics::bidding::Costs;
use crate::journal::Departure;
use crate::market::lot::Lease;
use crate::market::{Address, Message, Outbox};
use crate::terms::Rules;
use crate::units::{Span, Time};

/// With less of a lease left than this, no successor would come in time to matter.
const MIN_TICKS_LEFT: u64 = 4;

impl Seller {
    /// Takes up new prices, and gives notice on the leases that it would rather pay to leave.
    ///
    /// A notice is repeated each tick until the clearing house's copy of the lease shows it.
    pub(super) fn review(&mut self, now: Time, out: &mut Outbox) {
        for change in self.price_changes.extract_if(.., |change| change.at <= now) {
            self.pricing.psi = change.psi;
            self.repriced_up_to = self.leases.keys().last().copied();
        }
        self.leases.retain(|_, lease| lease.end > now);
        for lease in self.leases.values().filter(|lease| lease.notice.is_none() && lease.end == lease.lot.end) {
            if let Some(reason) = self.reason_to_leave(now, lease) {
                out.send(
                    Address::ClearingHouse,
                    Message::Notice { lot: lease.lot.id.clone(), lease: lease.id, reason },
                );
            }
        }
    }

    fn reason_to_leave(&self, now: Time, lease: &Lease) -> Option<Departure> {
        let left = lease.end - now.max(lease.lot.start);
        if left < self.tick.times(MIN_TICKS_LEFT) {
            return None;
        }
        if self.has_left(now) {
            return Some(Departure::LeavingMarket);
        }
        let costs = self.costs_of_staying(now, lease, left)?;
        let unpaid = lease.unserved_payment(now);
        // Leaving forgoes the rest of the payment, and costs the break fee on top.
        let worth_staying_up_to = (unpaid + lease.lot.sla.break_fee_on(unpaid)).dollars();
        let was_repriced = self.repriced_up_to.is_some_and(|last| lease.id <= last);
        if costs.break_even() > worth_staying_up_to && costs.displaced_egress > 0.0 {
            Some(Departure::Unprofitable)
        } else {
            (was_repriced && costs.raw_ask(Rules::Corrected, self.pricing.psi) > worth_staying_up_to)
                .then_some(Departure::PriceChange)
        }
    }

    /// The copy is sunk, so only serving and what it displaces count.
    fn costs_of_staying(&self, now: Time, lease: &Lease, left: Span) -> Option<Costs> {
        let (lot, promise) = (&lease.lot, self.calendar.get(lease.auction)?);
        let share = left.seconds() / lot.duration().seconds();
        let mut costs =
            Costs { delivery: promise.costs.delivery * share, fees: promise.costs.fees * share, ..Costs::default() };
        for (index, blocks) in
            promise.blocks_by_site.iter().enumerate().filter(|(_, blocks)| **blocks > 0 && lot.start <= now)
        {
            costs.displaced_egress += self.sites[index].displacement_rate(lot.block.times(*blocks).0) * left.seconds();
        }
        Some(costs)
    }
}
