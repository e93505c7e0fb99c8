//! Keeping the page's JSON short.

/// Rounds to four significant digits, which are enough to draw, but never past a whole number.
pub(super) fn rounded(value: f64) -> f64 {
    if !value.is_normal() {
        return 0.0;
    }
    let decimals = 3 - value.abs().log10().floor() as i32;
    if decimals <= 0 {
        return value.round();
    }
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale
}

/// At most `max_count` of the items, evenly spaced from the first.
pub(super) fn downsample<T>(items: &[T], max_count: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(max_count).max(1))
}
