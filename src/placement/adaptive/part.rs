//! Turning the objects of an instance, or some of them, into the solver's table.

use super::gain::GainEvaluator;
use super::prepared::Prepared;
use crate::placement::solver::{Replica, Solution, Table};

/// Every `count`-th object, from `index` on. Its table numbers them afresh from zero.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub index: usize,
    pub count: usize,
}

/// What a table does about the requests that only a replica can meet, and that it meets at a loss.
#[derive(Clone, Copy)]
pub(super) enum Losses {
    Ignored,
    /// Each candidate pays its whole loss, as a cost of setting it up.
    Charged,
}

impl Part {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn contains(self, replica: &Replica) -> bool {
        replica.object as usize % self.count == self.index
    }

    /// A replica as the part's table numbers it.
    fn to_local(self, replica: Replica) -> Replica {
        Replica { object: replica.object / self.count as u32, ..replica }
    }

    /// A replica from the part's table, as the instance numbers it.
    pub fn to_global(self, replica: Replica) -> Replica {
        Replica { object: replica.object * self.count as u32 + self.index as u32, ..replica }
    }

    /// The table of the part's objects, and their share of `replicas` as its solution.
    ///
    /// The table has only the storage that the other objects' replicas leave.
    pub fn tabulate(self, prepared: &Prepared<'_>, replicas: &[Replica], losses: Losses) -> (Table, Solution) {
        let mut storage = prepared.storage.clone();
        for other in replicas.iter().filter(|replica| !self.contains(replica)) {
            storage[other.surrogate as usize] -= prepared.size(other.object as usize, other.representation as usize);
        }

        let mut table = Table::new(storage);
        let mut evaluator = GainEvaluator::new(prepared);
        for object in (self.index..prepared.problem.object_count()).step_by(self.count) {
            table.begin_object(prepared.rates(object).len());
            for &slot in &prepared.slots {
                let size = prepared.size(object, slot.representation);
                if !size.is_finite() {
                    continue;
                }
                let setup = match losses {
                    Losses::Ignored => 0.0,
                    Losses::Charged => evaluator.loss(object, slot),
                };
                table.offer((slot.node, slot.representation), size, setup, evaluator.gains(object, [slot]));
            }
        }

        let own = replicas.iter().filter(|replica| self.contains(replica));
        let solution = Solution::of(&table, own.map(|replica| self.to_local(*replica)));
        (table, solution)
    }
}
