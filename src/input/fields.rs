//! serde readers for numbers that have a range, and for moments.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::dates;
use crate::units::Name;

/// Keeps every product of a price and a volume inside the ledger's range.
const LARGEST_AMOUNT: f64 = 1e6;

struct Number;

impl Visitor<'_> for Number {
    type Value = f64;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a number such as 0.5, with no quotes and no unit")
    }
    fn visit_i64<E>(self, number: i64) -> Result<f64, E> {
        Ok(number as f64)
    }
    fn visit_f64<E>(self, number: f64) -> Result<f64, E> {
        Ok(number)
    }
}

pub(crate) fn within<'de, D: Deserializer<'de>>(from: D, range: RangeInclusive<f64>) -> Result<f64, D::Error> {
    let number = from.deserialize_any(Number)?;
    if range.contains(&number) {
        return Ok(number);
    }
    let shown = format!("{number:?}");
    let number = shown.strip_suffix(".0").unwrap_or(&shown);
    Err(D::Error::custom(format!("{number} is out of range; use a number from {} to {}", range.start(), range.end())))
}

/// Declares readers for `deserialize_with`, for fields of `f64` and `Option<f64>` alike.
macro_rules! ranges {
    ($($name:ident: $range:expr;)+) => {$(
        pub(crate) fn $name<'de, D: Deserializer<'de>, T: From<f64>>(from: D) -> Result<T, D::Error> {
            within(from, $range).map(T::from)
        }
    )+};
}

ranges! {
    amount: 0.0..=LARGEST_AMOUNT;
    budget: 0.0..=1e12;
    value: -1e15..=1e15;
    share: 0.0..=1.0;
    some_share: 0.001..=1.0;
    exponent: 0.0..=5.0;
    signed_share: -1.0..=100.0;
    latitude: -90.0..=90.0;
    longitude: -180.0..=180.0;
    hour: 0.0..=24.0;
}

/// For a list or a table of them.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(transparent)]
pub(crate) struct Amount(#[serde(deserialize_with = "amount")] pub f64);

/// A number in any unit.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(transparent)]
pub(crate) struct Value(#[serde(deserialize_with = "value")] pub f64);

pub(crate) fn amounts<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<f64>, D::Error> {
    Ok(Vec::<Amount>::deserialize(from)?.into_iter().map(|amount| amount.0).collect())
}

pub(crate) fn amounts_by_name<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<Name, f64>, D::Error> {
    Ok(BTreeMap::<Name, Amount>::deserialize(from)?.into_iter().map(|(name, amount)| (name, amount.0)).collect())
}

/// A whole number from `LOW` to `HIGH`.
pub(crate) fn count<'de, D: Deserializer<'de>, const LOW: u32, const HIGH: u32>(from: D) -> Result<u32, D::Error> {
    let number = within(from, f64::from(LOW)..=f64::from(HIGH))?;
    if number.fract() != 0.0 {
        return Err(D::Error::custom(format!("{number} has a fraction; use a whole number")));
    }
    Ok(number as u32)
}

/// Milliseconds since 1970, written as a date and time.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Moment(pub i64);

crate::units::json_schema!(Moment, {"type": ["string", "integer"], "examples": ["2026-06-30T16:00:00Z"]});

impl Serialize for Moment {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&crate::units::timestamp(self.0))
    }
}

impl<'de> Deserialize<'de> for Moment {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        moment(from).map(|(moment, _)| moment)
    }
}

/// With whether it is a date alone.
fn moment<'de, D: Deserializer<'de>>(from: D) -> Result<(Moment, bool), D::Error> {
    /// A shorter number is a year or a date, and no count of seconds.
    const MIN_UNIX_DIGITS: usize = 9;
    let text = match toml::Value::deserialize(from)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    };
    let is_number = text.bytes().all(|byte| byte.is_ascii_digit());
    let unix_ms = dates::parse(&text, None).ok().filter(|_| !is_number || text.len() >= MIN_UNIX_DIGITS);
    let unclear =
        || D::Error::custom(format!("`{text}` is not one clear moment; write it like \"2026-06-30T16:00:00Z\""));
    Ok((Moment(unix_ms.ok_or_else(unclear)?), !is_number && !text.contains(':')))
}

/// A date alone reaches to the end of its day.
pub(crate) fn last_moment<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Moment>, D::Error> {
    let (moment, is_date) = moment(from)?;
    Ok(Some(Moment(moment.0 + if is_date { crate::units::Span::DAY.0 as i64 - 1 } else { 0 })))
}
