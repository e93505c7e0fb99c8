//! What candidate replicas would gain over the origins alone.

use super::graph::Vertex;
use super::prepared::Prepared;
use super::profit::{ProfitEvaluator, UNMET, earned};
use crate::placement::solver::{at_least, sum_in_lanes};

/// Finds the gains of one object's replicas at a time. Gains leave out losses, which keeps every bound true.
pub(super) struct GainEvaluator<'a> {
    prepared: &'a Prepared<'a>,
    pub evaluator: ProfitEvaluator<'a>,
}

impl<'a> GainEvaluator<'a> {
    pub fn new(prepared: &'a Prepared<'a>) -> Self {
        Self { prepared, evaluator: ProfitEvaluator::new(prepared.problem) }
    }

    /// What each of the object's requests gains from these replicas.
    pub fn gains(
        &mut self,
        object: usize,
        replicas: impl IntoIterator<Item = Vertex>,
    ) -> impl ExactSizeIterator<Item = f64> {
        let new = self.evaluator.profits(object, replicas);
        let old = self.prepared.origin_profits_of(object);
        new.iter().zip(old).zip(self.prepared.rates(object)).map(|((new, old), rate)| gain([*new, *old, *rate]))
    }

    /// What a replica loses on the requests that no origin can meet.
    pub fn loss(&mut self, object: usize, replica: Vertex) -> f64 {
        let new = self.evaluator.profits(object, [replica]);
        let columns = [new, self.prepared.origin_profits_of(object), self.prepared.rates(object)];
        sum_in_lanes(columns, |[new, old, rate]| if old == UNMET { rate * at_least(-earned(new), 0.0) } else { 0.0 })
    }

    /// Writes an upper bound on the object's whole gain for each slot.
    pub fn write_ceilings(&mut self, object: usize, ceilings: &mut [f64]) {
        let representations = self.prepared.problem.representations.len();
        let old = self.prepared.origin_profits_of(object);
        let rates = self.prepared.rates(object);
        for representation in 0..representations {
            let new = self.evaluator.ceilings(object, representation);
            // The margin covers errors of rounding.
            let ceiling = sum_in_lanes([new, old, rates], gain) * (1.0 + 1e-9);
            for slot in ceilings.iter_mut().skip(representation).step_by(representations) {
                *slot = ceiling;
            }
        }
    }
}

/// What one request gains at its rate, from its new profit and its old.
#[inline]
fn gain([new, old, rate]: [f64; 3]) -> f64 {
    rate * at_least(new - earned(old), 0.0)
}
