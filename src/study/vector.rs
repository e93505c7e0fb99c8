//! Arithmetic on vectors that have a value for each point of a sweep.

pub(super) fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

/// Adds `factor` times `values` to `sums`.
pub(super) fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// The values less their mean. The first is taken off beforehand, so that equal values give exactly zero.
pub(super) fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - values[0] - mean).collect()
}

/// The size of Pearson's correlation, from 0 to 1.
pub(super) fn abs_correlation(one: &[f64], other: &[f64]) -> f64 {
    let one = centred(one);
    let other = centred(other);
    let lengths = (dot(&one, &one) * dot(&other, &other)).sqrt();
    dot(&one, &other).abs() / lengths.max(f64::MIN_POSITIVE)
}
