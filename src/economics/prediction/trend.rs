//! A damped linear trend.

/// Each sample counts this much of the one after it.
const DISCOUNT: f64 = 0.6;
/// Each tick ahead keeps this much of the slope, so a trend adds at most four ticks' worth.
const DAMPING: f64 = 0.8;
/// Even a load that has been smooth may move by this share.
const MIN_SPREAD: f64 = 0.02;

/// The level and slope of a series at its last sample.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trend {
    level: f64,
    slope: f64,
    /// The standard deviation to expect of the next few samples.
    pub spread: f64,
}

impl Trend {
    /// Discounted least squares over samples given oldest first.
    pub fn fit(samples: &[f64]) -> Self {
        let ages = || std::iter::successors(Some((0.0, 1.0)), |(x, weight)| Some((x - 1.0, weight * DISCOUNT)));
        let points = || samples.iter().rev().zip(ages()).map(|(y, (x, weight))| (x, *y, weight));
        let total: f64 = points().map(|(_, _, weight)| weight).sum();
        if total == 0.0 {
            return Self::default();
        }
        let mean =
            |term: &dyn Fn(f64, f64) -> f64| points().map(|(x, y, weight)| weight * term(x, y)).sum::<f64>() / total;
        let mean_x = mean(&|x, _| x);
        let mean_y = mean(&|_, y| y);
        let variance_x = mean(&|x, _| (x - mean_x).powi(2));
        let slope = if variance_x > 0.0 { mean(&|x, y| (x - mean_x) * (y - mean_y)) / variance_x } else { 0.0 };
        let residual = mean(&|x, y| (y - mean_y - slope * (x - mean_x)).powi(2));
        // A slope counts by the share of the variance that it explains, so that noise is not taken for a trend.
        let explained = slope * slope * variance_x;
        let slope = if explained > 0.0 { slope * explained / (explained + residual) } else { 0.0 };
        let level = mean_y - slope * mean_x;
        // Fitting a line to about four samples uses up half of their freedom.
        let spread = (2.0 * residual + slope * slope + (MIN_SPREAD * level).powi(2)).sqrt();
        Self { level, slope, spread }
    }

    pub fn at(&self, ticks_ahead: f64) -> f64 {
        (self.level + self.slope * DAMPING * (1.0 - DAMPING.powf(ticks_ahead)) / (1.0 - DAMPING)).max(0.0)
    }

    /// The most that the trend reaches, near or far.
    pub fn highest(&self) -> f64 {
        self.at(0.0).max(self.at(f64::INFINITY))
    }
}
