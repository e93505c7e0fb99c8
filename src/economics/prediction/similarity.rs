//! The similarity function, and the predictor by which a request for one object counts towards its neighbours.

/// δ and φ: 1 for the same content or place, falling to 1/e at a distance of `scale`.
pub(crate) fn similarity(distance: f64, scale: f64) -> f64 {
    if distance == 0.0 { 1.0 } else { (-distance.abs() / scale).exp() }
}

/// δ for each distance in ids, out to where it is under 2% or too costly to follow.
pub(super) struct Neighbourhood(Vec<(i64, f64)>);

impl Neighbourhood {
    pub fn new(similar_ids: f64) -> Self {
        let reach = (4.0 * similar_ids).ceil().min(64.0) as i64;
        Self((-reach..=reach).map(|distance| (distance, similarity(distance as f64, similar_ids))).collect())
    }

    /// How many ids it spans.
    pub fn width(&self) -> u64 {
        self.0.len() as u64
    }

    /// Σ δ·amount, where `amount_at` gives the amount at a distance.
    #[inline]
    pub fn weighted_sum(&self, amount_at: impl Fn(i64) -> f64) -> f64 {
        self.0.iter().map(|(distance, weight)| weight * amount_at(*distance)).sum()
    }
}
