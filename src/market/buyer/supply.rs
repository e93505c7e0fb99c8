//! What an auction with unfilled blocks has shown of the market's supply.

use super::attempt::small_block;
use crate::terms::{MarketTerms, PublicTerms};
use crate::units::{Span, Time};

/// Why no more blocks could be had.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shortage {
    /// More were on offer, above a reserve of so many dollars per byte.
    Outpriced(f64),
    SoldOut,
}

/// The point at which the supply last ran out.
///
/// It says nothing against the blocks before that point, so a buyer still renews what it has.
#[derive(Default)]
pub(super) struct SupplyLimit {
    shortage: Option<Shortage>,
    /// The bytes per second that the buyer had leased by then.
    capacity: f64,
    until: Time,
    /// Doubles with each round that fails at the same point.
    memory: Span,
}

impl SupplyLimit {
    /// `capacity` is all that is leased for the start of the lot, with its own awards.
    pub fn record(&mut self, now: Time, terms: &PublicTerms, shortage: Shortage, capacity: f64, is_last_try: bool) {
        let is_same_point = (capacity - self.capacity).abs() < tolerance(&terms.market);
        let max_memory = terms.market.lease_part().max(terms.step());
        let mut memory = if is_same_point { self.memory.max(terms.step()) } else { terms.step() };
        if is_last_try && is_same_point {
            memory = memory.times(2).min(max_memory);
        }
        *self = Self { shortage: Some(shortage), capacity, until: now + memory, memory };
    }

    /// A lot that was filled up to this `capacity` may show that the limit has gone.
    pub fn record_filled(&mut self, capacity: f64) {
        if capacity > self.capacity {
            *self = Self::default();
        }
    }

    /// The bytes per second that could be had, when the supply last ran out, beside leases of this `capacity`.
    pub fn likely_room(&self, capacity: f64) -> f64 {
        if self.shortage.is_some() { (self.capacity - capacity).max(0.0) } else { f64::INFINITY }
    }

    /// What stands in the way of one more block, beside leases of this `capacity`.
    pub fn shortage(&self, now: Time, market: &MarketTerms, capacity: f64) -> Option<Shortage> {
        self.shortage.filter(|_| now < self.until && capacity + tolerance(market) > self.capacity)
    }
}

/// Capacities that differ by less than this many bytes per second count as the same.
fn tolerance(market: &MarketTerms) -> f64 {
    small_block(market).bytes_per_second() / 2.0
}
