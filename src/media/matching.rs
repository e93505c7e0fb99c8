//! Whether a representation meets a predicate.
//!
//! RFC 2533 matches sets: a tag that the representation leaves out may take any value that satisfies the predicate.

use std::cmp::Ordering;

use super::predicate::{Body, Constant, Filter, Predicate};
use super::value::{Features, Fraction, Value, lookup};

/// Values tried for absent tags, whose combinations can be exponentially many.
const MAX_GUESSES: u32 = 20_000;

#[derive(Clone, Copy)]
enum Setting<'a> {
    Flag(bool),
    /// A number, or one just below or above it.
    Number(Fraction, Ordering),
    Word(&'a str),
    /// Equal to nothing that a predicate can name.
    Other,
}

impl<'a> Setting<'a> {
    fn of(value: &'a Value) -> Self {
        match value {
            Value::Flag(flag) => Self::Flag(*flag),
            Value::Number(number) => Self::Number(*number, Ordering::Equal),
            Value::Word(word) => Self::Word(word),
        }
    }

    /// Only numbers are ordered. Other values are equal or unrelated.
    fn compare(self, constant: &Constant) -> Option<Ordering> {
        let is_equal = match (self, constant) {
            (Self::Number(number, nudge), Constant::Number(other)) => return Some(number.compare(*other).then(nudge)),
            (Self::Flag(flag), Constant::Flag(other)) => flag == *other,
            (Self::Word(word), Constant::Token(token)) => word.eq_ignore_ascii_case(token),
            (Self::Word(word), Constant::Quoted(quoted)) => word == quoted,
            _ => false,
        };
        is_equal.then_some(Ordering::Equal)
    }

    fn is_within(self, [low, high]: &[Option<Constant>; 2]) -> bool {
        let passes = |end: &Option<Constant>, side: fn(Ordering) -> bool| {
            end.as_ref().is_none_or(|end| self.compare(end).is_some_and(side))
        };
        passes(low, Ordering::is_ge) && passes(high, Ordering::is_le)
    }
}

struct Search<'a> {
    features: &'a Features,
    guesses: Vec<(&'a str, Setting<'a>)>,
    guesses_left: u32,
}

impl<'a> Search<'a> {
    fn is_satisfiable(&mut self, filter: &'a Filter) -> Option<bool> {
        let open_tag = match self.evaluate(filter) {
            Ok(answer) => return Some(answer),
            Err(tag) => tag,
        };
        let mut settings = vec![Setting::Other];
        filter.each_test(&mut |tag, ranges| {
            for constant in ranges.iter().flatten().flatten().filter(|_| tag == open_tag) {
                match constant {
                    Constant::Flag(flag) => settings.push(Setting::Flag(*flag)),
                    Constant::Token(word) | Constant::Quoted(word) => settings.push(Setting::Word(word)),
                    Constant::Number(number) => settings.extend(
                        [Ordering::Equal, Ordering::Less, Ordering::Greater].map(|by| Setting::Number(*number, by)),
                    ),
                }
            }
        });
        for setting in settings {
            self.guesses_left = self.guesses_left.checked_sub(1)?;
            self.guesses.push((open_tag, setting));
            let is_met = self.is_satisfiable(filter)?;
            self.guesses.pop();
            if is_met {
                return Some(true);
            }
        }
        Some(false)
    }

    /// The answer, or a tag that it still depends on.
    fn evaluate(&self, filter: &'a Filter) -> Result<bool, &'a str> {
        match &filter.body {
            Body::Not(inner) => self.evaluate(inner).map(|answer| !answer),
            Body::All(parts) => self.combine(parts, false),
            Body::Any(parts) => self.combine(parts, true),
            Body::Within { tag, ranges } => {
                let guess = || self.guesses.iter().find(|(guessed, _)| guessed == tag).map(|(_, setting)| *setting);
                let setting = lookup(self.features, tag).map(|feature| Setting::of(&feature.0)).or_else(guess);
                setting.map(|setting| ranges.iter().any(|range| setting.is_within(range))).ok_or(tag)
            }
        }
    }

    fn combine(&self, parts: &'a [Filter], decisive: bool) -> Result<bool, &'a str> {
        let mut so_far = Ok(!decisive);
        for part in parts {
            match self.evaluate(part) {
                Ok(answer) if answer == decisive => return Ok(decisive),
                answer => so_far = so_far.and(answer),
            }
        }
        so_far
    }
}

impl Filter {
    fn each_test<'a>(&'a self, visit: &mut impl FnMut(&'a str, &'a [[Option<Constant>; 2]])) {
        match &self.body {
            Body::All(parts) | Body::Any(parts) => parts.iter().for_each(|part| part.each_test(visit)),
            Body::Not(inner) => inner.each_test(visit),
            Body::Within { tag, ranges } => visit(tag, ranges),
        }
    }
}

impl Predicate {
    /// Zero for a representation that does not match. Otherwise `q`, times that of the best alternative at the top.
    pub(super) fn preference(&self, features: &Features) -> Result<f64, String> {
        let mut search = Search { features, guesses: Vec::new(), guesses_left: MAX_GUESSES };
        let (alternatives, factor) = match &self.filter.body {
            Body::Any(parts) => (parts.as_slice(), self.filter.preference),
            _ => (std::slice::from_ref(&self.filter), 1.0),
        };
        let mut best = 0.0_f64;
        for alternative in alternatives {
            let too_hard =
                "the predicate tests too many features that a representation leaves out; give it those features";
            if search.is_satisfiable(alternative).ok_or(too_hard)? {
                best = best.max(alternative.preference);
            }
        }
        Ok(best * factor)
    }

    /// Tests that are legal and most likely mistaken, each worded to follow the name of whoever makes them.
    pub fn doubts<'a>(&self, representations: impl Iterator<Item = &'a Features> + Clone) -> Vec<String> {
        let mut doubts = Vec::new();
        self.filter.each_test(&mut |tag, ranges| {
            let values: Vec<_> = representations.clone().filter_map(|features| lookup(features, tag)).collect();
            let is_comparable = |constant: &Constant| {
                values.iter().any(|value| {
                    matches!(
                        (&value.0, constant),
                        (Value::Flag(_), Constant::Flag(_))
                            | (Value::Number(_), Constant::Number(_))
                            | (Value::Word(_), Constant::Token(_) | Constant::Quoted(_))
                    )
                })
            };
            if values.is_empty() {
                doubts.push(format!("tests {tag}, which no representation has, so any value passes"));
            } else if !ranges.iter().flatten().flatten().all(is_comparable) {
                doubts.push(format!("compares {tag} with another kind of value than it has, which never matches"));
            }
        });
        doubts.dedup();
        doubts
    }
}
