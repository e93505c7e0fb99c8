//! The values that media features take. Numbers are exact fractions.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A representation's features, by tag. Tags ignore case.
pub(crate) type Features = BTreeMap<String, Feature>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Fraction {
    pub numerator: i64,
    /// Above zero.
    pub denominator: i64,
}

impl Fraction {
    /// `-3` or `75/2`.
    pub fn parse(text: &str) -> Option<Self> {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        let denominator = Some(denominator).filter(|digits| !digits.starts_with('+'))?.parse().ok()?;
        Some(Self { numerator: numerator.parse().ok()?, denominator }).filter(|_| denominator > 0)
    }

    /// The fraction that the number's shortest decimal spelling means, so 29.97 is 2997/100.
    fn of_decimal(number: f64) -> Option<Self> {
        let text = number.to_string();
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        let denominator = 10_i64.checked_pow(decimals.len() as u32)?;
        Some(Self { numerator: format!("{whole}{decimals}").parse().ok()?, denominator })
    }

    pub fn compare(self, other: Self) -> Ordering {
        let scaled = |one: Self, other: Self| i128::from(one.numerator) * i128::from(other.denominator);
        scaled(self, other).cmp(&scaled(other, self))
    }

    fn approximate(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }
}

/// A feature's value in a file: a number, a fraction such as "30000/1001", true, false or a word.
#[derive(Clone, Debug)]
pub(crate) struct Feature(pub(super) Value);

#[derive(Clone, Debug)]
pub(super) enum Value {
    Flag(bool),
    Number(Fraction),
    Word(String),
}

impl Feature {
    pub(super) fn number(&self) -> Option<f64> {
        match self.0 {
            Value::Number(fraction) => Some(fraction.approximate()),
            _ => None,
        }
    }
}

pub(super) fn lookup<'a>(features: &'a Features, tag: &str) -> Option<&'a Feature> {
    features.iter().find(|(known, _)| known.eq_ignore_ascii_case(tag)).map(|(_, feature)| feature)
}

crate::units::json_schema!(Feature, {"type": ["number", "string", "boolean"]});

impl Serialize for Feature {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Value::Flag(flag) => to.serialize_bool(*flag),
            Value::Number(Fraction { numerator, denominator: 1 }) => to.serialize_i64(*numerator),
            Value::Number(Fraction { numerator, denominator }) => {
                to.collect_str(&format_args!("{numerator}/{denominator}"))
            }
            Value::Word(word) => to.serialize_str(word),
        }
    }
}

impl<'de> Deserialize<'de> for Feature {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(Reader).map(Self)
    }
}

struct Reader;

impl Visitor<'_> for Reader {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a number, a word, true or false")
    }
    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(Value::Flag(flag))
    }
    fn visit_i64<E>(self, numerator: i64) -> Result<Value, E> {
        Ok(Value::Number(Fraction { numerator, denominator: 1 }))
    }
    fn visit_u64<E: Error>(self, number: u64) -> Result<Value, E> {
        i64::try_from(number).map_or_else(|_| self.visit_f64(number as f64), |number| Self.visit_i64(number))
    }
    fn visit_f64<E: Error>(self, number: f64) -> Result<Value, E> {
        let too_long = || E::custom(format!("{number:e} has too many digits for a feature; use at most 18"));
        Fraction::of_decimal(number).map(Value::Number).ok_or_else(too_long)
    }
    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        let decimal =
            || text.parse().ok().filter(|_| !text.contains(char::is_alphabetic)).and_then(Fraction::of_decimal);
        let flag = || text.to_ascii_lowercase().parse().ok().map(Value::Flag);
        Ok(Fraction::parse(text)
            .or_else(decimal)
            .map(Value::Number)
            .or_else(flag)
            .unwrap_or_else(|| Value::Word(text.to_owned())))
    }
}
