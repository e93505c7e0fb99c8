//! Exact fractions, which are the numbers of RFC 2533.

use std::cmp::Ordering;

/// A rational number, not necessarily in its lowest terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fraction {
    pub numerator: i64,
    /// Above zero.
    pub denominator: i64,
}

impl Fraction {
    /// Reads `-3` or `75/2`.
    pub fn parse(text: &str) -> Option<Self> {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        if denominator.starts_with('+') {
            return None;
        }
        let fraction = Self { numerator: numerator.parse().ok()?, denominator: denominator.parse().ok()? };
        (fraction.denominator > 0).then_some(fraction)
    }

    /// The fraction that the number's shortest decimal spelling means, so 29.97 is 2997/100.
    pub fn from_decimal(number: f64) -> Option<Self> {
        let text = number.to_string();
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        let denominator = 10_i64.checked_pow(decimals.len() as u32)?;
        Some(Self { numerator: format!("{whole}{decimals}").parse().ok()?, denominator })
    }

    pub fn compare(self, other: Self) -> Ordering {
        let left = i128::from(self.numerator) * i128::from(other.denominator);
        let right = i128::from(other.numerator) * i128::from(self.denominator);
        left.cmp(&right)
    }

    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }
}
