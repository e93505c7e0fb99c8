//! The invitations that a seller has yet to answer.
//!
//! A bid holds capacity. If the first of several invitations were given all of it, whoever came first would get all
//! that is scarce. So those that come at one moment are answered together, and share each site.

use std::sync::Arc;

use crate::market::address::Address;
use crate::market::lot::Lot;
use crate::market::message::Permit;
use crate::units::{AuctionId, Name, Span, Time};

/// One scheduler's invitation to bid.
pub(super) struct Invitation {
    pub from: Address,
    pub lot: Arc<Lot>,
    pub auction: AuctionId,
    pub permits: Vec<Permit>,
    pub deadline: Time,
}

/// The invitations of one moment.
#[derive(Default)]
pub(super) struct Invitations {
    waiting: Vec<Invitation>,
    since: Time,
}

impl Invitations {
    pub fn add(&mut self, now: Time, invitation: Invitation) {
        self.waiting.push(invitation);
        self.since = now;
    }

    pub fn next_wake(&self) -> Option<Time> {
        (!self.waiting.is_empty()).then_some(self.since)
    }

    /// The smallest lot goes first, so that what it leaves of its share goes to the others.
    pub fn take_smallest(&mut self) -> Option<Invitation> {
        let egress = |index: &usize| self.waiting[*index].lot.block.times(self.waiting[*index].lot.blocks);
        let index = (0..self.waiting.len()).min_by_key(egress)?;
        Some(self.waiting.remove(index))
    }

    /// How many of those that are still waiting could use a site at the same time as a lot.
    pub fn rivals_for(&self, site: &Name, lot: &Lot) -> u32 {
        let is_rival = |other: &&Invitation| {
            Span::overlap(other.lot.period(), lot.period()) > Span::ZERO
                && other.permits.iter().any(|permit| permit.site == *site)
        };
        self.waiting.iter().filter(is_rival).count() as u32
    }
}
