//! The egress of a server or a lease within one tick.

use crate::network::Queue;

/// Converts a count of bytes. No count in a run passes 63 bits, and processors convert signed numbers much faster.
#[inline]
pub(super) fn bytes_to_f64(bytes: u64) -> f64 {
    bytes.cast_signed() as f64
}

/// The bytes that may be sent in one tick, and those that have been.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EgressBudget {
    pub capacity: u64,
    pub used: u64,
}

impl EgressBudget {
    pub fn new(capacity: u64) -> Self {
        Self { capacity, used: 0 }
    }

    /// The bytes in the first `share` of the capacity.
    #[inline]
    pub fn limit(&self, share: f64) -> u64 {
        if share >= 1.0 {
            self.capacity
        } else {
            ((self.capacity as f64 * share) as i64).cast_unsigned().min(self.capacity)
        }
    }

    /// The bytes that are still free in the first `share` of the capacity.
    #[inline]
    pub fn room(&self, share: f64) -> u64 {
        self.limit(share).saturating_sub(self.used)
    }

    /// The share of the capacity that is used.
    #[inline]
    pub fn utilisation(&self) -> f64 {
        bytes_to_f64(self.used) / self.capacity as f64
    }

    /// Takes the bytes and returns their mean wait in ms. They queue behind all that was admitted before them.
    #[inline]
    pub fn admit(&mut self, bytes: u64, queue: Queue) -> f64 {
        let mean_utilisation = bytes_to_f64(self.used + bytes / 2) / self.capacity as f64;
        self.used += bytes;
        queue.wait_ms(mean_utilisation)
    }
}
