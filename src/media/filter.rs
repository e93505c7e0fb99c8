//! The syntax tree of an RFC 2533 feature predicate.

use super::fraction::Fraction;

/// One bracketed part of a predicate.
#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub condition: Condition,
    /// The `q` parameter.
    pub preference: f64,
}

/// What stands inside a filter's brackets.
#[derive(Clone, Debug)]
pub(super) enum Condition {
    All(Vec<Filter>),
    Any(Vec<Filter>),
    Not(Box<Filter>),
    Comparison(Comparison),
}

/// A test that a feature's value lies in one of some intervals.
#[derive(Clone, Debug)]
pub(super) struct Comparison {
    /// In lower case.
    pub tag: String,
    pub intervals: Vec<Interval>,
}

/// The values between two ends, both included. An absent end sets no limit, and a test for equality has equal ends.
#[derive(Clone, Debug)]
pub(super) struct Interval {
    pub low: Option<Constant>,
    pub high: Option<Constant>,
}

/// A value written in a predicate.
#[derive(Clone, Debug)]
pub(super) enum Constant {
    Flag(bool),
    Number(Fraction),
    /// A bare word, which ignores case.
    Token(String),
    /// A word in quotes, which must match exactly.
    Quoted(String),
}

impl Filter {
    /// Every comparison at any depth, in the order written.
    pub fn comparisons(&self) -> Vec<&Comparison> {
        match &self.condition {
            Condition::All(parts) | Condition::Any(parts) => parts.iter().flat_map(Self::comparisons).collect(),
            Condition::Not(inner) => inner.comparisons(),
            Condition::Comparison(comparison) => vec![comparison],
        }
    }
}

impl Comparison {
    /// The ends of every interval.
    pub fn constants(&self) -> impl Iterator<Item = &Constant> {
        self.intervals.iter().flat_map(|interval| [&interval.low, &interval.high]).flatten()
    }
}
