//! What one flow may spend in its turn.

use crate::units::Money;

/// The part of a buyer's budget that the acting flow may commit.
#[derive(Default)]
pub(super) struct Funds {
    /// Without a budget there is no limit.
    available: Option<Money>,
    has_run_out: bool,
}

impl Funds {
    pub fn allow(&mut self, available: Option<Money>) {
        self.available = available;
    }

    pub fn available(&self) -> Option<Money> {
        self.available
    }

    /// Whether a flow has ever wanted a block that it could not buy.
    pub fn has_run_out(&self) -> bool {
        self.has_run_out
    }

    /// How many of the blocks wanted it can buy, if any.
    pub fn affordable_blocks(&mut self, wanted: u32, dollars_each: f64) -> Option<u32> {
        let blocks = match self.available {
            Some(available) => (available.dollars() / dollars_each.max(1e-6)).min(f64::from(wanted)) as u32,
            None => wanted,
        };
        self.has_run_out |= blocks == 0;
        (blocks > 0).then_some(blocks)
    }
}
