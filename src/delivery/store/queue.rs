//! The order of eviction for LRU and FIFO, worked out in bulk.
//!
//! A linked list waits for memory at every link. Here a use is only noted, and the notes are put in order once the
//! earlier order has run out, which touches nothing but the states.

use super::{CACHED, Sizes, USED};

/// A state that slots have only while the order is being worked out.
const SEEN: u8 = u8::MAX;

#[derive(Clone, Default)]
pub(super) struct Queue {
    /// Slots with their sizes, the next to go last. An entry counts only while its slot is `CACHED`.
    due: Vec<(u32, u64)>,
    /// Uses since `due` was made, from the oldest. The last entry of a `USED` slot counts.
    notes: Vec<u32>,
}

impl Queue {
    /// Makes a slot the last to go, if it is in the cache.
    #[inline(always)]
    pub fn note(&mut self, slot: u32, states: &mut [u8], sizes: &mut Sizes) {
        let state = &mut states[slot as usize];
        let is_cached = *state >= CACHED;
        *state = std::hint::select_unpredictable(is_cached, USED, *state);
        self.notes.push(slot);
        self.notes.truncate(self.notes.len() - usize::from(!is_cached));
        if self.notes.len() > 2 * states.len() {
            self.settle(states, sizes);
        }
    }

    /// Makes a `CACHED` slot the next to go.
    pub fn put_first(&mut self, slot: u32, states: &mut [u8], sizes: &mut Sizes) {
        self.due.push((slot, sizes.of(slot)));
        if self.due.len() > 2 * states.len() {
            self.settle(states, sizes);
        }
    }

    pub fn next_due(&self, most: usize) -> impl Iterator<Item = u32> {
        self.due.iter().rev().take(most).map(|(slot, _)| *slot)
    }

    /// The next slot to go, and its size. The cache must not be empty.
    #[inline(always)]
    pub fn take(&mut self, states: &mut [u8], sizes: &mut Sizes) -> (u32, u64) {
        loop {
            match self.due.pop() {
                Some((slot, size)) if states[slot as usize] == CACHED => return (slot, size),
                Some(_) => {}
                None => self.settle(states, sizes),
            }
        }
    }

    #[cold]
    fn settle(&mut self, states: &mut [u8], sizes: &mut Sizes) {
        let sizes = sizes.by_slot();
        let mut still_due: Vec<_> = self.due.drain(..).rev().map(|(slot, _)| slot).collect();
        keep_first(&mut still_due, states, CACHED, SEEN);
        self.notes.reverse();
        keep_first(&mut self.notes, states, USED, CACHED);
        still_due.iter().for_each(|slot| states[*slot as usize] = CACHED);
        self.due
            .extend(self.notes.drain(..).chain(still_due.into_iter().rev()).map(|slot| (slot, sizes[slot as usize])));
    }
}

/// Keeps the first entry of each slot that is in one state, and puts the slot in another. It has no branch to mispredict.
fn keep_first(slots: &mut Vec<u32>, states: &mut [u8], from: u8, to: u8) {
    let mut kept = 0;
    for index in 0..slots.len() {
        let (slot, state) = (slots[index], &mut states[slots[index] as usize]);
        slots[kept] = slot;
        kept += usize::from(*state == from);
        *state = std::hint::select_unpredictable(*state == from, to, *state);
    }
    slots.truncate(kept);
}
