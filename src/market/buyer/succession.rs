//! Renegotiation: finding a successor for a lease, and only then letting the lease go.

use super::Terms;
use super::desk::Desk;
use super::needs::Need;
use crate::economics::prediction::{Evidence, Tally};
use crate::journal::{Term, Trigger};
use crate::market::lot::{Lease, Lot};
use crate::units::Time;

/// A lease under notice can go once the lateness expected without it is under this share of a block.
const TOLERATED_BLOCKS: f64 = 0.25;
/// With less of a lease left than this, changing seller is not worth an auction.
const MIN_TICKS_LEFT: u64 = 4;

impl Desk {
    /// The rest of a running lease as one lot, to see whether a newcomer will do it for less.
    pub(super) fn challenge_need(&self, now: Time, terms: &Terms, lease: &Lease) -> Option<Need> {
        let (market, old) = (&terms.market, &lease.lot);
        let copy = market.upload.time_to_send(old.content.size);
        let start = old.start.max(now + market.auction_time() + copy);
        if lease.end - start < self.watch.tick.times(MIN_TICKS_LEFT) {
            return None;
        }
        let evidence = if old.start > now {
            old.evidence.clone()
        } else {
            let tally = Tally::new(self.watch.batches(), self.sizes.count());
            let seen = old.content.objects.iter().filter_map(|(object, _)| tally.seen(*object)).collect();
            Evidence::History(
                tally.history(seen, self.watch.as_of, self.watch.tick, self.sizes.count(), market.similar_ids).into(),
            )
        };
        Some(Need {
            trigger: Trigger::CheaperSeller,
            term: old.term,
            content: old.content.clone(),
            copy_from: start - copy,
            start,
            end: lease.end,
            evidence,
            leased: self.holdings.capacity_at(start) - self.holdings.capacity_of(lease.id),
            replaces: vec![lease.id],
            availability: old.sla.availability,
        })
    }

    /// Lets go of the leases that a lot replaces, if all its blocks are signed.
    pub(super) fn release_replaced(&mut self, now: Time, lot: &Lot) {
        if self.holdings.blocks_from(&lot.id) == lot.blocks {
            // Signed by now, its copy is done by then, however late the award came.
            let ready = lot.start.max(now + lot.upload.time_to_send(lot.content.size));
            let ready = self.holdings.first_time_with(lot.leased_already, ready, &lot.id);
            lot.replaces.iter().for_each(|lease| self.holdings.release(*lease, ready));
        }
    }

    /// Lets go of the leases under notice that need no successor, or have enough of them.
    pub(super) fn release_unneeded(&mut self, now: Time, terms: &Terms) {
        for term in [Term::Short, Term::Long] {
            let leaving = self.leaving(term);
            let at = self.holdings.all_ready_at(now, now + terms.market.lease);
            if !leaving.is_empty() && self.can_do_without_notices(now, at, term, terms) {
                leaving.into_iter().for_each(|lease| self.holdings.release(lease, at));
            }
        }
    }

    fn can_do_without_notices(&self, now: Time, at: Time, term: Term, terms: &Terms) -> bool {
        let is_covered = |outlook, leased| {
            let position = self.position(terms, leased);
            position.service(&outlook, 0).late < TOLERATED_BLOCKS * position.block
        };
        let mut events =
            self.events().filter(|_| term == Term::Long).filter_map(|event| self.event_need(now, terms, event));
        is_covered(self.watch.worst_case(), self.holdings.capacity_at(at))
            && events.all(|need| is_covered(terms.outlook(&need.evidence, (need.start, need.end)), need.leased))
    }
}
