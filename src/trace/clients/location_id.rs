//! A client's place in 16 bits.

/// An index into a locator's places, or else one of 32,768 buckets that clients of unknown place are hashed into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LocationId(pub(in crate::trace) u16);

impl LocationId {
    pub const COUNT: usize = 1 << 16;
    /// The bit that marks a bucket. The indices of places are below it.
    pub(super) const UNLOCATED: u16 = 1 << 15;

    /// The bucket of a client whose place is unknown.
    #[inline]
    pub(super) fn unlocated(client: u64) -> Self {
        // Multiplying by 2^64 / φ spreads neighbouring numbers evenly.
        let bucket = client.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 49;
        Self(Self::UNLOCATED | bucket as u16)
    }

    /// The index of its place, if that is known.
    pub fn place(self) -> Option<usize> {
        (self.0 < Self::UNLOCATED).then_some(self.index())
    }

    /// Its index among all [`Self::COUNT`] locations.
    pub fn index(self) -> usize {
        self.0.into()
    }
}
