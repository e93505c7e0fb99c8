//! Whether a representation meets a filter.
//!
//! RFC 2533 matches sets: a tag that the representation leaves out may take any value that satisfies the predicate.

use std::cmp::Ordering;

use super::feature::{Feature, Features, lookup};
use super::filter::{Comparison, Condition, Constant, Filter, Interval};
use super::fraction::Fraction;
use crate::units::Refusal;

/// The limit on values tried for absent tags, whose combinations can be exponentially many.
const MAX_GUESSES: u32 = 20_000;

/// A backtracking search for values of the absent tags under which a filter holds.
pub(super) struct Matcher<'a> {
    features: &'a Features,
    /// The values assumed so far, each with its tag.
    guesses: Vec<(&'a str, Value<'a>)>,
    guesses_left: u32,
}

/// What is known of a filter from the features and the guesses so far.
#[derive(Clone, Copy)]
enum Outcome<'a> {
    Decided(bool),
    /// The answer still depends on this tag.
    DependsOn(&'a str),
}

impl<'a> Matcher<'a> {
    pub fn new(features: &'a Features) -> Self {
        Self { features, guesses: Vec::new(), guesses_left: MAX_GUESSES }
    }

    /// Whether the filter can hold. All calls on one matcher share its limit on guesses.
    pub fn is_satisfiable(&mut self, filter: &'a Filter) -> Result<bool, Refusal> {
        let open_tag = match self.evaluate(filter) {
            Outcome::Decided(answer) => return Ok(answer),
            Outcome::DependsOn(tag) => tag,
        };
        for value in values_to_try(filter, open_tag) {
            if self.guesses_left == 0 {
                let fault = "the predicate tests too many features that a representation leaves out";
                return Err(Refusal::new(fault, "give it those features"));
            }
            self.guesses_left -= 1;

            self.guesses.push((open_tag, value));
            let is_met = self.is_satisfiable(filter)?;
            self.guesses.pop();
            if is_met {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn evaluate(&self, filter: &'a Filter) -> Outcome<'a> {
        match &filter.condition {
            Condition::All(parts) => self.combine(parts, false),
            Condition::Any(parts) => self.combine(parts, true),
            Condition::Not(inner) => match self.evaluate(inner) {
                Outcome::Decided(answer) => Outcome::Decided(!answer),
                open => open,
            },
            Condition::Comparison(Comparison { tag, intervals }) => match self.value_of(tag) {
                Some(value) => Outcome::Decided(intervals.iter().any(|interval| value.is_within(interval))),
                None => Outcome::DependsOn(tag),
            },
        }
    }

    /// Evaluates parts of which any one with the answer `decisive` decides the whole.
    fn combine(&self, parts: &'a [Filter], decisive: bool) -> Outcome<'a> {
        let mut first_open_tag = None;
        for part in parts {
            match self.evaluate(part) {
                Outcome::Decided(answer) if answer == decisive => return Outcome::Decided(decisive),
                Outcome::Decided(_) => {}
                Outcome::DependsOn(tag) => first_open_tag = first_open_tag.or(Some(tag)),
            }
        }
        first_open_tag.map_or(Outcome::Decided(!decisive), Outcome::DependsOn)
    }

    /// The representation's own value for a tag, or else the one guessed.
    fn value_of(&self, tag: &str) -> Option<Value<'a>> {
        match lookup(self.features, tag) {
            Some(feature) => Some(Value::of(feature)),
            None => self.guesses.iter().find(|(guessed, _)| *guessed == tag).map(|(_, value)| *value),
        }
    }
}

/// A value of `tag` for each case that the filter can tell apart.
fn values_to_try<'a>(filter: &'a Filter, tag: &str) -> Vec<Value<'a>> {
    let comparisons = filter.comparisons().into_iter().filter(|comparison| comparison.tag == tag);
    let mut values = vec![Value::Other];
    for constant in comparisons.flat_map(Comparison::constants) {
        match constant {
            Constant::Flag(flag) => values.push(Value::Flag(*flag)),
            Constant::Token(word) | Constant::Quoted(word) => values.push(Value::Word(word)),
            Constant::Number(number) => {
                for side in [Ordering::Equal, Ordering::Less, Ordering::Greater] {
                    values.push(Value::Number(*number, side));
                }
            }
        }
    }
    values
}

/// A tag's value, given or guessed.
#[derive(Clone, Copy)]
enum Value<'a> {
    Flag(bool),
    /// A number, or one just below or above it.
    Number(Fraction, Ordering),
    Word(&'a str),
    /// Equal to nothing that a predicate can name.
    Other,
}

impl<'a> Value<'a> {
    fn of(feature: &'a Feature) -> Self {
        match feature {
            Feature::Flag(flag) => Self::Flag(*flag),
            Feature::Number(number) => Self::Number(*number, Ordering::Equal),
            Feature::Word(word) => Self::Word(word),
        }
    }

    /// Only numbers are ordered. Other values are equal or unrelated.
    fn compare(self, constant: &Constant) -> Option<Ordering> {
        let is_equal = match (self, constant) {
            (Self::Number(number, side), Constant::Number(other)) => return Some(number.compare(*other).then(side)),
            (Self::Flag(flag), Constant::Flag(other)) => flag == *other,
            (Self::Word(word), Constant::Token(token)) => word.eq_ignore_ascii_case(token),
            (Self::Word(word), Constant::Quoted(quoted)) => word == quoted,
            _ => false,
        };
        is_equal.then_some(Ordering::Equal)
    }

    fn is_within(self, interval: &Interval) -> bool {
        let is_at_least = |low: &Constant| self.compare(low).is_some_and(Ordering::is_ge);
        let is_at_most = |high: &Constant| self.compare(high).is_some_and(Ordering::is_le);
        interval.low.as_ref().is_none_or(is_at_least) && interval.high.as_ref().is_none_or(is_at_most)
    }
}
