//! The order of eviction for LRU and FIFO, worked out in bulk.
//!
//! A linked list waits for memory at every link. Here a use is only appended to a log, and the log is put in order
//! once the earlier order has run out, which touches nothing but the states.

use super::sizes::SlotSizes;
use super::state::{CACHED, SEEN, USED};

/// The cached slots in order of eviction: first those in `ordered`, then those in `recent`.
#[derive(Clone, Default)]
pub(super) struct EvictionQueue {
    /// Slots with their sizes, the next to go last. An entry counts only while its slot is `CACHED`.
    ordered: Vec<(u32, u64)>,
    /// Uses since `ordered` was built, from the oldest. The last entry of a `USED` slot counts.
    recent: Vec<u32>,
}

impl EvictionQueue {
    /// Makes a slot the last to go, if it is in the cache.
    #[inline(always)]
    pub fn put_last(&mut self, slot: u32, states: &mut [u8], sizes: &mut SlotSizes) {
        let state = &mut states[slot as usize];
        let is_cached = *state >= CACHED;
        // Pushing always, and taking it back for a slot that is not cached, leaves no branch to mispredict.
        *state = std::hint::select_unpredictable(is_cached, USED, *state);
        self.recent.push(slot);
        self.recent.truncate(self.recent.len() - usize::from(!is_cached));

        if self.recent.len() > 2 * states.len() {
            self.rebuild(states, sizes);
        }
    }

    /// Makes a `CACHED` slot the next to go.
    pub fn put_first(&mut self, slot: u32, states: &mut [u8], sizes: &mut SlotSizes) {
        self.ordered.push((slot, sizes.get(slot)));
        if self.ordered.len() > 2 * states.len() {
            self.rebuild(states, sizes);
        }
    }

    /// Up to `count` of the slots that [`Self::pop`] will look at next.
    pub fn peek(&self, count: usize) -> impl Iterator<Item = u32> {
        self.ordered.iter().rev().take(count).map(|(slot, _)| *slot)
    }

    /// Removes the next slot to go, and returns it with its size. The cache must not be empty.
    #[inline(always)]
    pub fn pop(&mut self, states: &mut [u8], sizes: &mut SlotSizes) -> (u32, u64) {
        loop {
            match self.ordered.pop() {
                Some((slot, size)) if states[slot as usize] == CACHED => return (slot, size),
                Some(_) => {}
                None => self.rebuild(states, sizes),
            }
        }
    }

    /// Merges `recent` into `ordered`, leaving one entry for each cached slot, and each such slot `CACHED`.
    #[cold]
    fn rebuild(&mut self, states: &mut [u8], sizes: &mut SlotSizes) {
        let sizes = sizes.flush();
        let mut unused: Vec<_> = self.ordered.drain(..).rev().map(|(slot, _)| slot).collect();
        keep_first_entries(&mut unused, states, CACHED, SEEN);
        self.recent.reverse();
        keep_first_entries(&mut self.recent, states, USED, CACHED);
        for &slot in &unused {
            states[slot as usize] = CACHED;
        }

        let last_to_go_first = self.recent.drain(..).chain(unused.into_iter().rev());
        self.ordered.extend(last_to_go_first.map(|slot| (slot, sizes[slot as usize])));
    }
}

/// Keeps the first entry of each slot that is in the state `from`, and puts the slot in the state `to`. It has no
/// branch to mispredict.
fn keep_first_entries(slots: &mut Vec<u32>, states: &mut [u8], from: u8, to: u8) {
    let mut kept = 0;
    for index in 0..slots.len() {
        let slot = slots[index];
        let state = &mut states[slot as usize];
        slots[kept] = slot;
        kept += usize::from(*state == from);
        *state = std::hint::select_unpredictable(*state == from, to, *state);
    }
    slots.truncate(kept);
}
