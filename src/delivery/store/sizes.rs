//! The size that each slot came in with.

const MAX_PENDING: usize = 1_024;

#[derive(Clone)]
pub(super) struct Sizes {
    by_slot: Vec<u64>,
    /// Written together, their waits for memory overlap. One at a time, each would hold up the request loop.
    pending: Vec<(u32, u64)>,
}

impl Sizes {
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
            self.by_slot();
        }
    }

    #[inline(never)]
    pub fn by_slot(&mut self) -> &[u64] {
        let by_slot = &mut self.by_slot[..];
        self.pending.drain(..).for_each(|(slot, size)| by_slot[slot as usize] = size);
        by_slot
    }

    pub fn of(&mut self, slot: u32) -> u64 {
        self.by_slot()[slot as usize]
    }
}
