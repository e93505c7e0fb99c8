//! What candidate replicas would gain over the origins alone.

use super::valuer::{UNMET, Valuer};
use super::{Instance, Vertex};
use crate::placement::solver::{at_least, sum_in_lanes};

/// A request that cannot be met earns nothing. One that can is met, even at a loss.
pub(super) fn earned(profit: f64) -> f64 {
    if profit == UNMET { 0.0 } else { profit }
}

/// What every step of a solution reads, worked out once.
pub(super) struct Basis<'a> {
    pub instance: &'a Instance,
    /// An object's candidates, by surrogate and then representation.
    pub slots: Vec<Vertex>,
    /// These two are scaled to whole numbers.
    pub storage: Vec<f64>,
    sizes: Vec<f64>,
    /// Each request's profit.
    pub from_origins: Vec<f64>,
}

impl<'a> Basis<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (mut valuer, mut from_origins) = (Valuer::new(instance), Vec::with_capacity(instance.requests.rates.len()));
        for (index, object) in instance.objects.iter().enumerate() {
            from_origins.extend_from_slice(valuer.profits(index, object.origins.iter().copied()));
        }
        let on = |node| (0..instance.representations.len()).map(move |representation| Vertex { node, representation });
        Self {
            slots: (0..instance.storage.len()).flat_map(on).collect(),
            storage: instance.storage.iter().map(|storage| instance.scale.storage(*storage)).collect(),
            sizes: instance
                .objects
                .iter()
                .flat_map(|object| &object.sizes)
                .map(|size| instance.scale.size(*size))
                .collect(),
            instance,
            from_origins,
        }
    }

    /// Infinite for a representation that the object does not have.
    pub fn size(&self, object: usize, representation: usize) -> f64 {
        self.sizes[object * self.instance.representations.len() + representation]
    }
}

/// Its gains leave out losses, which keeps every bound true.
pub(super) struct Appraiser<'a> {
    pub basis: &'a Basis<'a>,
    pub valuer: Valuer<'a>,
}

impl<'a> Appraiser<'a> {
    pub fn new(basis: &'a Basis<'a>) -> Self {
        Self { basis, valuer: Valuer::new(basis.instance) }
    }

    /// For each of the object's requests in turn.
    pub fn gains(
        &mut self,
        object: usize,
        replicas: impl IntoIterator<Item = Vertex>,
    ) -> impl ExactSizeIterator<Item = f64> {
        let (basis, requests) = (self.basis, self.basis.instance.requests.range(object));
        let rises = self.valuer.profits(object, replicas).iter().zip(&basis.from_origins[requests.clone()]);
        rises.zip(&basis.instance.requests.rates[requests]).map(|((new, old), rate)| gain([*new, *old, *rate]))
    }

    /// What a replica loses on the requests that no origin can meet.
    pub fn loss(&mut self, object: usize, replica: Vertex) -> f64 {
        let (basis, requests) = (self.basis, self.basis.instance.requests.range(object));
        let columns = [
            self.valuer.profits(object, [replica]),
            &basis.from_origins[requests.clone()],
            &basis.instance.requests.rates[requests],
        ];
        sum_in_lanes(columns, |[new, old, rate]| if old == UNMET { rate * at_least(-earned(new), 0.0) } else { 0.0 })
    }

    /// Writes no less than the whole gain of each of the object's candidates.
    pub fn ceilings(&mut self, object: usize, ceilings: &mut [f64]) {
        let (representations, requests) =
            (self.basis.instance.representations.len(), self.basis.instance.requests.range(object));
        let (old, rates) = (&self.basis.from_origins[requests.clone()], &self.basis.instance.requests.rates[requests]);
        for representation in 0..representations {
            let ceiling = sum_in_lanes([self.valuer.ceiling(object, representation), old, rates], gain);
            ceilings
                .iter_mut()
                .skip(representation)
                .step_by(representations)
                .for_each(|each| *each = ceiling * (1.0 + 1e-9));
        }
    }
}

#[inline]
fn gain([new, old, rate]: [f64; 3]) -> f64 {
    rate * at_least(new - earned(old), 0.0)
}
