//! The values that media features take.

use std::collections::BTreeMap;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fraction::Fraction;
use crate::units::Refusal;

/// A representation's features, by tag. Tags ignore case.
pub(crate) type Features = BTreeMap<String, Feature>;

/// Finds a feature by its tag, in any case.
pub(super) fn lookup<'a>(features: &'a Features, tag: &str) -> Option<&'a Feature> {
    features.iter().find(|(known, _)| known.eq_ignore_ascii_case(tag)).map(|(_, feature)| feature)
}

/// A feature's value in a file: true or false, a number, a fraction such as "30000/1001", or a word.
#[derive(Clone, Debug)]
pub(crate) enum Feature {
    Flag(bool),
    Number(Fraction),
    Word(String),
}

impl Feature {
    pub(super) fn number(&self) -> Option<f64> {
        match self {
            Self::Number(fraction) => Some(fraction.to_f64()),
            _ => None,
        }
    }

    /// Reads a string as a number or a flag where it is one, and otherwise as a word.
    fn from_text(text: &str) -> Self {
        if let Some(fraction) = Fraction::parse(text).or_else(|| parse_decimal(text)) {
            return Self::Number(fraction);
        }
        match text.to_ascii_lowercase().parse() {
            Ok(flag) => Self::Flag(flag),
            Err(_) => Self::Word(text.to_owned()),
        }
    }
}

/// Reads `4.1`, but not `1e3` or `inf`, which are words.
fn parse_decimal(text: &str) -> Option<Fraction> {
    if text.contains(char::is_alphabetic) {
        return None;
    }
    Fraction::from_decimal(text.parse().ok()?)
}

crate::units::json_schema!(Feature, {"type": ["number", "string", "boolean"]});

impl Serialize for Feature {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Flag(flag) => serializer.serialize_bool(*flag),
            Self::Number(Fraction { numerator, denominator: 1 }) => serializer.serialize_i64(*numerator),
            Self::Number(Fraction { numerator, denominator }) => {
                serializer.collect_str(&format_args!("{numerator}/{denominator}"))
            }
            Self::Word(word) => serializer.serialize_str(word),
        }
    }
}

impl<'de> Deserialize<'de> for Feature {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FeatureVisitor)
    }
}

struct FeatureVisitor;

impl Visitor<'_> for FeatureVisitor {
    type Value = Feature;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a number, a word, true or false")
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Feature, E> {
        Ok(Feature::Flag(flag))
    }

    fn visit_i64<E>(self, numerator: i64) -> Result<Feature, E> {
        Ok(Feature::Number(Fraction { numerator, denominator: 1 }))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Feature, E> {
        match i64::try_from(number) {
            Ok(number) => self.visit_i64(number),
            Err(_) => self.visit_f64(number as f64),
        }
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Feature, E> {
        let too_long = || Refusal::new(format!("{number:e} has too many digits for a feature"), "use at most 18");
        Fraction::from_decimal(number).map(Feature::Number).ok_or_else(|| too_long().into_serde())
    }

    fn visit_str<E>(self, text: &str) -> Result<Feature, E> {
        Ok(Feature::from_text(text))
    }
}
