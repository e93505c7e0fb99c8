//! How hard the solver tries.

use super::table::Table;

/// The limits of a search. They count work and not time, so that a result repeats on any machine.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// Multiplies every limit on work.
    pub factor: f64,
    /// The search stops once the bound proves it within this share of the optimum.
    pub gap: f64,
    pub seed: u64,
}

impl Default for Effort {
    fn default() -> Self {
        Self { factor: 1.0, gap: 0.0005, seed: 1 }
    }
}

impl Effort {
    /// Whether `bound` proves a solution with this `gain` close enough to the optimum.
    pub(super) fn is_within_gap(self, table: &Table, gain: f64, bound: f64) -> bool {
        bound - gain <= self.gap * (bound - table.total_reward()).abs()
    }
}
