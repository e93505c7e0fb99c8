//! The payoff function P_max: the buyer's reserve, from a block's value and the prices that it paid before.

use crate::terms::Pricing;
use crate::units::Span;

/// One past purchase as it bears on a new lot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precedent {
    /// p, scaled to the new lot's block and duration.
    pub price: f64,
    /// δ·φ.
    pub similarity: f64,
    pub age: Span,
    /// Whether rival asks set the price. If the reserve did, it says nothing of what sellers would take.
    pub is_contested: bool,
}

/// What past purchases say of one block's price.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PastPrices {
    /// Σ w.
    pub weight: f64,
    /// H = Σ (p + γ)·w / Σ w, or zero without weight.
    pub mean: f64,
    /// k − 1: all past purchases, whatever their weight.
    pub count: usize,
    /// Σ w and Σ p·w over the contested purchases alone.
    contested_weight: f64,
    contested_sum: f64,
}

impl PastPrices {
    /// Each precedent weighs w = δ·φ·exp(−λ·age). `duration` is the new lot's.
    pub fn weigh(precedents: impl Iterator<Item = Precedent>, count: usize, pricing: &Pricing, duration: Span) -> Self {
        let premium = pricing.gamma * duration.hours();
        let mut weight = 0.0;
        let mut sum = 0.0;
        let mut contested_weight = 0.0;
        let mut contested_sum = 0.0;
        for past in precedents {
            let w = past.similarity * (-pricing.lambda * past.age.hours()).exp();
            weight += w;
            sum += (past.price + premium) * w;
            if past.is_contested {
                contested_weight += w;
                contested_sum += past.price * w;
            }
        }
        Self { weight, mean: if weight > 0.0 { sum / weight } else { 0.0 }, count, contested_weight, contested_sum }
    }

    /// P_max for a block worth `value`. `concession` runs from 0 on the first try to 1 on the last.
    pub fn reserve(&self, value: f64, beta: f64, concession: f64) -> f64 {
        let first = value.min(value + beta * self.weight.min(1.0) * (self.mean - value));
        first + concession * (value - first)
    }

    /// P_max as printed: β·Σ(p + γ)·w / (k − 1) − α·∂.
    pub fn published_reserve(&self, beta: f64, overload_charge: f64) -> f64 {
        beta * self.mean * self.weight / self.count.max(1) as f64 - overload_charge
    }

    /// The price to expect: contested prices as far as they count, and `guess` for the rest.
    pub fn going_price(&self, guess: f64) -> f64 {
        (self.contested_sum + (1.0 - self.contested_weight).max(0.0) * guess) / self.contested_weight.max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PRICING: Pricing =
        Pricing { alpha: 1.0, beta: 0.5, gamma: 2.0, lambda: std::f64::consts::LN_2, rho: 0.0, mu: None, psi: 0.0 };

    fn past(prices_and_hours: &[(f64, u64)]) -> PastPrices {
        let precedent = |&(price, hours): &(f64, u64)| Precedent {
            price,
            similarity: 1.0,
            age: Span::HOUR.times(hours),
            is_contested: true,
        };
        PastPrices::weigh(prices_and_hours.iter().map(precedent), prices_and_hours.len(), &PRICING, Span::HOUR)
    }

    #[test]
    fn without_history_the_reserve_is_the_value() {
        assert_eq!(past(&[]).reserve(100.0, 0.5, 0.0), 100.0);
    }

    #[test]
    fn past_prices_pull_by_their_weight() {
        // w = 1/2 and 1/4, so H = (12/2 + 42/4) / (3/4) = 22 and P = 100 + 0.5 × 0.75 × (22 − 100).
        let past = past(&[(10.0, 1), (40.0, 2)]);
        assert!((past.mean - 22.0).abs() < 1e-9);
        assert!((past.reserve(100.0, 0.5, 0.0) - 70.75).abs() < 1e-9);
        assert!((past.reserve(100.0, 0.5, 1.0) - 100.0).abs() < 1e-9);
    }

    #[test]
    fn published_prices_fall_from_100_to_about_4_in_a_day() {
        let pricing = Pricing { beta: 0.8, gamma: 0.1, lambda: 0.1, ..PRICING };
        let mut prices = vec![100.0];
        for hour in 1..=24 {
            let precedents = (0..).zip(&prices).map(|(then, price)| Precedent {
                price: *price,
                similarity: 1.0,
                age: Span::HOUR.times(hour - then),
                is_contested: true,
            });
            prices.push(
                PastPrices::weigh(precedents, prices.len(), &pricing, Span::HOUR).published_reserve(pricing.beta, 0.0),
            );
        }
        assert!((prices[24] - 4.2).abs() < 0.05, "{prices:?}");
        assert_eq!(past(&[]).published_reserve(0.5, 3.0), -3.0);
    }

    #[test]
    fn high_past_prices_never_lift_the_reserve_over_the_value() {
        assert_eq!(past(&[(500.0, 0)]).reserve(100.0, 1.0, 0.0), 100.0);
    }
}
