//! The size that each slot came in with.

const MAX_PENDING: usize = 1_024;

/// Sizes in bytes, whose writes are held back and made in batches.
#[derive(Clone)]
pub(super) struct SlotSizes {
    by_slot: Vec<u64>,
    /// The writes not yet made. Made together, their waits for memory overlap. One at a time, each would hold up the
    /// request loop.
    pending: Vec<(u32, u64)>,
}

impl SlotSizes {
    pub fn new(slots: usize) -> Self {
        Self { by_slot: vec![0; slots], pending: Vec::new() }
    }

    pub fn grow(&mut self, slots: usize) {
        self.by_slot.resize(slots, 0);
    }

    #[inline(always)]
    pub fn set(&mut self, slot: u32, size: u64) {
        self.pending.push((slot, size));
        if self.pending.len() == MAX_PENDING {
            self.flush();
        }
    }

    /// Makes the pending writes, and returns every slot's size.
    #[inline(never)]
    pub fn flush(&mut self) -> &[u64] {
        let by_slot = &mut self.by_slot[..];
        for &(slot, size) in &self.pending {
            by_slot[slot as usize] = size;
        }
        self.pending.clear();
        by_slot
    }

    pub fn get(&mut self, slot: u32) -> u64 {
        self.flush()[slot as usize]
    }
}
