//! RFC 2533 feature predicates, by which a client says what it accepts.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::feature::{Feature, Features, lookup};
use super::filter::{Condition, Constant, Filter};
use super::matching::Matcher;
use super::parser;
use crate::units::Refusal;

/// What a client can handle, such as `(& (pix-y<=1080) (codec=[h264,hevc]))`.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    text: String,
    filter: Filter,
}

impl Predicate {
    pub fn parse(text: &str) -> Result<Self, Refusal> {
        Ok(Self { filter: parser::parse(text)?, text: text.to_owned() })
    }

    /// How much the client prefers a representation, which is zero if it does not match.
    ///
    /// A match gives the predicate's `q`. Where the predicate is a list of alternatives, that is multiplied by the
    /// highest `q` among those that match.
    pub(super) fn preference(&self, features: &Features) -> Result<f64, Refusal> {
        let (alternatives, factor) = match &self.filter.condition {
            Condition::Any(parts) => (parts.as_slice(), self.filter.preference),
            _ => (std::slice::from_ref(&self.filter), 1.0),
        };
        let mut matcher = Matcher::new(features);
        let mut best = 0.0_f64;
        for alternative in alternatives {
            if matcher.is_satisfiable(alternative)? {
                best = best.max(alternative.preference);
            }
        }
        Ok(best * factor)
    }

    /// Warnings of tests that are legal and most likely mistaken, each worded to follow the client's name.
    pub fn warnings<'a>(&self, representations: impl Iterator<Item = &'a Features> + Clone) -> Vec<String> {
        let mut warnings = Vec::new();
        for comparison in self.filter.comparisons() {
            let tag = &comparison.tag;
            let values: Vec<_> = representations.clone().filter_map(|features| lookup(features, tag)).collect();
            let can_match = |constant: &Constant| values.iter().any(|value| is_same_kind(value, constant));
            if values.is_empty() {
                warnings.push(format!("tests {tag}, which no representation has, so any value passes"));
            } else if !comparison.constants().all(can_match) {
                warnings.push(format!("compares {tag} with another kind of value than it has, which never matches"));
            }
        }
        warnings.dedup();
        warnings
    }
}

fn is_same_kind(feature: &Feature, constant: &Constant) -> bool {
    match constant {
        Constant::Flag(_) => matches!(feature, Feature::Flag(_)),
        Constant::Number(_) => matches!(feature, Feature::Number(_)),
        Constant::Token(_) | Constant::Quoted(_) => matches!(feature, Feature::Word(_)),
    }
}

crate::units::json_schema!(Predicate, {"type": "string", "examples": ["(& (pix-y<=1080) (codec=[h264,hevc]))"]});

impl Serialize for Predicate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl<'de> Deserialize<'de> for Predicate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(Refusal::into_serde)
    }
}
