//! The formulas: what a block is worth, what to ask for it, who wins, and how many requests will come.
//!
//! Agents reckon in `f64` dollars and bytes per second. An amount becomes [`crate::units::Money`] when it is bid.

pub(crate) mod bidding;
pub(crate) mod clearing;
pub(crate) mod payoff;
pub(crate) mod prediction;
pub(crate) mod strategy;
pub(crate) mod valuation;

pub(crate) const FARTHEST_DEVIATIONS: f64 = 3.0;

/// Points and weights that average a function over a standard normal variable.
fn normal_points() -> impl Iterator<Item = (f64, f64)> + Clone {
    static POINTS: std::sync::LazyLock<Vec<(f64, f64)>> = std::sync::LazyLock::new(|| {
        let points =
            (-6..=6).map(|step| f64::from(step) / 6.0 * FARTHEST_DEVIATIONS).map(|z| (z, (-z * z / 2.0).exp()));
        let total: f64 = points.clone().map(|(_, weight)| weight).sum();
        points.map(|(z, weight)| (z, weight / total)).collect()
    });
    POINTS.iter().copied()
}

/// δ and φ: 1 for the same content or place, falling to 1/e at a distance of `scale`.
pub(crate) fn similarity(distance: f64, scale: f64) -> f64 {
    if distance == 0.0 { 1.0 } else { (-distance.abs() / scale).exp() }
}
