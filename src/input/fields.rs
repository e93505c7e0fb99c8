//! serde readers for numbers that have a range, and for moments.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::de::Visitor;
use serde::{Deserialize, Deserializer, Serialize};

use super::dates;
use crate::units::{Name, Refusal, Span, json_schema, timestamp};

/// The largest amount. It keeps every product of a price and a volume inside the ledger's range.
const MAX_AMOUNT: f64 = 1e6;

/// Reads an integer or a float as an `f64`.
struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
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

/// Reads a number, and refuses one outside `range`.
pub(crate) fn within<'de, D: Deserializer<'de>>(from: D, range: RangeInclusive<f64>) -> Result<f64, D::Error> {
    let number = from.deserialize_any(NumberVisitor)?;
    if range.contains(&number) {
        return Ok(number);
    }

    // `Debug` shows a very large or small number with an exponent, which keeps the message short.
    let shown = format!("{number:?}");
    let number = shown.strip_suffix(".0").unwrap_or(&shown);
    let fix = format!("use a number from {} to {}", range.start(), range.end());
    Err(Refusal::new(format!("{number} is out of range"), fix).into_serde())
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
    amount: 0.0..=MAX_AMOUNT;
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

// An amount that is checked as `amount` checks it.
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

/// Reads a whole number from `LOW` to `HIGH`.
pub(crate) fn count<'de, D: Deserializer<'de>, const LOW: u32, const HIGH: u32>(from: D) -> Result<u32, D::Error> {
    let number = within(from, f64::from(LOW)..=f64::from(HIGH))?;
    if number.fract() != 0.0 {
        return Err(Refusal::new(format!("{number} has a fraction"), "use a whole number").into_serde());
    }
    Ok(number as u32)
}

/// Milliseconds since 1970, written as a date and time.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Moment(pub i64);

json_schema!(Moment, {"type": ["string", "integer"], "examples": ["2026-06-30T16:00:00Z"]});

impl Serialize for Moment {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&timestamp(self.0))
    }
}

impl<'de> Deserialize<'de> for Moment {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(WrittenMoment::deserialize(from)?.moment)
    }
}

/// A moment, and how exactly it was written.
struct WrittenMoment {
    moment: Moment,
    /// Whether it is a date with no time of day.
    is_date_only: bool,
}

impl<'de> Deserialize<'de> for WrittenMoment {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        /// A shorter number is a year or a date, and no count of seconds.
        const MIN_UNIX_DIGITS: usize = 9;

        let text = match toml::Value::deserialize(from)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        let is_number = text.bytes().all(|byte| byte.is_ascii_digit());
        match dates::parse(&text, None) {
            Ok(unix_ms) if !is_number || text.len() >= MIN_UNIX_DIGITS => {
                Ok(Self { moment: Moment(unix_ms), is_date_only: !is_number && !text.contains(':') })
            }
            _ => {
                let fault = format!("`{text}` is not one clear moment");
                Err(Refusal::new(fault, "write it like \"2026-06-30T16:00:00Z\"").into_serde())
            }
        }
    }
}

/// Reads the end of a period. A date alone reaches to the end of its day.
pub(crate) fn last_moment<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Moment>, D::Error> {
    let WrittenMoment { moment, is_date_only } = WrittenMoment::deserialize(from)?;
    let rest_of_day_ms = if is_date_only { Span::DAY.0 as i64 - 1 } else { 0 };
    Ok(Some(Moment(moment.0 + rest_of_day_ms)))
}
