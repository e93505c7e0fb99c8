//! Averaging a function over a standard normal variable.

use std::sync::LazyLock;

/// No outcome is taken to be further from the mean than this many standard deviations.
pub(crate) const MAX_DEVIATIONS: f64 = 3.0;

/// Thirteen values of the variable, each with its chance.
pub(super) fn normal_points() -> impl Iterator<Item = (f64, f64)> + Clone {
    static POINTS: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
        let values = (-6..=6).map(|step| f64::from(step) / 6.0 * MAX_DEVIATIONS);
        let density = |z: f64| (-z * z / 2.0).exp();
        let total: f64 = values.clone().map(density).sum();
        values.map(|z| (z, density(z) / total)).collect()
    });
    POINTS.iter().copied()
}
