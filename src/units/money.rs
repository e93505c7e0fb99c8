//! Amounts of money, as whole millionths of a dollar.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Neg, Sub};

use serde::{Deserialize, Serialize};

use super::format::count;

/// Millionths of a dollar.
///
/// The operators saturate, which suits totals on a screen. The ledger uses the checked forms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Money(pub i64);

impl Money {
    pub const ZERO: Self = Self(0);
    /// A billion dollars: the most that one ask or reserve may be, so that a thousand still add up.
    pub const MAX_PRICE: Self = Self(1_000_000_000_000_000);

    pub fn from_dollars(dollars: f64) -> Self {
        Self((dollars * 1e6).round() as i64)
    }

    /// Rounds an agent's valuation to an amount that an auction accepts.
    pub fn price(dollars: f64) -> Self {
        Self::from_dollars(dollars).clamp(-Self::MAX_PRICE, Self::MAX_PRICE)
    }

    pub fn dollars(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// `part / whole` of the amount, rounded toward zero and never more than all of it.
    pub fn pro_rata(self, part: u64, whole: u64) -> Self {
        let share = i128::from(self.0) * i128::from(part.min(whole)) / i128::from(whole.max(1));
        Self(share as i64)
    }

    /// A share from 0 to 1 of the amount, taken to the millionth and rounded toward zero.
    pub fn share(self, share: f64) -> Self {
        self.pro_rata((share * 1e6).round() as u64, 1_000_000)
    }

    pub fn times(self, count: u32) -> Self {
        Self(self.0.saturating_mul(i64::from(count)))
    }

    pub fn checked_add(self, other: Self) -> Option<Self> {
        self.0.checked_add(other.0).map(Self)
    }

    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.0.checked_sub(other.0).map(Self)
    }

    /// The amount as text with a sign either way, for differences.
    pub fn signed(self) -> String {
        let plus = if self.0 > 0 { "+" } else { "" };
        format!("{plus}{self}")
    }
}

impl Add for Money {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Money {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Money {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Neg for Money {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

impl Sum for Money {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

/// Shows cents from ten cents up and two significant digits below that, so that no amount shows as a false zero.
impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let micros = self.0.unsigned_abs();
        if (1..100_000).contains(&micros) {
            let unit = 10_u64.pow(micros.ilog10().saturating_sub(1));
            let digits = format!("{:06}", (micros + unit / 2) / unit * unit);
            return write!(f, "{sign}$0.{:0<2}", digits.trim_end_matches('0'));
        }
        let cents = (micros + 5_000) / 10_000;
        write!(f, "{sign}${}.{:02}", count(cents / 100), cents % 100)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_amounts_keep_their_digits() {
        let shown = [0, 1, 50_000, 4_226, 1_234_567_890, -995_000].map(|micros| Money(micros).to_string());
        assert_eq!(shown, ["$0.00", "$0.000001", "$0.05", "$0.0042", "$1,234.57", "-$1.00"]);
    }

    #[test]
    fn a_share_rounds_down_and_never_passes_the_whole() {
        assert_eq!(Money(100).pro_rata(2, 3), Money(66));
        assert_eq!(Money(100).pro_rata(4, 3), Money(100));
    }
}
