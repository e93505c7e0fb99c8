//! Turning sizes into whole numbers, so that 0.1 and 0.2 fit in 0.3.

use super::checks::MAX_AMOUNT;

/// A power of ten by which an instance's sizes and storage are multiplied.
///
/// What is left of a fraction, past the fifteenth digit of all sizes together, is rounded in favour of a fit.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    factor: f64,
    /// Whether the factor makes every size whole.
    is_exact: bool,
}

impl Scale {
    /// The lowest power of ten that makes all sizes whole, or else the highest that keeps their sum exact.
    pub fn of(sizes: impl Iterator<Item = f64> + Clone) -> Self {
        let total: f64 = sizes.clone().sum();
        let mut factor = 1.0;
        loop {
            let is_exact = sizes.clone().all(|size| as_whole(size * factor).is_some());
            if is_exact || total * factor * 10.0 > MAX_AMOUNT {
                return Self { factor, is_exact };
            }
            factor *= 10.0;
        }
    }

    /// A size in scaled units.
    pub fn size(self, size: f64) -> f64 {
        let scaled = size * self.factor;
        as_whole(scaled).unwrap_or(scaled.floor()).max(1.0)
    }

    /// A surrogate's storage in scaled units.
    pub fn storage(self, storage: f64) -> f64 {
        let scaled = storage * self.factor;
        let rounded = if self.is_exact { scaled.floor() } else { scaled.ceil() };
        as_whole(scaled).unwrap_or(rounded).min(4.0 * MAX_AMOUNT)
    }

    /// Scaled units in the file's own.
    pub fn unscale(self, units: f64) -> f64 {
        units / self.factor
    }
}

/// The whole number that a value is, but for an error of rounding.
fn as_whole(value: f64) -> Option<f64> {
    let whole = value.round();
    ((whole - value).abs() <= 2.0 * f64::EPSILON * value).then_some(whole)
}
