//! One try at a goal, and how the lot is changed for the next when blocks go unfilled.

use super::agenda::Goal;
use crate::market::message::Closing;
use crate::terms::{MarketTerms, Payment};
use crate::units::{Rate, Time};

/// A late retry cuts each block into this many, to buy the room that sellers have left beside whole blocks.
const SMALL_BLOCKS_IN_A_BLOCK: u64 = 8;

/// Which of a crowd's needs a lot is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    AtOnce,
    /// To follow the leases that end at this time.
    Renewal(Time),
}

/// A round is a first try and its retries.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub goal: Goal,
    pub retry: u32,
    /// Set once it has been called, so that its retries keep to the same need.
    pub slot: Option<Slot>,
    /// The same sellers turned the last reserve down, so only a higher one is worth calling.
    pub must_raise: bool,
    pub has_small_blocks: bool,
    /// The tries that found nothing on offer, perhaps because sellers lack the storage or the time.
    pub empty_tries: u32,
}

/// How a try that left blocks unfilled went.
pub(super) struct Shortfall {
    pub closing: Closing,
    /// Whether the next try will reach more sellers.
    pub can_widen: bool,
    /// Whether the flow has any lease, which shows that sellers can take lots like this one.
    pub has_leases: bool,
}

impl Attempt {
    pub fn first(goal: Goal) -> Self {
        Self { goal, retry: 0, slot: None, must_raise: false, has_small_blocks: false, empty_tries: 0 }
    }

    pub fn block(self, market: &MarketTerms) -> Rate {
        if self.has_small_blocks { small_block(market) } else { market.block }
    }

    /// The try to follow this one, unless none is left or could do better.
    pub fn next(self, market: &MarketTerms, Shortfall { closing, can_widen, has_leases }: Shortfall) -> Option<Self> {
        let was_all_sold = !closing.was_outpriced && !closing.was_cut_short;
        let is_sold_out = was_all_sold && has_leases && !can_widen;
        if self.retry >= market.retries || (is_sold_out && self.has_small_blocks) {
            return None;
        }
        let retry = self.retry + 1;
        let wants_small_blocks = is_sold_out || (retry == market.retries && !closing.was_cut_short);
        // The published payment sells one block to a seller, so smaller blocks would buy less.
        let has_small_blocks = self.has_small_blocks || (wants_small_blocks && market.payment() == Payment::Vcg);
        Some(Self {
            retry,
            must_raise: closing.was_outpriced && !can_widen && has_small_blocks == self.has_small_blocks,
            has_small_blocks,
            empty_tries: self.empty_tries + u32::from(was_all_sold && !has_leases),
            ..self
        })
    }
}

/// The least that a buyer calls for.
pub(super) fn small_block(market: &MarketTerms) -> Rate {
    Rate(market.block.0.div_ceil(SMALL_BLOCKS_IN_A_BLOCK))
}
