//! The Zipf predictor: an object's share of requests follows from its rank.

/// Terms summed one by one. The rest are integrated, to a relative error under 1e-5.
const EXACT_TERMS: u32 = 64;
const MAX_EXPONENT: f64 = 5.0;

/// Zipf's law with the exponent μ over a catalogue.
pub(crate) struct Law {
    mu: f64,
    total: f64,
}

impl Law {
    pub fn new(catalogue: u32, mu: f64) -> Self {
        let head: f64 = (1..=catalogue.min(EXACT_TERMS)).map(|rank| f64::from(rank).powf(-mu)).sum();
        let from = f64::from(EXACT_TERMS) + 0.5;
        let to = f64::from(catalogue.max(EXACT_TERMS)) + 0.5;
        let power = 1.0 - mu;
        let log_ratio = (to / from).ln();
        let tail = if power == 0.0 { log_ratio } else { from.powf(power) * (power * log_ratio).exp_m1() / power };
        Self { mu, total: head + tail }
    }

    /// c^−μ / Σ j^−μ.
    pub fn share(&self, rank: u32) -> f64 {
        f64::from(rank).powf(-self.mu) / self.total
    }
}

/// (c / C)^(1 − μ), as published. It is the cumulative chance, so the least wanted object scores highest.
pub(super) fn published_share(rank: u32, catalogue: u32, mu: f64) -> f64 {
    (f64::from(rank) / f64::from(catalogue)).powf(1.0 - mu)
}

/// The most likely exponent for requests whose ranks have this mean logarithm.
pub(crate) fn fit(mean_log_rank: f64, catalogue: u32) -> f64 {
    let likelihood = |mu: f64| -mu * mean_log_rank - Law::new(catalogue, mu).total.ln();
    let mut low = 0.0;
    let mut high = MAX_EXPONENT;
    // The likelihood is concave, so its slope at the middle says which half holds the top.
    while high - low > 1e-4 {
        let middle = (low + high) / 2.0;
        if likelihood(middle + 1e-5) > likelihood(middle) { low = middle } else { high = middle }
    }
    low
}
